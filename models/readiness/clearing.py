"""The chance that a release has no serious defect or regression open on some day.

    chance = mean over the pace and the rate of  Π (1 - S(age + days) / S(age)) * exp(-rate * ∫ S(u) du)

The product is over those open now, and the second factor is the chance that none still to come is open then. S is the
share of such defects that stay open to each age, by the project's closings of the last years, raised to the pace.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.repair.defects import Defects
from faultcast.models.repair.hazards import BANDS, HALF_LIFE_QUARTERS, QUARTERS, ExposureTable, days_in_bands
from faultcast.models.scores import Floats

MIN_CLOSINGS = 15
# The rate of new ones is that of so many days, with this many added so that a quiet spell does not rule them out.
RATE_DAYS, PRIOR_ARRIVALS = 60, 0.3
# The log deviations of the pace and of the rate, chosen by the Brier score in benchmarks/readiness.py.
PACE_SPREAD, RATE_SPREAD = 0.9, 0.5
LONGEST_DAYS = 730
_NORMAL = special.ndtri((np.arange(11) + 0.5) / 11)


@dataclass(frozen=True)
class Clearing:
    """The closings a day at each band of ages, the `ages` of those open now, and the new ones a day."""

    hazards: Floats
    ages: Floats
    rate: float

    @classmethod
    def of(cls, like: Defects, own: Defects) -> "Clearing | None":
        """Learn from all the project's defects that are `like` the release's `own`, if enough have been closed."""
        if (like.repaired | like.dismissed).sum() < MIN_CLOSINGS:
            return None
        table, weights = ExposureTable.of(like), 0.5 ** (np.arange(QUARTERS) / HALF_LIFE_QUARTERS)
        closed, days = (
            np.tensordot(weights, each, 1).sum(axis=0) for each in (table.repairs + table.dismissals, table.exposure)
        )
        # Where nothing is known of an age, a third are taken to be closed by the time that it has doubled.
        hazards = (closed + 0.5) / (days + 0.5 * (BANDS[:-1] + 3) / 0.6)
        rate = ((own.created >= own.today - RATE_DAYS).sum() + PRIOR_ARRIVALS) / RATE_DAYS
        return cls(hazards, own.age[own.is_open], float(rate))

    def chance(self, days: float, with_new_ones: bool = True) -> float:
        """Return the chance that none is open after so many days."""
        pace = np.exp(PACE_SPREAD * _NORMAL)[:, None]
        closed = np.prod(-np.expm1(-pace * (days_in_bands(self.ages, days) @ self.hazards)), axis=1)
        if not with_new_ones:
            return float(closed.mean())
        waits = days * (np.arange(40) + 0.5) / 40
        open_days = days * np.exp(-pace * (days_in_bands(0 * waits, waits) @ self.hazards)).mean(axis=1)
        rates = self.rate * np.exp(RATE_SPREAD * _NORMAL - RATE_SPREAD**2 / 2)
        return float(closed @ np.exp(-np.outer(open_days, rates)).mean(axis=1) / len(closed))

    def days_until(self, confidence: float, with_new_ones: bool = True) -> int | None:
        """Return the days until that chance first reaches a confidence, or None if it does not within LONGEST_DAYS."""
        tried = np.unique(np.concatenate([np.arange(30), np.geomspace(30, LONGEST_DAYS, 60).round()]))
        return next((int(days) for days in tried if self.chance(days, with_new_ones) >= confidence), None)
