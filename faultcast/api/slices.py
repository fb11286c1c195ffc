"""The DataFrames of `faultcast.forecast` that are worked out when they are asked for."""

from datetime import date

import pandas as pd

from faultcast.answers.caveats.doubts import OF_RELEASES, assumptions, doubts
from faultcast.answers.preface import look_back
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.questions.forecast.post_mortem import rows as post_mortem
from faultcast.questions.forecast.slices import answer, gap, terminal
from faultcast.storage.home import Home
from faultcast.warehouse.schema import tables as declared


def slice_frame(
    home: Home, name: str, by: str | None, months: int | None, start: date | None, explain: str | None, origins: bool
) -> pd.DataFrame:
    """Return the slices of one span of months, or a release's post-mortem or the parts of its gap."""
    if by is not None and by not in answer.DIMENSIONS:
        raise UsageError(f"by is {by!r}, and must be one of: {', '.join(answer.DIMENSIONS)}.")
    tables = ProjectTables(home, name)
    with tables.connection:
        notes = [
            *(text.text for text in look_back(tables)),
            *doubts(tables.connection, OF_RELEASES),
            *assumptions(tables.connection),
        ]
        if explain and origins:
            frame = pd.DataFrame(post_mortem.required_rows(tables, explain), columns=[*post_mortem.COLUMNS])
        elif explain:
            frame = pd.DataFrame(gap.split_gap(tables, explain).rows(name))
        else:
            rows = terminal.chosen_rows(terminal.span_rows(home, tables, months, start), by)
            frame = pd.DataFrame(
                rows, columns=["project", *(each.name for each in declared()["slice_forecasts"].columns)]
            )
            notes += [answer.lacking(by).text] if by and not rows else []
    frame.attrs["notes"] = notes
    return frame
