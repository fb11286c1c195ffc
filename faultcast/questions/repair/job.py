"""Fits repair times, gives each open defect its chances, forecasts the backlog, and backtests both."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.defect_history import planned_dates, read_history
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.jobs.open_reports import MOST_PRESSING
from faultcast.jobs.trust import track_record
from faultcast.models.forecast.history import History
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.forecaster import MIN_REPAIRS, RepairForecaster
from faultcast.questions.repair.backtest import backtests
from faultcast.questions.repair.fits import both_methods, both_methods_rows, curve_rows, slice_rows
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

MIN_SLICE_REPAIRS = 50
MAX_SLICES_PER_KIND = 20

_SLICES = """
SELECT sliced_by, slice, list(position ORDER BY position)
FROM (
    SELECT 'severity' AS sliced_by, grade AS slice, * FROM usable
    UNION ALL SELECT 'component', unnest(list_distinct(string_split(component, '|'))), * FROM usable
    UNION ALL SELECT 'year', year(created_at)::VARCHAR, * FROM usable
)
WHERE slice IS NOT NULL
GROUP BY sliced_by, slice
HAVING count_if(outcome = 'repaired' AND NOT in_mass_closing) >= ?
QUALIFY row_number() OVER (PARTITION BY sliced_by ORDER BY count(*) DESC, slice) <= ?
"""

# In an old backlog nearly all is late. So only this share of it, the most serious and then the oldest, is overdue.
OVERDUE_SHARE, MIN_OVERDUE = 0.1, 10


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the repair and backlog tables."""
    if not (history := read_history(connection)):
        return note_rows("repair", "Repair times need a tracker with dated reports, and this one has none.")
    defects = current_defects(connection, history)
    today = date.fromordinal(int(defects.today))
    if not (forecaster := RepairForecaster.of(defects)):
        return note_rows("repair", _no_fit_reason(connection, defects))
    rows: RowsByTable = defaultdict(list)
    slices = connection.execute(_SLICES, [MIN_SLICE_REPAIRS, MAX_SLICES_PER_KIND]).fetchall()
    fits = both_methods(defects)
    rows["repair_curves"] += curve_rows(defects, fits)
    rows["repair_fits"] += [{"sliced_by": "all", "slice": "all"} | row for row in both_methods_rows(defects, fits)]
    for kind, name, positions in slices:
        names = {"sliced_by": kind, "slice": f"all ({kind})" if name == "all" else name}
        rows["repair_fits"] += [names | row for row in slice_rows(_at_last_news(defects.select(np.array(positions))))]
    rows["open_defects"] += _open_defects(connection, forecaster, rows["repair_fits"])
    rows["backlog_forecasts"] += _backlog_rows(connection, project, history, forecaster)
    for table, row in backtests(connection, history, today):
        rows[table].append(row)
    months = rows["backlog_backtests"]
    inside = sum(bool(row["p10"] <= row["actual"] <= row["p90"]) for row in months)
    rows["track_records"].append(track_record("backlog", "backlog", len(months), inside))
    return rows


def backlog_only(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of backlog_forecasts alone, for a replay."""
    if not (history := read_history(connection)):
        return {}
    forecaster = RepairForecaster.of(current_defects(connection, history))
    return {"backlog_forecasts": _backlog_rows(connection, project, history, forecaster)} if forecaster else {}


def _backlog_rows(
    connection: Connection, project: Project, history: History, forecaster: RepairForecaster
) -> list[Row]:
    today = date.fromordinal(int(forecaster.defects.today))
    planned = planned_dates(connection, project.forecast.planned_releases, today)
    return [
        {"as_of": history.today - timedelta(1), "month_end": end, **estimate_columns(estimate)}
        for end, estimate in forecaster.backlog(history.known_on(today), planned).items()
    ]


def _at_last_news(defects: Defects) -> Defects:
    """Return a slice as it stood after its last filing or closing, or as this month began if that is later.

    The idle days since then hardly move its fit, and without them it need not be fitted anew each night.
    """
    last = np.concatenate([defects.created, defects.ended[~defects.is_open]]).max()
    month_start = date.fromordinal(int(defects.today)).replace(day=1).toordinal()
    return defects.known_on(min(max(int(last) + 1, month_start), int(defects.today)))


def _no_fit_reason(connection: Connection, defects: Defects) -> str:
    ((total, dated),) = connection.execute("SELECT count(*), count(ended_at) FROM repair_times").fetchall()
    repairs = int(defects.repaired.sum())
    if total and not dated:
        return f"None of the {total:,} defects has a resolution date, so repair times cannot be measured."
    if repairs >= MIN_REPAIRS:
        return (
            f"The {repairs:,} repair times hardly vary, so no distribution can be fitted. Check the resolution dates."
        )
    return (
        f"Only {repairs} of the {total:,} defects have a dated repair, and a fit needs {MIN_REPAIRS}. If this "
        "tracker has another word for fixed, add it to defects.fixed_resolutions."
    )


def _open_defects(connection: Connection, forecaster: RepairForecaster, fits: list[Row]) -> Iterator[Row]:
    due: dict[tuple[object, object], Any] = {
        (row["sliced_by"], row["slice"]): row["p90_days"]
        for row in fits
        if row["is_best"] and row["method"] == "censored"
    }
    is_open = forecaster.defects.is_open
    query = f"""
        SELECT issue_id, grade, row_number() OVER (ORDER BY {MOST_PRESSING}) FROM usable
        JOIN (SELECT issue_id, level FROM issues) USING (issue_id)
        WHERE coalesce(epoch(ended_at) / 86400 >= ?, true) ORDER BY position
    """
    named = connection.execute(query, [forecaster.defects.today - date(1970, 1, 1).toordinal()]).fetchall()
    ages, limits = forecaster.defects.age[is_open], [due.get(("severity", g), due["all", "all"]) for _, g, _ in named]
    pressing = np.argsort([place for *_, place in named])
    late = pressing[(ages > np.array(limits, dtype=float))[pressing]]
    overdue = set(late[: max(MIN_OVERDUE, int(OVERDUE_SHARE * len(named)))].tolist())
    numbers = np.column_stack([ages, *map(forecaster.chances, (7, 30, 90))]).tolist()
    for place, ((issue_id, grade, _), values) in enumerate(zip(named, numbers, strict=True)):
        row = dict(zip(("age_days", "chance_7", "chance_30", "chance_90"), values, strict=True))
        yield row | {"issue_id": issue_id, "grade": grade, "due_days": limits[place], "is_overdue": place in overdue}
