"""Replays the repair forecasts from 1 January of past years, each from only what was known then."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.defect_lives import read_defects
from faultcast.jobs.estimates import estimate_columns
from faultcast.models.forecast.history import History
from faultcast.models.forecast.priors import Priors
from faultcast.models.memo import remembered
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.forecaster import TRIAL_DAYS, RepairForecaster
from faultcast.models.scores import Floats
from faultcast.warehouse.database import Connection

MAX_BACKTESTS = 12
# The lower ends of the bands of chance in which calibration is counted.
CALIBRATION = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6])

# Every origin reads these, so they are taken from the files once.
_GRADED_LIVES = """
CREATE OR REPLACE TEMP TABLE graded_lives AS
SELECT issue_id, repair_times.created_at, outcome, ended_at, closed_by, in_mass_closing, severity, priority
FROM repair_times JOIN issues USING (issue_id)
"""
_KNOWN_THEN = """
CREATE OR REPLACE TEMP TABLE known_then AS
WITH hidden AS (FROM past_repair_times WHERE origin = $origin),
defects AS (
    SELECT issue_id, created_at, outcome, ended_at, in_mass_closing, severity, priority
    FROM graded_lives ANTI JOIN hidden USING (issue_id)
    WHERE created_at < $origin
    UNION ALL
    SELECT issue_id, created_at, outcome, ended_at, in_mass_closing, severity, priority FROM hidden WHERE is_defect
),
graded AS (
    SELECT *, if((SELECT count(DISTINCT severity) > 1 OR count(priority) = 0 FROM defects), severity, priority) AS grade
    FROM defects
)
SELECT *, row_number() OVER (ORDER BY created_at, issue_id) AS position,
    dense_rank() OVER (ORDER BY grade) - 1 AS grade_number
FROM graded WHERE outcome <> 'unknown'
"""
# One that moved to another tracker within the trial cannot be scored. A repair with no date does not count as one.
_OUTCOMES = """
SELECT CASE WHEN later.ended_at < $origin + $days AND later.outcome = 'moved' THEN 'nan'::DOUBLE
    ELSE coalesce(later.ended_at < $origin + $days AND later.outcome = 'repaired', false)::DOUBLE END AS repaired
FROM known_then LEFT JOIN graded_lives AS later USING (issue_id)
WHERE coalesce(known_then.ended_at >= $origin, true) ORDER BY position
"""
# Each defect's time in the backlog, with those that were in it at the origin and count as defects no more.
_LIVES = """
SELECT epoch(created_at) / 86400 + $epoch AS created, coalesce(epoch(left_at) / 86400 + $epoch, 'infinity') AS ended
FROM (
    SELECT created_at, coalesce(ended_at, closed_by + INTERVAL 1 MILLISECOND) AS left_at FROM graded_lives
    UNION ALL
    SELECT created_at, altered_at FROM past_repair_times ANTI JOIN graded_lives USING (issue_id)
    WHERE origin = $origin AND outcome = 'open'
)
"""


def backtests(
    connection: Connection, history: History, today: date, priors: Priors | None = None
) -> Iterator[tuple[str, Row]]:
    """Yield the rows of repair_backtests and backlog_backtests, each with its table's name.

    `priors` replaces the shipped ones of the inflow.
    """
    connection.execute(_GRADED_LIVES)
    for year in range(max(history.observed_from.year + 2, today.year - MAX_BACKTESTS + 1), today.year + 1):
        origin = date(year, 1, 1)
        if (today - origin).days < TRIAL_DAYS:
            continue
        connection.execute(_KNOWN_THEN, {"origin": origin})
        found: Any = connection.execute(_OUTCOMES, {"origin": origin, "days": TRIAL_DAYS}).fetchnumpy()
        defects = read_defects(connection, "known_then", origin)
        if replay := _replay(defects, found["repaired"], history.known_on(origin), priors):
            yield from (("repair_backtests", {"origin": origin} | row) for row in replay["chances"])
            rows = _backlogs(connection, replay["backlog"], int(defects.is_open.sum()), origin, today)
            yield from (("backlog_backtests", row) for row in rows)


@remembered
def _replay(defects: Defects, outcomes: Floats, history: History, priors: Priors | None) -> dict[str, Any]:
    """Return one origin's scored chances, and its forecast of the backlog by day."""
    if not (forecaster := RepairForecaster.of(defects)):
        return {}
    backlog = {str(end): estimate_columns(each) for end, each in forecaster.backlog(history, priors=priors).items()}
    return {"chances": [*_chances(forecaster, outcomes)], "backlog": backlog}


def _chances(forecaster: RepairForecaster, outcomes: Floats) -> Iterator[Row]:
    for model, chances in forecaster.chances_by_model().items():
        bands = np.where(np.isnan(outcomes), -1, np.searchsorted(CALIBRATION, chances, side="right") - 1)
        for band in np.unique(bands[bands >= 0]):
            predicted, happened = chances[bands == band], outcomes[bands == band]
            yield {
                "model": model,
                "chance_from": CALIBRATION[band],
                "defects": len(predicted),
                "expected": predicted.sum(),
                "repaired": int(happened.sum()),
                "squared_error": ((predicted - happened) ** 2).sum(),
            }


def _backlogs(
    connection: Connection, forecasts: dict[str, Row], at_origin: int, origin: date, today: date
) -> Iterator[Row]:
    lives: Any = connection.execute(_LIVES, {"origin": origin, "epoch": date(1970, 1, 1).toordinal()}).fetchnumpy()
    for day, forecast in forecasts.items():
        if (end := date.fromisoformat(day)) < today:
            midnight = end.toordinal() + 1
            actual = np.count_nonzero((lives["created"] < midnight) & (lives["ended"] >= midnight))
            yield {
                "origin": origin,
                "month_end": end,
                "actual": actual,
                "at_origin": at_origin,
                **forecast,
            }
