"""How many defects a month must be closed to bring the backlog to a goal.

    needed a month = max(open now - goal + new defects until the day, 0) / months until the day

The new defects are draws of the inflow, so the rate for a confidence is that quantile of `needed`.

The chance of getting there unaided allows for the closings varying too. Most are of new defects, and so follow those:

    closings ~ Normal(mean = today's rate * days * (new defects / those at the recent rate)^FOLLOWING * SHORTFALL,
                      variance = (PACE_SPREAD * mean)^2 + COUNT_VARIANCE * mean + (SWEEP_SPREAD * backlog)^2 * years)
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.forecast.history import DAYS_PER_MONTH, History
from faultcast.models.repair.defects import Defects
from faultcast.models.scores import Floats

# Today's rate is that of so many days.
RATE_DAYS = 182
CONFIDENCES = (0.5, 0.8)
# Chosen by the Brier score of the plans in benchmarks/plans.py.
FOLLOWING, SHORTFALL = 0.8, 0.96
PACE_SPREAD, COUNT_VARIANCE, SWEEP_SPREAD = 0.2, 0.3, 0.12


@dataclass(frozen=True)
class Capacity:
    """The closings a month that reach a goal with each of CONFIDENCES, and the chance of it at today's pace."""

    rate_50: float
    rate_80: float
    chance: float


@dataclass(frozen=True)
class Pace:
    """The defects that are open, and those filed and closed a month lately. Mass closings are no capacity."""

    open_defects: int
    filed: float
    closed: float

    @classmethod
    def of(cls, defects: Defects, history: History) -> "Pace":
        """Measure it over the last RATE_DAYS that were observed: an outage is no sign of idleness."""
        days = history.last_observed_days(RATE_DAYS, defects.today)
        closed = np.isin(np.floor(defects.ended), days) & ~defects.in_mass_closing
        filed, months = np.isin(np.floor(defects.created), days), max(len(days), 1) / DAYS_PER_MONTH
        return cls(int(defects.is_open.sum()), float(filed.sum() / months), float(closed.sum() / months))


def capacity(pace: Pace, goal: float, arrivals: Floats, days: float) -> Capacity:
    """Return what it takes to have at most `goal` defects open after so many days, given draws of the new ones."""
    months, to_close = days / DAYS_PER_MONTH, pace.open_defects - goal + arrivals
    rate_50, rate_80 = np.quantile(np.maximum(to_close, 0) / months, CONFIDENCES, method="inverted_cdf").tolist()
    closings = pace.closed * months * ((arrivals + 1) / (pace.filed * months + 1)) ** FOLLOWING * SHORTFALL
    variance = (
        (PACE_SPREAD * closings) ** 2
        + COUNT_VARIANCE * closings
        + (SWEEP_SPREAD * pace.open_defects) ** 2 * months / 12
    )
    chances = np.where(to_close <= 0, 1.0, special.ndtr((closings - to_close) / np.sqrt(variance + 1e-9)))
    return Capacity(rate_50, rate_80, float(chances.mean()))
