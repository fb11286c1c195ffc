"""The forecasts of Li et al. (2004): a curve whose parameters are averaged over the latest releases.

    parameter = sum(w^k * parameter of the k-th latest fit) / sum(w^k),  k = 0 to releases - 1

w is 1 for a moving average (M), and 1 - smoothing for exponential smoothing (X). Month m's forecast is the rate at m.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import numpy as np

from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.interface import HORIZON, Estimate, Forecast, MonthlyEstimates, Refusal
from faultcast.models.growth.curves import EXPONENTIAL, GAMMA, WEIBULL, Curve
from faultcast.models.growth.fit import GrowthFit, NoFit, fit, in_intervals, lifetime
from faultcast.models.scores import Floats

MAX_RELEASES = 7
# The learners of the 2005 paper train on at most so many, so that the work grows in step with a project's releases.
MAX_FITS = 40
CURVES_WITH_TOTALS = (EXPONENTIAL, WEIBULL, GAMMA)


@dataclass(frozen=True)
class Averaging:
    """A forecaster that averages the curves of the latest releases.

    `smoothing` is the share by which each older release's weight falls; None is a moving average.

    `known_total` gives N instead of averaging it. Only a backtest can know that.
    """

    curve: Curve
    releases: int
    smoothing: float | None = None
    interval_months: int = 1
    known_total: float | None = None

    @property
    def name(self) -> str:
        """Its code, such as E(M2)-."""
        code = f"{self.curve.name[0].upper()}({'M' if self.smoothing is None else 'X'}{self.releases})-"
        return code if self.known_total is None else f"oracle:{code}"

    def forecast(self, history: History, release: Release, months: int) -> Forecast | Refusal:
        """Forecast by the averaged curve, or refuse if too few earlier fits converged."""
        fits = _newest_parameters(history, release, self.curve, self.interval_months)[: self.releases]
        if len(fits) < self.releases:
            return Refusal(
                f"it needs {self.releases} earlier release(s) with a converged {self.curve.name} fit, "
                f"and there are {len(fits)}"
            )
        size, *form = self.average(fits)
        return forecast_from_curve(
            history, release, months, self.curve, [self.known_total or size, *form], self.interval_months
        )

    def average(self, newest_first: Floats) -> Floats:
        """Return the weighted mean of the releases' parameters."""
        weights = (1 - (self.smoothing or 0)) ** np.arange(len(newest_first))
        return np.asarray(weights @ newest_first / weights.sum())

    def with_known_total(self, hindsight: History, release: Release) -> "Averaging | None":
        """Return it with N from the curve fitted to the release itself, as in the paper's section 4.3."""
        own = _fit_release(hindsight, release, self.curve, self.interval_months)
        return replace(self, known_total=own.size) if isinstance(own, GrowthFit) else None


def combinations(smoothing: float, interval_months: int) -> list[Averaging]:
    """Return M1 to M7 and X2 to X7 for each curve that has a total."""
    return [
        Averaging(curve, releases, weight, interval_months)
        for curve in CURVES_WITH_TOTALS
        for weight, fewest in ((None, 1), (smoothing, 2))
        for releases in range(fewest, MAX_RELEASES + 1)
    ]


def forecast_from_curve(
    history: History, release: Release, months: int, curve: Curve, parameters: Sequence[float], interval_months: int
) -> Forecast:
    """Forecast month m as the curve's rate at t = m. What has been observed counts as it was."""
    size, *form = parameters
    with np.errstate(over="ignore"):
        rates = size * curve.rate(np.arange(months) // interval_months + 1.0, *form) / interval_months
    seen = _months(history, release, months)
    expected = seen.defects + rates * (1 - seen.observed)
    return Forecast(MonthlyEstimates(expected), Estimate(float(expected[:HORIZON].sum())))


# These are shared by all the combinations.
_months = lru_cache(maxsize=4)(History.months)


@lru_cache(maxsize=16)
def earlier_fits(history: History, release: Release, curve: Curve, interval_months: int) -> dict[str, GrowthFit]:
    """Return the latest MAX_FITS converged fits of earlier releases, oldest first.

    An active one is fitted on what it has so far.
    """
    fits = ((each.name, _fit_release(history, each, curve, interval_months)) for each in history.earlier(release)[::-1])
    converged = ((name, each) for name, each in fits if isinstance(each, GrowthFit))
    return dict([*islice(converged, MAX_FITS)][::-1])


@lru_cache(maxsize=16)
def _newest_parameters(history: History, release: Release, curve: Curve, interval_months: int) -> Floats:
    """Return a row of parameters for each earlier fit, the newest first."""
    fits = earlier_fits(history, release, curve, interval_months).values()
    return np.array([(each.size, *each.form) for each in reversed(fits)][:MAX_RELEASES])


@lru_cache(maxsize=256)
def _intervals(history: History, release: Release, interval_months: int) -> tuple[float | None, ...]:
    return lifetime(in_intervals(history.months(release, history.age(release)).counts_or_none(), interval_months))


def _fit_release(history: History, release: Release, curve: Curve, interval_months: int) -> GrowthFit | NoFit:
    return fit(curve, "least_squares", _intervals(history, release, interval_months))
