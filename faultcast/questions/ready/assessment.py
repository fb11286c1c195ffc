"""Builds the ship checklist of a release that has not shipped: what is open, what is in it, and its outlook."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.defect_history import why_no_counts, why_no_forecast
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.findings import NEEDS_REPORTS, why_blind
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import History
from faultcast.models.readiness.clearing import MIN_CLOSINGS, Clearing
from faultcast.models.readiness.field_defects import first_months
from faultcast.models.readiness.verdict import compare, days_to_go, is_observed_lately
from faultcast.questions.ready.contents import contents
from faultcast.questions.ready.open_reports import sort_open_reports
from faultcast.questions.ready.target import Target, choose
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

MAX_COMPONENTS = 10
_KINDS_OF_DEFECT = """
SELECT
    coalesce(is_serious OR is_regression, false),
    issue_id IN (SELECT unnest($2::VARCHAR[]))
        OR (outcome <> 'open' AND (
            usable.created_at >= $3::DATE OR issue_id IN (SELECT issue_id FROM issue_releases WHERE release = $1)
        ))
FROM usable JOIN issues USING (issue_id) ORDER BY position
"""
_NO_REPORTS = "The tracker has given no reports, so nothing shows what is open."


def assess(
    connection: Connection,
    history: History | None,
    project: Project,
    name: str | None = None,
    day: date | None = None,
    version: str | None = None,
) -> RowsByTable:
    """Return the rows that describe one release: by default the next, on its planned date. `decide` ends them."""
    ((as_of,),) = connection.execute("SELECT max(as_of) FROM observation").fetchall()
    if not as_of:
        return {"readiness": []}
    target = choose(connection, history, project, name, day, version)
    row: Row = {"as_of": as_of, "release": target.name, "patch": target.patch, "ships_on": target.ships_on}
    row |= {"previous": target.previous, "previous_on": target.previous_on}
    rows: RowsByTable = {"readiness_defects": [], "readiness_items": [], "readiness_comparisons": []}
    if history and not target.patch:
        rows["readiness_comparisons"], compared = _comparison(connection, history, target)
        rows["readiness_forecasts"] = [*_field_defects(connection, history, target)]
        row |= compared
    else:
        row["reason"] = "Patches are not compared." if history else NEEDS_REPORTS
    if project.tracker:
        found = sort_open_reports(connection, project, target)
        rows["readiness_defects"] = [
            {key: each[key] for key in ("issue_id", "created_at")} for each in found.in_the_way
        ]
        rows["readiness_items"] = found.items
        row |= found.counts | (_closing(connection, history, target, found.in_the_way) if history else {})
        row["blind_spot"] = (why_no_counts(connection) or why_blind(history)) if history else _NO_REPORTS
    if own := contents(connection, target, as_of):
        row |= own.columns
        rows["readiness_files"] = own.files
        rows["readiness_items"] += own.missing_fixes
    betas = [] if target.patch else records(connection, "FROM beta_verdicts WHERE release = ?", target.name)
    field_test = next((each["verdict"].replace("alike", "usual") for each in betas if each["verdict"]), None)
    row |= {"field_test_verdict": field_test, "verdict": _overall(row.get("tracker_verdict"), field_test)}
    if betas and not row["verdict"]:
        row["reason"] = f"{row['reason']} Its beta has no verdict. {betas[0]['reason']}"
    return rows | {"readiness": [row]}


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
        "counts_all_reports": found.counts_all_reports,
        "days_before": days_before,
        "reports": found.own.so_far,
        "reports_lately": found.own.lately if is_known else None,
        "usual_lately": found.usual,
        "trend": found.trend if is_known else None,
    }


def _closing(connection: Connection, history: History, target: Target, in_the_way: list[Row]) -> Row:
    """Return the chance and the dates of having none open, unless the rate of new ones or of closings is unknown."""
    if not is_observed_lately(history, history.today.toordinal()):
        return {"closing_doubt": "The latest weeks were not observed, so the pace of closing is unknown."}
    defects = current_defects(connection, history)
    parameters = [target.name, [row["issue_id"] for row in in_the_way], target.previous_on or date.min]
    columns = connection.execute(_KINDS_OF_DEFECT, parameters).fetchnumpy().values()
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
