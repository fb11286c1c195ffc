"""Each slice's share of the coming defects, and how far that may be out.

    log share = log(slow share) + weight * (log(fast share) - log(slow share))

Each is the slice's part of the last two years' defects, with older weeks counting less. A busy slice shows its changes
sooner, so the weight grows with its size. Over a span of months the log share varies by

    variance = (level + small / (1 + defects a month) + drift * months ahead + noise / months) * (1 - share)^2

The shares of a dimension add up to what they lately have: to 1 where each defect is in one slice.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultcast.models.forecast.history import DAYS_PER_MONTH
from faultcast.models.scores import Floats, Integers
from faultcast.models.slices.reports import SliceReports

WEEKS = 104
FAST_HALF_LIFE_MONTHS, SLOW_HALF_LIFE_MONTHS = 2.5, 8.0
# Added to each slice's weighted count, so that a quiet one is not held to be impossible.
PRIOR_DEFECTS = 0.15
# A week counts for at most this many times a slice's usual one, and this many more: a bug hunt does not last.
BURST_RATIO, BURST_MARGIN = 3, 3
# A slice is new for so many weeks, and is judged on the time since it began, or the fewest weeks if that is longer.
NEW_WEEKS, FEWEST_WEEKS = 26, 8
# A slice has stopped if it has been silent for this many weeks, in which it should have had this many defects.
SILENT_WEEKS, MISSED_DEFECTS = 8, 10
SMALL_YEARLY_DEFECTS = 12


@dataclass(frozen=True)
class ShareConstants:
    """The terms of the formulas above. `python -m benchmarks.slices` fits them."""

    weight: float = 0.863
    weight_by_size: float = 0.262
    level: float = 0.093
    small: float = 0.316
    drift: float = 0.0
    noise: float = 0.128


@dataclass(frozen=True)
class Shares:
    """Each slice's expected share, its recent defects a month, and its state: usual, small, new, stopped or gone."""

    share: Floats
    monthly_defects: Floats
    state: NDArray[np.str_]
    constants: ShareConstants

    def variance(self, months_ahead: float, months: float) -> Floats:
        """Return the variance of each log share, over a span whose middle is so far ahead."""
        terms = self.constants
        variance = terms.level + terms.small / (1 + self.monthly_defects) + terms.drift * months_ahead
        return np.asarray((variance + terms.noise / max(months, 1)) * (1 - np.minimum(self.share, 1)) ** 2)


def week_edges(end: int) -> Integers:
    """Return the ordinal days on which the WEEKS weeks before a day begin, and that day."""
    return end - 7 * np.arange(WEEKS, -1, -1)


def weekly_counts(reports: SliceReports, end: int, known_on: int | None = None) -> Floats:
    """Return each slice's defects in the WEEKS weeks before a day, as they were known then, or on `known_on`."""
    return reports.counts(week_edges(end), known_on or end)


def estimate_shares(reports: SliceReports, weekly: Floats, constants: ShareConstants | None = None) -> Shares:
    """Estimate the shares from the weekly counts. A slice with no defect in those weeks is gone."""
    constants, total = constants or ShareConstants(), weekly[reports.of_all]
    is_gone = ~weekly.any(axis=1)
    # A folder's latest defects are not known until they are fixed, so its silence proves nothing.
    may_stop = np.array([dimension != "folder" for dimension, _ in reports.names])
    used, is_new, has_stopped = _weeks_to_use(weekly, total, may_stop)
    usual = (weekly * used)[:, -52:].sum(axis=1, keepdims=True) / used[:, -52:].sum(axis=1, keepdims=True)
    capped = np.minimum(weekly, BURST_RATIO * usual + BURST_MARGIN)
    others = total - weekly + capped
    ages = (np.arange(WEEKS, 0, -1) - 0.5) * 7 / DAYS_PER_MONTH
    fast_weights, slow_weights = (
        used * 0.5 ** (ages / each) for each in (FAST_HALF_LIFE_MONTHS, SLOW_HALF_LIFE_MONTHS)
    )
    fast, slow = (
        ((capped * weights).sum(axis=1) + PRIOR_DEFECTS) / ((others * weights).sum(axis=1) + PRIOR_DEFECTS)
        for weights in (fast_weights, slow_weights)
    )
    monthly = (capped * slow_weights).sum(axis=1) / slow_weights.sum(axis=1) * DAYS_PER_MONTH / 7
    weight = np.clip(constants.weight + constants.weight_by_size * np.log((monthly + 0.1) / 3), 0, 1.3)
    share = np.where(is_gone, 0, np.minimum(slow * (fast / slow) ** weight, 1))
    dimensions = np.array([dimension for dimension, _ in reports.names])
    recent = weekly @ 0.5 ** (ages / FAST_HALF_LIFE_MONTHS)
    for dimension in {"component", "severity", "team"} & set(dimensions):
        if share[own := dimensions == dimension].any():
            share[own] *= recent[own].sum() / recent[reports.of_all] / share[own].sum()
    share[reports.of_all] = 1
    is_small = weekly[:, -52:].sum(axis=1) < SMALL_YEARLY_DEFECTS
    state = np.select([is_gone, has_stopped, is_new, is_small], ["gone", "stopped", "new", "small"], "usual")
    return Shares(share, monthly, state, constants)


def _weeks_to_use(
    weekly: Floats, total: Floats, may_stop: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
    """Return the weeks that each slice is judged on, whether it is new, and whether it has stopped."""
    week, has_defects = np.arange(WEEKS), weekly > 0
    first, last = has_defects.argmax(axis=1), WEEKS - 1 - has_defects[:, ::-1].argmax(axis=1)
    before, during, after = (
        week < first[:, None],
        (week >= first[:, None]) & (week <= last[:, None]),
        week > last[:, None],
    )
    usual_share = weekly.sum(axis=1) / np.maximum(during @ total, 1)
    is_lasting = may_stop & (last - first >= 2) & (weekly.sum(axis=1) >= 3)
    has_stopped = is_lasting & (after.sum(axis=1) >= SILENT_WEEKS) & (usual_share * (after @ total) >= MISSED_DEFECTS)
    is_new = (
        (first >= WEEKS - NEW_WEEKS) & (usual_share * (before @ total) >= MISSED_DEFECTS) & (weekly.sum(axis=1) >= 3)
    )
    start = np.where(has_stopped, last + 1, np.where(is_new, np.minimum(first, WEEKS - FEWEST_WEEKS), 0))
    return week >= start[:, None], is_new, has_stopped
