"""Builds the ship checklist of a release that has not shipped: its verdict, its open defects and its forecast."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from faultcast.base.rows import Row
from faultcast.extractors.meanings.levels import means_no_level
from faultcast.jobs.defect_history import why_no_forecast
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.findings import NEEDS_REPORTS, why_blind
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.open_reports import IS_OPEN
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import NEXT, History
from faultcast.models.readiness.clearing import MIN_CLOSINGS, Clearing
from faultcast.models.readiness.field_defects import first_months
from faultcast.models.readiness.verdict import compare, days_to_go, is_observed_lately
from faultcast.questions.ready.target import Target, choose
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

MAX_COMPONENTS = 10
# A defect belongs to a release if it was found in it, or is to be fixed in it.
_BELONGS_TO_RELEASE = "issue_id IN (SELECT issue_id FROM issue_releases WHERE release = $1)"
_OPEN = f"""
SELECT issue_id, issues.created_at, is_defect, type, level, is_serious, is_regression,
    coalesce(severity, priority) AS grade
FROM issues LEFT JOIN repair_times USING (issue_id) WHERE {IS_OPEN} AND {_BELONGS_TO_RELEASE}
"""
_HABITS = """
SELECT
    count(*) > 0 AS has_reports, count(is_serious) > 0 AS grades, count(is_regression) > 0 AS marks,
    count(*) FILTER (is_defect AND level_source <> 'words') >= 0.8 * count(*) FILTER (is_defect) AS grades_nearly_all,
    (SELECT count(*) FROM rejects WHERE source = 'tracker') AS unreadable
FROM issues
"""
_KINDS_OF_DEFECT = f"""
SELECT coalesce(is_serious OR is_regression, false), {_BELONGS_TO_RELEASE}
FROM usable JOIN issues USING (issue_id) ORDER BY position
"""


def assess(
    connection: Connection, history: History | None, project: Project, name: str | None = None, day: date | None = None
) -> RowsByTable:
    """Return the rows that describe one release: by default the next, on its planned date. `decide` ends them."""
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
            rows["readiness_defects"], counts = _open_defects(connection, project, target)
            row |= counts | _closing(connection, history, target)
    betas = records(connection, "FROM beta_verdicts WHERE release = ? AND verdict IS NOT NULL", target.name)
    field_test = next((each["verdict"].replace("alike", "usual") for each in betas), None)
    row |= {"field_test_verdict": field_test, "verdict": _overall(row.get("tracker_verdict"), field_test)}
    return rows | {"readiness": [row] if as_of else []}


def _overall(tracker: str | None, field_test: str | None) -> str | None:
    """Return worse if either says so, and otherwise the tracker's verdict if it has one."""
    return "worse" if "worse" in {tracker, field_test} else tracker or field_test


def _comparison(connection: Connection, history: History, target: Target) -> tuple[list[Row], Row]:
    days_before = (target.ships_on - history.today).days if target.ships_on else days_to_go(history)
    found, no_forecast = compare(history, target.line, days_before), why_no_forecast(connection)
    earlier = [
        {"release": each.name, "released_on": each.released_on, "reports": seen.so_far, "reports_lately": seen.lately}
        for each, seen in found.earlier.items()
    ]
    is_known = is_observed_lately(history, history.today.toordinal())
    return earlier, {
        "tracker_verdict": None if no_forecast else found.verdict,
        "reason": no_forecast or found.reason,
        "blind_spot": no_forecast or why_blind(history),
        "days_before": days_before,
        "reports": found.own.so_far,
        "reports_lately": found.own.lately if is_known else None,
        "usual_lately": found.usual,
        "trend": found.trend if is_known else None,
    }


def _open_defects(connection: Connection, project: Project, target: Target) -> tuple[list[Row], Row]:
    (marks,), reports = records(connection, _HABITS), records(connection, _OPEN, target.name)
    own = [row for row in reports if row["is_defect"]]
    no_level = {written.casefold() for written, level in project.defects.levels.items() if level == "none"}

    def is_ungraded(row: Row) -> bool:
        """Say whether a report may be a serious defect, for all that can be told."""
        if not row["is_defect"]:
            return row["type"] is None and row["level"] in {"blocker", "critical"}
        if row["level"] or (grade := row["grade"] or "").casefold() in no_level:
            return False
        return bool(marks["grades_nearly_all"] or (grade and not means_no_level(grade)))

    listed = (row for row in own if row["is_serious"] or row["is_regression"])
    return [{"issue_id": row["issue_id"], "created_at": row["created_at"]} for row in listed], {
        "open_defects": len(own) if marks["has_reports"] else None,
        "open_blockers": sum(row["level"] == "blocker" for row in own) if marks["grades"] else None,
        "open_serious": sum(row["is_serious"] for row in own) if marks["grades"] else None,
        "open_regressions": sum(row["is_regression"] for row in own) if marks["marks"] else None,
        "unreadable_reports": marks["unreadable"],
        "ungraded_reports": sum(map(is_ungraded, reports)),
    }


def _closing(connection: Connection, history: History, target: Target) -> Row:
    """Return the chance and the dates of having none open, unless the rate of new ones or of closings is unknown."""
    if not is_observed_lately(history, history.today.toordinal()):
        return {"closing_doubt": "The latest weeks were not observed, so the pace of closing is unknown."}
    defects = current_defects(connection, history)
    columns = connection.execute(_KINDS_OF_DEFECT, [target.name]).fetchnumpy().values()
    is_serious_or_regression, belongs_to_release = (np.asarray(column, bool) for column in columns)
    own = defects.select(is_serious_or_regression & belongs_to_release)
    if not (model := Clearing.of(defects.select(is_serious_or_regression), own)):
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
