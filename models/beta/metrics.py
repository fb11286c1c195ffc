"""The metrics of one version's field test. With P a share of all its users and T the window:

TTFF = Σ i·P(first failure on day i)
FAR  = Σ P(at most i distinct failures)·(1 - i/(N_F + 1)), for i from 0 to the worst user's count N_F
OFR  = Σ exp(-P(a failure on day i)) / T

A day of use that a user has not reached is unknown, not free of failures. So OFR's P is a share of those who reached
day i, and days that nobody has reached are left out.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultcast.models.scores import Floats, Integers

WINDOWS = (5, 10, 15, 20, 25, 30)
PAPERS = ("ttff", "far", "ofr", "mtbf", "avt")
NAMES = (*PAPERS, "ttff_censored", "far_common")
# These add up over the window, and so are too kind, or too small, until the users have been through it.
NEED_WHOLE_WINDOW = ("ttff", "far", "far_common", "avt")
RESAMPLES, SEED = 1000, 2011
# More users than this are resampled in random groups, which gives the same spread at a fixed cost.
MAX_GROUPS = 1000


class UserDays(NamedTuple):
    """Pairs of a user's number and a day, in order."""

    user: Integers
    day: Integers

    def where(self, chosen: NDArray[np.bool_]) -> "UserDays":
        """Return the chosen pairs."""
        return UserDays(self.user[chosen], self.day[chosen])


@dataclass(frozen=True)
class UsageLog:
    """One version's days of use and failures.

    Users are numbered from 0. `used` has calendar days, and the failures have days of use from 1.
    """

    used: UserDays
    failures: UserDays
    new_failures: UserDays

    def before(self, day: int) -> "UsageLog":
        """Return the log as it stood when that calendar day began."""
        used = self.used.where(self.used.day < day)
        reached = np.bincount(used.user, minlength=self.used.user.max(initial=-1) + 1)
        return UsageLog(
            used, *(each.where(each.day <= reached[each.user]) for each in (self.failures, self.new_failures))
        )

    def max_distinct_failures(self, window: int) -> int:
        """Return N_F, the most distinct failures that one user met within the window."""
        return int(np.bincount(self.new_failures.user[self.new_failures.day <= window]).max(initial=0))


