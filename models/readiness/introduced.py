"""The defects that a release's changes bring in, and that are fixed in the year after it ships.

    size = the sum, over its changes and their files of product code, of (lines added) ** SIZE_POWER
    expected = size * rate * (caught + k) / (size * rate of catching + k)

`rate` is the defects that earlier releases have had for their size, with more weight on the recent ones. One that is
under a year old counts for the share of a year's defects that the project fixes by that age. `caught` is the release's
own defects that were fixed before it shipped: where more were caught than is usual for its size, more are still to
come. The count is Poisson, around a lognormal mean, which is the less sure the younger the earlier releases are. Size
adds up, so a file or a pull request has its share of the same figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, pdtr

from faultcast.models.forecast.interface import Estimate
from faultcast.models.scores import QUANTILES, Floats

SIZE_POWER = 0.65
YEAR = 365
# There is no forecast with fewer earlier releases, or fewer defects of theirs.
FEWEST_RELEASES, FEWEST_DEFECTS = 3, 3
# Of a year's defects, the share that is fixed by a part of the year is that part to a power. It is 0.5 for uv and 0.85
# for Open vSwitch. A project starts from the usual power, which weighs as much as so many of its own defects.
_USUAL_AGE_POWER, _USUAL_POWER_WEIGHT = 0.6, 30
# Scaling young releases' defects up to a year is a guess. The log of the factor may be wrong by this share of itself.
_SCALING_ERROR = 0.4
_NORMAL_POINTS = ndtri((np.arange(101) + 0.5) / 101)


@dataclass(frozen=True)
class Constants:
    """The days in which a release's weight halves; k in the formula; and the spread of the log mean.

    They were chosen on Open vSwitch and iproute2. benchmarks/introduced.py also chooses them with each left out.
    """

    half_life: float = 365
    caught_prior: float = 50
    spread: float = 0.4


@dataclass(frozen=True)
class Shipped:
    """One version's day of shipping, its size, and the days on which its defects were fixed. Days are ordinals."""

    day: int
    size: float
    fixed_on: Floats

    def fixed_by(self, day: int) -> int:
        """Return how many of its defects were fixed by the end of a day."""
        return int(np.count_nonzero(self.fixed_on <= day))

    def escaped_by(self, day: int) -> int:
        """Return how many were fixed after it shipped, within its first year and by the end of a day."""
        return len(self.days_to_fix(day))

    def days_to_fix(self, day: int) -> Floats:
        """Return the days from shipping to the fix, for each defect that had escaped by the end of a day."""
        days = self.fixed_on - self.day
        return days[(days > 0) & (days <= min(day - self.day, YEAR))]


@dataclass(frozen=True)
class DefectRates:
    """The defects for each unit of size that escape and that are caught.

    `log_variance` says how unsure the first rate is, for resting on few defects or on young releases.
    """

    escaping: float
    catching: float
    log_variance: float
    constants: Constants

    @classmethod
    def on(cls, day: int, versions: Sequence[Shipped], constants: Constants | None = None) -> "DefectRates | None":
        """Learn from what was known on a day of the versions shipped before it. With too little, return None."""
        constants, earlier = constants or Constants(), [each for each in versions if each.day < day and each.size]
        days_to_fix = [each.days_to_fix(day) for each in earlier]
        escaped = np.array([*map(len, days_to_fix)])
        if len(earlier) < FEWEST_RELEASES or escaped.sum() < FEWEST_DEFECTS:
            return None
        ages, sizes = np.array([(day - each.day, each.size) for each in earlier]).T
        weights = 0.5 ** ((ages - ages.min()) / constants.half_life)
        days_seen = np.minimum(ages, YEAR)
        exposure = weights @ (sizes * (days_seen / YEAR) ** _age_power(days_to_fix, days_seen, weights))
        caught = weights @ [each.fixed_by(each.day) for each in earlier]
        evidence, whole_size = float(weights @ escaped) + 0.5, weights @ sizes
        log_variance = np.log1p(0.5 / evidence) + (_SCALING_ERROR * np.log(whole_size / exposure)) ** 2
        return cls(evidence / exposure, (caught + 0.5) / whole_size, log_variance, constants)

    def forecast(self, size: float, caught: int) -> Estimate:
        """Return the defects to expect of changes of this size, of which so many have been fixed already."""
        prior = self.constants.caught_prior
        expected = size * self.escaping * (caught + prior) / (size * self.catching + prior)
        spread = np.sqrt(self.constants.spread**2 + self.log_variance)
        means = expected * np.exp(spread * _NORMAL_POINTS - spread**2 / 2)
        counts = np.arange(int(means[-1] + 5 * np.sqrt(means[-1])) + 3)
        up_to = pdtr(counts[:, None], means).mean(axis=1)
        # Each count stands at the middle of its own chance. With whole numbers, small counts' bands would be too wide.
        middles = up_to - np.diff(up_to, prepend=0) / 2
        return Estimate(float(expected), np.interp([*QUANTILES.values()], middles, counts))


def _age_power(days_to_fix: Sequence[Floats], days_seen: Floats, weights: Floats) -> float:
    """Return the power that best fits how soon some versions' defects were fixed, within the days seen of each.

    It is the count of defects over their sum of log(days seen / days to the fix). A fix counts as made at noon.
    """
    logs = [np.log(seen / (days - 0.5)) for days, seen in zip(days_to_fix, days_seen, strict=True)]
    count, total = weights @ [(len(each), each.sum()) for each in logs]
    return float((count + _USUAL_POWER_WEIGHT) / (total + _USUAL_POWER_WEIGHT / _USUAL_AGE_POWER))
