"""Gives each release the metrics of its field test, as predictors. No setting of the beta can hold this up."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.models.beta.metrics import NAMES, WINDOWS, GroupCounts
from faultcast.questions.beta.field_tests import (
    FEW_USERS,
    FieldTest,
    finite,
    read_field_tests,
)
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

_PREDICTORS = tuple(name for name in NAMES if name != "far_common")


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of release_metrics in the family `usage`."""
    ((as_of,),) = connection.execute("SELECT as_of FROM observation").fetchall()
    return {"release_metrics": list(_release_metrics(connection, read_field_tests(connection), as_of))}


def _release_metrics(connection: Connection, tests: Sequence[FieldTest], as_of: date | None) -> Iterator[Row]:
    """Yield each release's beta metrics, from the events before its date. Later ones must not choose the version."""
    if as_of is None:
        return
    shipped = connection.execute("SELECT release, released_on FROM releases WHERE released_on <= ?", [as_of]).fetchall()
    for release, day in (*shipped, ("next", as_of + timedelta(days=1))):
        own = (test for test in tests if (not test.released_on if release == "next" else test.release == release))
        logs = [log for test in own if test.has_use and len((log := test.before(day)).used.day)]
        # The one that began last, among those with more than a stray user.
        last = max(
            logs, key=lambda log: (len(set(log.used.user[:1000])) >= FEW_USERS, log.used.day.min()), default=None
        )
        values = GroupCounts(last).values(WINDOWS[-1], 0) if last else {}
        for name in _PREDICTORS:
            yield {"release": release, "family": "usage", "metric": name, "value": finite(values.get(name, math.nan))}