class GroupCounts:
    """Counts for each group of users, from which any weighting of the groups gives the metrics."""

    def __init__(self, log: UsageLog) -> None:
        reached = np.bincount(log.used.user)
        present = np.flatnonzero(reached)
        self.users, self._new, self._present, self._slots = len(present), log.new_failures, present, len(reached)
        self._groups = min(self.users, MAX_GROUPS)
        self._group = np.random.default_rng(SEED).permutation(self.users)[np.cumsum(reached > 0) - 1] % self._groups
        failures = log.failures
        is_first = np.diff(failures.user, prepend=-1) != 0
        is_days_first = is_first | (np.diff(failures.day, prepend=0) != 0)
        watched = reached.copy()
        watched[failures.user[is_first]] = failures.day[is_first]
        self.active, self.at_risk = (
            self._by_day(UserDays(present, days[present]))[:, ::-1].cumsum(axis=1)[:, ::-1]
            for days in (reached, watched)
        )
        self.first, self.failing = (self._by_day(failures.where(chosen)) for chosen in (is_first, is_days_first))
        self.failures = self._by_day(failures)
        self._daily = np.stack([self.active, self.at_risk, self.first, self.failing, self.failures])

    def values(self, window: int, common_max_failures: int) -> dict[str, float]:
        """Return each metric over the first `window` days of use. `far_common` takes its N_F as given."""
        found = self._metrics(
            np.ones((1, self._groups)), self._daily.sum(axis=1, keepdims=True), window, common_max_failures
        )
        return {name: float(values[0]) for name, values in found.items()}

    def intervals(self, window: int, common_max_failures: int) -> dict[str, tuple[float, float]]:
        """Return each metric's 95% bootstrap interval. MTBF has no upper end if many resamples have no failure."""
        drawn = self._metrics(_resamples(self._groups), self._resampled, window, common_max_failures)
        ends = np.quantile(np.nan_to_num([*drawn.values()], nan=np.inf), [0.025, 0.975], axis=1, method="nearest")
        return {name: (float(low), float(high)) for name, low, high in zip(drawn, *ends, strict=True)}

    def curves(self, window: int) -> dict[str, tuple[Integers, Floats]]:
        """Return the points of the paper's three plots."""
        days, (counts, holders) = np.arange(1, window + 1), self._by_distinct_failures(window)
        # A day counts only the users who have reached it.
        reached = self.active.sum(axis=0)[:window]
        days, first, failing = (
            each[:window][reached > 0] for each in (days, self.first.sum(axis=0), self.failing.sum(axis=0))
        )
        return {
            "first_failure": (days, first / reached[reached > 0]),
            "at_most": (counts, holders.sum(axis=0).cumsum() / self.users),
            "failing": (days, failing / reached[reached > 0]),
        }

    @cached_property
    def _resampled(self) -> Floats:
        return np.asarray(_resamples(self._groups) @ self._daily)

    def _metrics(self, weights: Floats, daily: Floats, window: int, common_max_failures: int) -> dict[str, Floats]:
        active, at_risk, first, failing, failures = daily[..., :window]
        users, days, failed = active[:, :1], active.sum(axis=1), failures.sum(axis=1)
        counts, holders = self._by_distinct_failures(window)
        shares = weights @ holders / users
        usual_hazard = first.sum(axis=1, keepdims=True) / np.maximum(at_risk.sum(axis=1, keepdims=True), 1)
        survival = np.cumprod(1 - np.where(at_risk > 0, first / np.maximum(at_risk, 1), usual_hazard), axis=1)
        return {
            "ttff": first @ np.arange(1, window + 1) / users[:, 0],
            "far": _far(shares, counts, np.where(shares > 0, counts, 0).max(axis=1, keepdims=True)),
            "ofr": np.exp(-failing / np.maximum(active, 1)).mean(axis=1, where=active > 0),
            "mtbf": days / np.where(failed > 0, failed, np.nan),
            "avt": days / users[:, 0],
            "ttff_censored": 1 + survival[:, :-1].sum(axis=1),
            "far_common": _far(shares, counts, np.array(common_max_failures)),
        }

    def _by_day(self, marks: UserDays) -> Floats:
        return self._by_group(marks.user, marks.day - 1, WINDOWS[-1])

    def _by_distinct_failures(self, window: int) -> tuple[Integers, Floats]:
        distinct = np.bincount(self._new.user[self._new.day <= window], minlength=self._slots)[self._present]
        occurs = np.bincount(distinct) > 0
        return np.flatnonzero(occurs), self._by_group(self._present, (occurs.cumsum() - 1)[distinct], int(occurs.sum()))

    def _by_group(self, users: Integers, places: Integers, width: int) -> Floats:
        cells = np.bincount(self._group[users] * width + places, minlength=self._groups * width)
        return cells.reshape(self._groups, width).astype(float)


@lru_cache(maxsize=1)
def _resamples(groups: int) -> Floats:
    drawn = np.random.default_rng(SEED).integers(groups, size=(RESAMPLES, groups))
    cells = (drawn + groups * np.arange(RESAMPLES)[:, None]).ravel()
    return np.bincount(cells, minlength=drawn.size).reshape(drawn.shape).astype(float)


def _far(shares: Floats, counts: Integers, worst: Integers) -> Floats:
    """Return the failure accumulation rating.

    A user with k distinct failures is in every P from k to N_F, and those weights have a closed sum.
    """
    above = worst + 1 - counts
    return np.asarray((shares * above * (above + 1) / (2 * (worst + 1))).sum(axis=1))
