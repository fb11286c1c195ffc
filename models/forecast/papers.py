"""The forecasts of Li et al. (2004): a curve whose parameters are averaged over the latest releases."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from models.forecast.history import History, Release
from models.forecast.interface import HORIZON, Estimate, Forecast, Refusal
from models.growth.curves import EXPONENTIAL, GAMMA, WEIBULL, Curve
from models.growth.fit import Fit, NoFit, fit, in_intervals
from models.scores import Floats

MOST_RELEASES = 7


@dataclass(frozen=True)
class Averaging:
    """`smoothing` is the share by which each older release's weight falls; None is a moving average.

    `known_total` gives N instead of averaging it. Only a backtest can know that.
    """

    curve: Curve
    releases: int
    smoothing: float | None = None
    interval_months: int = 1
    known_total: float | None = None

    @property
    def name(self) -> str:
        code = f"{self.curve.name[0].upper()}({'M' if self.smoothing is None else 'X'}{self.releases})-"
        return code if self.known_total is None else f"oracle:{code}"

    def forecast(self, history: History, release: Release, months: int) -> Forecast | Refusal:
        fits = _latest_fits(history, release, self.curve, self.interval_months)[: self.releases]
        if len(fits) < self.releases:
            return Refusal(
                f"it needs {self.releases} earlier release(s) with a converged {self.curve.name} fit, "
                f"and there are {len(fits)}"
            )
        size, *form = self.average(np.array([(each.size, *each.form) for each in fits]))
        ages = np.arange(months) // self.interval_months + 1.0
        with np.errstate(over="ignore"):
            rates = (self.known_total or size) * self.curve.rate(ages, *form) / self.interval_months
        seen = history.months(release, months)
        expected = seen.defects + rates * (1 - seen.observed)
        return Forecast(tuple(map(Estimate, expected.tolist())), Estimate(float(expected[:HORIZON].sum())))

    def average(self, newest_first: Floats) -> Floats:
        weights = (1 - (self.smoothing or 0)) ** np.arange(len(newest_first))
        return np.asarray(weights @ newest_first / weights.sum())

    def told_total(self, hindsight: History, release: Release) -> "Averaging | None":
        """The same, with N from the curve fitted to the release itself, as in the paper's section 4.3."""
        own = _fit_release(hindsight, release, self.curve, self.interval_months)
        return replace(self, known_total=own.size) if isinstance(own, Fit) else None


def combinations(smoothing: float, interval_months: int) -> list[Averaging]:
    """M1 to M7 and X2 to X7 for each curve that has a total."""
    return [
        Averaging(curve, releases, weight, interval_months)
        for curve in (EXPONENTIAL, WEIBULL, GAMMA)
        for weight, fewest in ((None, 1), (smoothing, 2))
        for releases in range(fewest, MOST_RELEASES + 1)
    ]


# Thirteen combinations share each curve's fits.
@lru_cache(maxsize=16)
def _latest_fits(history: History, release: Release, curve: Curve, interval_months: int) -> list[Fit]:
    fits: list[Fit] = []
    for earlier in reversed(history.earlier(release)):
        if isinstance(found := _fit_release(history, earlier, curve, interval_months), Fit):
            fits.append(found)
        if len(fits) == MOST_RELEASES:
            break
    return fits


@lru_cache(maxsize=16)
def _fit_release(history: History, release: Release, curve: Curve, interval_months: int) -> Fit | NoFit:
    monthly = history.months(release, history.age(release)).or_unknown()
    return fit(curve, "least_squares", in_intervals(monthly, interval_months))
