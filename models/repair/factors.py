"""The paper's factor model: a repair's mean time is the product of independent factors, and so near lognormal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from faultcast.models.repair.distributions import LTLN
from faultcast.models.scores import Floats


@dataclass(frozen=True)
class Factor:
    """Each level has a probability and a value that multiplies the time. The best level comes first."""

    name: str
    probabilities: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def log_mean(self) -> float:
        """The mean of the log of its multiplier."""
        return float(np.average(np.log(self.values), weights=self.probabilities))

    @property
    def log_variance(self) -> float:
        """The variance of the log of its multiplier."""
        return float(np.average((np.log(self.values) - self.log_mean) ** 2, weights=self.probabilities))

    def improved(self, levels: int) -> "Factor":
        """Return the factor with every defect moved up so many levels, or to the best."""
        values = tuple(self.values[max(level - levels, 0)] for level in range(len(self.values)))
        return Factor(self.name, self.probabilities, values)


TABLE_1 = (
    Factor("severity", (0.02, 0.19, 0.79), (1, 1.78, 3.49)),
    Factor("clarity", (0.2, 0.3, 0.3, 0.2), (1, 1.5, 2.5, 4)),
    Factor("difficulty", (0.1, 0.4, 0.3, 0.2), (0.5, 1, 2, 3)),
    Factor("speed", (0.05, 0.45, 0.3, 0.2), (0.5, 1, 3, 10)),
    Factor("skills", (0.2, 0.3, 0.3, 0.2), (0.6, 0.9, 1.2, 1.7)),
    Factor("resources", (0.4, 0.3, 0.2, 0.1), (1, 1.5, 2, 4)),
    Factor("tools", (0.15, 0.35, 0.35, 0.15), (0.8, 0.9, 1.1, 1.4)),
)
# The median mu of the paper's nine products, for when there is no fit to start from.
TYPICAL_MU = -2.616


def sigma(factors: Sequence[Factor]) -> float:
    """Return the deviation of the log of the factors' product."""
    return float(np.sqrt(sum(factor.log_variance for factor in factors)))


def monte_carlo(factors: Sequence[Factor], draws: int) -> tuple[float, float]:
    """Draw log rates. Return their deviation, and their distribution's largest gap from the fitted normal one."""
    random = np.random.default_rng(2008)
    logs = np.sum(
        [random.choice(np.log(f.values), draws, p=np.divide(f.probabilities, sum(f.probabilities))) for f in factors],
        axis=0,
    )
    spread = float(logs.std(ddof=1))
    return spread, float(stats.kstest((logs - logs.mean()) / max(spread, 1e-12), "norm").statistic)


def what_if(theta: Floats, before: Factor, after: Factor) -> tuple[float, float]:
    """Return the median and 90th percentile of an LTLN fit when one of its factors changes."""
    variance = max(np.exp(2 * theta[1]) - before.log_variance + after.log_variance, 1e-6)
    changed = np.array([theta[0] + before.log_mean - after.log_mean, np.log(variance) / 2])
    return LTLN.quantile(0.5, changed), LTLN.quantile(0.9, changed)
