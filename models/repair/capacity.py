"""How many defects a month must be closed to bring the backlog to a goal.

    needed a month = max(open now - goal + new defects until the day, 0) / months until the day

The new defects are draws of the inflow, so the rate for a confidence is that quantile of `needed`.
"""

from dataclasses import dataclass

import numpy as np

from faultcast.models.forecast.history import DAYS_PER_MONTH
from faultcast.models.repair.defects import Defects
from faultcast.models.scores import Floats

# Today's rate is that of so many days.
RATE_DAYS = 182
CONFIDENCES = (0.5, 0.8)


@dataclass(frozen=True)
class Capacity:
    """The closings a month that reach a goal with each of CONFIDENCES, and the chance of it at today's rate."""

    rate_50: float
    rate_80: float
    chance: float


def closing_rate(defects: Defects) -> float:
    """Return the defects closed a month lately, whether repaired or not. Mass closings are no capacity."""
    days = min(RATE_DAYS, max(defects.today - defects.created.min(), 1))
    is_closed = ~defects.is_open & ~defects.in_mass_closing & (defects.ended >= defects.today - days)
    return float(is_closed.sum() / days * DAYS_PER_MONTH)


def capacity(surplus: float, arrivals: Floats, days: float, rate: float) -> Capacity:
    """Return what it takes to close, within so many days, this surplus over the goal and all the new defects.

    `arrivals` has draws of how many those are, and `rate` is today's.
    """
    needed = np.maximum(surplus + arrivals, 0) / days * DAYS_PER_MONTH
    rate_50, rate_80 = np.quantile(needed, CONFIDENCES, method="inverted_cdf").tolist()
    return Capacity(rate_50, rate_80, float(np.mean(needed <= rate)))
