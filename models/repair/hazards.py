"""The present pace of repairs and of other closings, at each age.

A project's pace changes over the years, and no one curve fits both its first days and its oldest defects. So the
censored fit is only the starting point: each band of ages moves to what the latest quarters show.

    hazard = (closings + FIT_WEIGHT) / (days at risk + FIT_WEIGHT / the censored fit's hazard)

That is for each band, and for repairs and other closings apart. A quarter's weight halves every HALF_LIFE_QUARTERS. A
grade's repair hazard is that times (its repairs + GRADE_WEIGHT) / (those expected of it + GRADE_WEIGHT).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultcast.models.repair.censored import ended_by
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.fit import RepairFit
from faultcast.models.scores import Floats

BANDS = np.array([0, 1, 3, 7, 14, 30, 60, 120, 240, 480, 960, 1920, 100_000.0])
QUARTER, QUARTERS = 365.25 / 4, 16
HALF_LIFE_QUARTERS = 3.0
# How many closings the fit counts for in each band, and how many repairs the whole counts for in each grade.
FIT_WEIGHT, GRADE_WEIGHT = 1.0, 8.0
# Grades differ most while a defect is young.
IS_OLD = (BANDS[:-1] >= 30).astype(int)


@dataclass(frozen=True)
class ExposureTable:
    """Days at risk, repairs and other closings: each by quarters ago, grade and band."""

    exposure: Floats
    repairs: Floats
    dismissals: Floats

    @classmethod
    def of(cls, defects: Defects) -> "ExposureTable":
        """Tabulate the defects' last QUARTERS quarters."""
        grades, bands = int(defects.grade.max()) + 1, len(BANDS) - 1
        tables = np.zeros((3, QUARTERS, grades, bands))
        for ago in range(QUARTERS):
            end = defects.today - ago * QUARTER
            live = defects.select((defects.created < end) & (defects.ended >= end - QUARTER))
            first, last = np.maximum(end - QUARTER - live.created, 0), np.minimum(live.ended, end) - live.created
            tables[0, ago] = _time_in_bands(last, live.grade, grades) - _time_in_bands(first, live.grade, grades)
            for table, ended in zip(tables[1:], (live.repaired, live.dismissed), strict=True):
                table[ago] = _by_band(last, live.grade, grades, (ended & (live.ended < end)).astype(float))
        return cls(exposure=tables[0], repairs=tables[1], dismissals=tables[2])


@dataclass(frozen=True)
class Hazards:
    """Rates a day. `repair` has a row for each grade."""

    repair: Floats
    dismissal: Floats

    @classmethod
    def of(cls, exposure_table: ExposureTable, fit: RepairFit) -> "Hazards":
        """Estimate the rates from recent quarters, shrunk towards the censored fit."""
        weights = 0.5 ** (np.arange(QUARTERS) / HALF_LIFE_QUARTERS)
        exposure = np.tensordot(weights, exposure_table.exposure, 1)
        repairs = np.tensordot(weights, exposure_table.repairs, 1)
        dismissals = np.tensordot(weights, exposure_table.dismissals, 1)
        ended = np.array(ended_by(fit, BANDS))
        spent = -np.diff(np.log(np.maximum(1 - ended.sum(axis=0), 1e-12))) / np.diff(BANDS)
        fitted = np.maximum(np.diff(ended) / np.maximum(np.diff(ended).sum(axis=0), 1e-12) * spent, 1e-5)
        events = np.array([repairs.sum(axis=0), dismissals.sum(axis=0)])
        repair, dismissal = (events + FIT_WEIGHT) / (exposure.sum(axis=0) + FIT_WEIGHT / fitted)
        ages = np.eye(2)[IS_OLD]
        ratios = (repairs @ ages + GRADE_WEIGHT) / ((exposure * repair) @ ages + GRADE_WEIGHT)
        return cls(repair * ratios[:, IS_OLD], dismissal)

    def chance(self, ages: Floats, grades: NDArray[np.int64], days: float) -> Floats:
        """Return the chance of a repair within so many days, for defects that are open at these ages."""
        chance, still_open = np.zeros(len(ages)), np.ones(len(ages))
        for band, spent in enumerate(days_in_bands(ages, days).T):
            repair = self.repair[grades, band]
            total = repair + self.dismissal[band]
            ending = still_open * -np.expm1(-total * spent)
            chance, still_open = chance + ending * repair / total, still_open - ending
        return chance


def days_in_bands(ages: Floats, days: float | Floats) -> Floats:
    """Return how many of the next `days` a defect of each age spends in each band."""
    return np.asarray(np.diff(np.clip(BANDS, ages[:, None], (ages + days)[:, None]), axis=1))


def _by_band(ages: Floats, grade: NDArray[np.int64], grades: int, weights: Floats | None = None) -> Floats:
    bands = len(BANDS) - 1
    cells = grade * bands + np.searchsorted(BANDS, ages, side="right") - 1
    return np.bincount(cells, weights, grades * bands).reshape(grades, bands).astype(float)


def _time_in_bands(ages: Floats, grade: NDArray[np.int64], grades: int) -> Floats:
    """Return the days that lives from age 0 to these ages spend in each band."""
    ending = _by_band(ages, grade, grades)
    passing = ending.sum(axis=1, keepdims=True) - np.cumsum(ending, axis=1)
    return np.asarray(passing * np.diff(BANDS) + _by_band(ages, grade, grades, ages) - ending * BANDS[:-1])
