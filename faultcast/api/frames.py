"""Each question's answer as a pandas DataFrame, from the project's latest run. `home` is as `--home`.

A frame's `attrs["notes"]` has what the model doubts or lacks, which also says why it is empty if it is.

With `as_of`, the answer is the one that faultcast would have given on that day. That changes nothing in the home.
"""

from datetime import date
from typing import TYPE_CHECKING, Literal

from faultcast.api.as_of import home_as_of
from faultcast.api.projects import Location
from faultcast.base.days import as_day
from faultcast.base.errors import UsageError
from faultcast.storage.opening import opened

if TYPE_CHECKING:
    import pandas as pd


def forecast(
    name: str,
    rows: Literal["months", "totals", "inflow", "progress", "origins"] = "months",
    home: Location | None = None,
    as_of: date | str | None = None,
    *,
    by: Literal["component", "severity", "team"] | None = None,
    months: int | None = None,
    start: date | str | None = None,
    explain: str | None = None,
) -> "pd.DataFrame":
    """Return the forecasts of the next release and the active ones, or with `inflow` that of all defects.

    With `by`, `months` or `start`, return that of one span of months, by default the coming quarter. With a release to
    `explain`, return the parts of the gap between its defects and its forecast, or with `origins` its post-mortem.
    """
    if by is None and months is None and not (start or explain):
        return _frame("forecast", rows, name, home, as_of)
    from faultcast.api.slices import slice_frame

    with opened(home) as present, home_as_of(present, name, as_of, "forecast") as chosen:
        return slice_frame(chosen, name, by, months, as_day(start) if start else None, explain, rows == "origins")


def backtest(
    name: str,
    rows: Literal["scores", "releases", "scorecard", "trust"] = "scores",
    home: Location | None = None,
    as_of: date | str | None = None,
) -> "pd.DataFrame":
    """Return each model's scores, each past release or stored forecast beside what happened, or the verdicts."""
    return _frame("backtest", rows, name, home, as_of)


def repair(
    name: str,
    rows: Literal["fits", "open", "backlog"] = "fits",
    home: Location | None = None,
    as_of: date | str | None = None,
) -> "pd.DataFrame":
    """Return the fitted repair times, each open defect's chances, or the forecast of the backlog."""
    return _frame("repair", rows, name, home, as_of)


def hotspots(name: str, home: Location | None = None, as_of: date | str | None = None) -> "pd.DataFrame":
    """Return the modules, the riskiest first."""
    return _frame("hotspots", "modules", name, home, as_of)


def beta(
    name: str,
    rows: Literal["metrics", "comparisons", "forecasts"] = "metrics",
    home: Location | None = None,
    as_of: date | str | None = None,
) -> "pd.DataFrame":
    """Return each version's field-testing metrics, the beta beside earlier versions, or the defects to expect of it."""
    return _frame("beta", rows, name, home, as_of)


def metrics(
    name: str,
    home: Location | None = None,
    as_of: date | str | None = None,
    *,
    rows: Literal["metrics", "quality"] = "metrics",
) -> "pd.DataFrame":
    """Return each release's metrics, one to a row; or with `quality`, whether each measure of quality has moved."""
    return _frame("metrics", rows, name, home, as_of)


def alerts(name: str, home: Location | None = None, as_of: date | str | None = None) -> "pd.DataFrame":
    """Return the alerts, the latest first. Those with no `ended_on` hold; for a past day, it has only those."""
    return _frame("alerts", "alerts", name, home, as_of)


def _frame(function: str, rows: str, name: str, home: Location | None, as_of: date | str | None) -> "pd.DataFrame":
    """Run the query that a question declares for one of these functions."""
    from faultcast.answers.caveats.doubts import OF_RELEASES, assumptions, doubts
    from faultcast.answers.preface import look_back
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.questions import registry

    question, queries = registry.frames(function)
    if rows not in queries:
        raise UsageError(f"rows is {rows!r}, and must be one of: {', '.join(queries)}.")
    wanted = queries[rows]
    with opened(home) as present, home_as_of(present, name, as_of, question, wanted.needs_code) as chosen:
        tables = ProjectTables(chosen, name)
        with tables.connection:
            frame = tables.connection.execute(wanted.query(tables) if callable(wanted.query) else wanted.query).df()
            kinds = ["not_updated", *wanted.finding_kinds]
            findings = tables.rows("FROM quality_findings WHERE list_contains(?, kind)", kinds)
            frame.attrs["notes"] = [
                *(text.text for text in look_back(tables)),
                *tables.notes(question),
                *(f"{row['detail']} {row['remedy']}" for row in findings),
                *doubts(tables.connection, OF_RELEASES),
                *assumptions(tables.connection),
            ]
    return frame
