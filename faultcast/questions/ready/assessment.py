"""Works out all that is said of a release that has not shipped. The job stores it for the next one."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.defect_history import why_no_forecast
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.findings import NEEDS_REPORTS
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import NEXT, History
from faultcast.models.readiness.clearing import MIN_CLOSINGS, Clearing
from faultcast.models.readiness.field_defects import first_months
from faultcast.models.readiness.verdict import compare, days_to_go, is_observed_lately
from faultcast.questions.ready.target import Target, choose
from faultcast.settings.report_sections import ReadyLimits
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

MAX_COMPONENTS = 10
_LIMITS = {"blockers": "blockers", "serious": "serious defects", "regressions": "regressions"}
# A defect is a release's if it was found in it, or is to be fixed in it.
_IS_OWN = """(
    coalesce(release = $1, false) OR coalesce(list_bool_or(list_transform(
        string_split(fix_versions, '|'),
        lambda version: starts_with(regexp_extract(version, '\\d[\\d.]*') || '.', $1 || '.')
    )), false)
)"""
_OPEN = f"""
SELECT issue_id, issues.created_at, level, is_serious, is_regression
FROM issues JOIN repair_times USING (issue_id) WHERE outcome = 'open' AND {_IS_OWN}
"""
_GRAVE = f"""
SELECT coalesce(is_serious OR is_regression, false) AS is_grave, {_IS_OWN} AS is_own
FROM usable JOIN issues USING (issue_id) ORDER BY position
"""


def assess(
    connection: Connection, history: History | None, project: Project, name: str | None = None, day: date | None = None
) -> RowsByTable:
    """Return the rows that describe one release: by default the next, on its planned date."""
    ((as_of,),) = connection.execute("SELECT max(as_of) FROM observation").fetchall()
    target = choose(connection, history, project, name, day)
    row: Row = {"as_of": as_of, "release": target.name, "ships_on": target.ships_on, "reason": NEEDS_REPORTS}
    rows: RowsByTable = {}
    if history:
        rows["readiness_comparisons"], compared = _comparison(connection, history, target)
        rows["readiness_forecasts"] = [*_field_defects(connection, history, target)]
        row |= compared
        if target.name == NEXT:
            row["closing_doubt"] = "No report or plan names the release, so its open defects are not known."
        else:
            rows["readiness_defects"], counts = _open_defects(connection, target)
            row |= counts | _closing(connection, history, target)
    betas = records(connection, "FROM beta_verdicts WHERE release = ? AND verdict IS NOT NULL", target.name)
    field_test = next((each["verdict"].replace("alike", "usual") for each in betas), None)
    row |= {"field_test_verdict": field_test, "verdict": _overall(row.get("tracker_verdict"), field_test)}
    row["broken_limits"] = " ".join(_broken_limits(row, project.ready)) or None
    return rows | {"readiness": [row] if as_of else []}


def _overall(tracker: str | None, field_test: str | None) -> str | None:
    """Return worse if either says so, and otherwise the tracker's verdict if it has one."""
    return "worse" if "worse" in {tracker, field_test} else tracker or field_test


def _comparison(connection: Connection, history: History, target: Target) -> tuple[list[Row], Row]:
    days_before = (target.ships_on - history.today).days if target.ships_on else days_to_go(history)
    found, doubt = compare(history, target.line, days_before), why_no_forecast(connection)
    earlier = [
        {"release": each.name, "released_on": each.released_on, "reports": seen.so_far, "reports_lately": seen.lately}
        for each, seen in found.earlier.items()
    ]
    is_known = is_observed_lately(history, history.today.toordinal())
    return earlier, {
        "tracker_verdict": None if doubt else found.verdict,
        "reason": doubt or found.reason,
        "days_before": days_before,
        "reports": found.own.so_far,
        "reports_lately": found.own.lately if is_known else None,
        "usual_lately": found.usual,
        "trend": found.trend if is_known else None,
    }


def _open_defects(connection: Connection, target: Target) -> tuple[list[Row], Row]:
    (marks,) = records(
        connection,
        "SELECT count(*) > 0 AS has_reports, count(is_serious) > 0 AS grades, count(is_regression) > 0 AS marks "
        "FROM issues",
    )
    own = records(connection, _OPEN, target.name)
    grave = (row for row in own if row["is_serious"] or row["is_regression"])
    return [{"issue_id": row["issue_id"], "created_at": row["created_at"]} for row in grave], {
        "open_defects": len(own) if marks["has_reports"] else None,
        "open_blockers": sum(row["level"] == "blocker" for row in own) if marks["grades"] else None,
        "open_serious": sum(row["is_serious"] for row in own) if marks["grades"] else None,
        "open_regressions": sum(row["is_regression"] for row in own) if marks["marks"] else None,
    }


def _closing(connection: Connection, history: History, target: Target) -> Row:
    """Return the chance and the dates of having none open, unless the rate of new ones or of closings is unknown."""
    if not is_observed_lately(history, history.today.toordinal()):
        return {"closing_doubt": "The latest weeks were not observed, so the pace of closing is unknown."}
    defects = current_defects(connection, history)
    is_grave, is_own = (
        np.asarray(each, bool) for each in connection.execute(_GRAVE, [target.name]).fetchnumpy().values()
    )
    if not (model := Clearing.of(defects.select(is_grave), defects.select(is_grave & is_own))):
        return {"closing_doubt": f"Under {MIN_CLOSINGS} like them have been closed here: too few to go by."}
    eve = date.fromordinal(int(defects.today) - 1)
    row: Row = {"chance_closed": model.chance((target.ships_on - eve).days) if target.ships_on else None}
    for percent in (50, 80):
        for column, with_new_ones in (("closed_by", True), ("present_closed_by", False)):
            days = model.days_until(percent / 100, with_new_ones)
            row[f"{column}_{percent}"] = None if days is None else eve + timedelta(days)
    return row


def _field_defects(connection: Connection, history: History, target: Target) -> Iterator[Row]:
    if not target.is_next or why_no_forecast(connection):
        return
    reports = read_slices(connection, "component", "serious")
    for months, estimates in first_months(history, reports, target.ships_on).items():
        by_size = sorted(estimates.items(), key=lambda each: (each[0][0] == "component", -each[1].expected))
        for (dimension, name), estimate in by_size[: MAX_COMPONENTS + 2]:
            yield {"months": months, "dimension": dimension, "slice": name} | estimate_columns(estimate)


def _broken_limits(row: Row, limits: ReadyLimits) -> Iterator[str]:
    """Yield each limit that is broken. One that the data cannot show to be kept is not taken to be."""
    for name, noun in _LIMITS.items():
        most, count = getattr(limits, f"max_{name}"), row.get(f"open_{name}")
        if most is not None and row["release"] == NEXT:
            yield f"The limit of {most} open {noun} cannot be checked, since no report or plan names the release."
        elif most is not None and count is None:
            yield f"The limit of {most} open {noun} cannot be checked, since the tracker marks none."
        elif most is not None and count > most:
            yield f"Open {noun}: {count:,}, where the limit is {most:,}."
