"""The measures that a version's daily totals can give, and whether two versions differ. Higher is sounder.

crash_free = 1 - failures / sessions
ofr        = the mean over days of exp(-users who failed / users)
mtbf       = the users of each day, summed, / failures

Real counts are sampled and scaled up, and one user's crashes come in runs. So they are taken as quasi-Poisson: their
variance is `dispersion` times their mean, and n failures say as much as n / dispersion independent ones would.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.special import betainc, gammaincinv

from faultcast.models.scores import Floats

NAMES = ("crash_free", "ofr", "mtbf")
# The chance of calling a version worse, or better, by luck. Rates closer than the ratio count as the same.
ONE_SIDED_LEVEL, SMALLEST_RATIO = 0.025, 1.1
# A run of crashes may last for days, so the noise is also measured on blocks of so many.
_BLOCK_DAYS = (1, 3, 7)
_FEWEST_BLOCKS = 4
# So many independent failures give a rate to within about a quarter.
ENOUGH_EVENTS = 15


@dataclass(frozen=True)
class DailyCounts:
    """Parallel arrays of one version's failures and use. `day` counts from its start."""

    day: Floats
    failed: Floats
    used: Floats

    def first(self, days: int) -> "DailyCounts":
        """Return the counts of its first days, where both are known."""
        known = (self.day < days) & (self.used > 0) & np.isfinite(self.failed)
        return DailyCounts(self.day[known], self.failed[known], self.used[known])

    def first_enough(self, days: int, dispersion: float) -> "DailyCounts":
        """Return the counts of its first days, or of as many more as it takes to have enough failures to go by."""
        while days <= self.day[-1] and self.first(days).failed.sum() < ENOUGH_EVENTS * dispersion:
            days *= 2
        return self.first(days)

    def but_worst_day(self) -> "DailyCounts":
        """Return the counts without the day of the most failures, once two calmer days have followed it.

        One device that crashes in a loop for a day says little of a version.
        """
        worst = int(self.failed.argmax())
        kept = (np.arange(len(self.day)) != worst) | (worst >= len(self.day) - 2)
        return DailyCounts(self.day[kept], self.failed[kept], self.used[kept])

    @property
    def rate(self) -> float:
        """The failures for each unit of use."""
        return float(self.failed.sum() / self.used.sum())

    def dispersion(self) -> float | None:
        """Return how many times as much the failures vary as chance alone would make them, if that can be told."""
        found = []
        for size in _BLOCK_DAYS if self.failed.sum() else ():
            blocks = np.unique(self.day // size, return_inverse=True)[1]
            failed, used = np.bincount(blocks, self.failed), np.bincount(blocks, self.used)
            if len(used) >= (2 if size == 1 else _FEWEST_BLOCKS):
                expected = self.rate * used
                found.append(float(((failed - expected) ** 2).sum() / (expected * (1 - used / used.sum())).sum()))
        return max(found, default=None)

    def independent(self, usual: float) -> tuple[float, float]:
        """Return the failures and the use that would say as much if each failure came alone."""
        dispersion = max(self.dispersion() or 1, usual)
        return float(self.failed.sum() / dispersion), float(self.used.sum() / dispersion)


def usual_dispersion(versions: Sequence[DailyCounts]) -> float:
    """Return the median dispersion of an app's versions. It stands in where one has too few failures of its own."""
    return max(median([found for each in versions if (found := each.dispersion()) is not None] or [1.0]), 1.0)


def estimate(name: str, counts: DailyCounts, usual: float) -> tuple[float, float, float]:
    """Return a measure with its 95% interval."""
    events, use = counts.independent(usual)
    rates = counts.rate, gammaincinv(events + 1, 0.975) / use, gammaincinv(events, 0.025) / use if events else 0
    if name == "ofr":
        value = float(np.exp(-counts.failed / counts.used).mean())
        return value, value * math.exp(rates[0] - rates[1]), min(value * math.exp(rates[0] - rates[2]), 1)
    value, low, high = (max(1 - rate, 0) if name == "crash_free" else 1 / rate if rate else math.inf for rate in rates)
    return float(value), float(low), float(high)


def compare(own: DailyCounts, earlier: Sequence[DailyCounts], usual: float) -> str:
    """Return better or worse if a version is surely so than most of the earlier ones, and otherwise alike."""
    worse = sum(
        _fails_more_often(own, each, usual) and _fails_more_often(own.but_worst_day(), each, usual) for each in earlier
    )
    better = sum(_fails_more_often(each, own, usual) for each in earlier)
    return "worse" if worse > len(earlier) / 2 else "better" if better > len(earlier) / 2 else "alike"


def _fails_more_often(first: DailyCounts, second: DailyCounts, usual: float) -> bool:
    """Apply the binomial test of how the failures fall between two versions, given the use of each."""
    (events, use), (other_events, other_use) = first.independent(usual), second.independent(usual)
    share = SMALLEST_RATIO * use / (SMALLEST_RATIO * use + other_use)
    return bool(events and betainc(events, other_events + 1, share) < ONE_SIDED_LEVEL)
