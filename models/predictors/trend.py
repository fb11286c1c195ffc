"""Whether a rate has changed between the latest year and the two before it, beyond what chance would give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

RECENT_DAYS, EARLIER_DAYS = 365, 730
FEWEST_UNITS = 3
_CONFIDENCE = 0.95


class Unit(NamedTuple):
    """One release or one quarter: its day as an ordinal, what was counted, and what that is a rate of."""

    day: int
    counted: float
    exposure: float


@dataclass(frozen=True)
class Trend:
    """The recent and the earlier rate, the first day of each period, and the band of the ratio of the rates."""

    recent: float
    earlier: float
    recent_from: int
    earlier_from: int
    lowest_ratio: float
    highest_ratio: float


def trend(units: Sequence[Unit]) -> Trend | None:
    """Compare the two periods, each stretched to hold FEWEST_UNITS. With too few, or nothing counted, return None."""
    newest_first = sorted((unit for unit in units if unit.exposure > 0), reverse=True)
    recent = _period(newest_first, RECENT_DAYS)
    earlier = _period(newest_first[len(recent) :], EARLIER_DAYS)
    if len(earlier) < FEWEST_UNITS or not any(unit.counted for unit in (*recent, *earlier)):
        return None
    (now, log_now, variance_now), (then, log_then, variance_then) = _rate(recent), _rate(earlier)
    critical = stdtrit(len(recent) + len(earlier) - 2, (1 + _CONFIDENCE) / 2)
    margin, change = critical * math.sqrt(variance_now + variance_then), log_now - log_then
    return Trend(now, then, recent[-1].day, earlier[-1].day, math.exp(change - margin), math.exp(change + margin))


def _period(newest_first: Sequence[Unit], days: int) -> Sequence[Unit]:
    within = sum(unit.day > newest_first[0].day - days for unit in newest_first)
    return newest_first[: max(within, FEWEST_UNITS)]


def _rate(units: Sequence[Unit]) -> tuple[float, float, float]:
    """Return a period's rate, its logarithm, and the variance of that: from how its units differ, or else Poisson's."""
    _, counts, exposures = np.array(units, float).T
    rate, total = counts.sum() / exposures.sum(), counts.sum() + 0.5
    scatter = np.square(counts - rate * exposures).sum() * len(units) / (len(units) - 1)
    return float(rate), math.log(total / exposures.sum()), max(scatter, total) / total**2
