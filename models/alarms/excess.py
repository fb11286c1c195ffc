"""How far the defects of some days exceed a forecast of them.

chance = the mean, over draws of the rate, of P(Poisson(rate summed over the days) >= observed)
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.scores import Floats

DRAWS = 1000
SEED = 2026


@dataclass(frozen=True)
class Excess:
    """A count beside its forecast. `chance` is that of so many or more, had the forecast been right."""

    observed: int
    expected: float
    p10: float
    p90: float
    chance: float

    @property
    def ratio(self) -> float:
        """How many times the expected count it is."""
        return self.observed / max(self.expected, 1.0)


class DailyForecast:
    """Draws of the expected defects on each of some days, one path to a row."""

    def __init__(self, rates: Floats) -> None:
        self._running = np.cumsum(rates, axis=1)
        self.typical = np.median(rates, axis=0)

    def excess(self, daily: Floats) -> Excess:
        """Compare the counts of the first so many days with their forecast."""
        means, observed = self._running[:, len(daily) - 1], int(daily.sum())
        low, high = np.sort(np.random.default_rng(SEED).poisson(means))[[len(means) // 10, 9 * len(means) // 10]]
        return Excess(
            observed=observed,
            expected=float(np.median(means)),
            p10=float(low),
            p90=float(high),
            chance=float(special.gammainc(observed, means).mean()) if observed else 1.0,
        )
