"""faultcast's own forecaster: reports hold while a release is the newest, and collapse once it is superseded.

The project's latest releases and the release's own months update the prior in release_months. Paths are then
simulated, each with its own date for the successor.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import by_date, cadence, latent, release_months
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.interface import HORIZON, Forecast, estimates_from_draws
from faultcast.models.forecast.priors import Priors, load_priors
from faultcast.models.forecast.release_months import SHAPE, Points, months_between
from faultcast.models.scores import Floats

NAME = "succession"
PLANNED = "succession-planned"

RELEASES_USED = 10
MONTHS_USED = 12
OWN_MONTHS_USED = 36

# Projects differ in how erratic they are, so the forecast averages these scales of the variances, weighted by prior
# weight and marginal likelihood. Most are under 1, since a few erratic projects pull the fitted variances up.
# The last two are for a project unlike any that the priors were fitted to.
_ATYPICAL_PROJECT = {"project.": 9.0, "profile": 100.0}
_USUAL = {"wander.": 0.6, "project.": 0.5}
VARIANCE_SCALES = (
    *(
        ({"wander.level": level, "release.level": level, "release.": month, "month.": month} | _USUAL, 0.16)
        for level in (0.1, 0.4, 1.2)
        for month in (0.3, 1.1)
    ),
    (_ATYPICAL_PROJECT, 0.02),
    (_ATYPICAL_PROJECT | {"wander.": 0.15, "release.": 0.3, "month.": 0.3}, 0.02),
)


@dataclass(frozen=True)
class Succession:
    """The default forecaster.

    `planned` tells it the dates of coming releases; date.max stands for never.
    """

    planned: tuple[date, ...] = ()
    priors: Priors = field(default_factory=lambda: load_priors("succession"))

    @property
    def name(self) -> str:
        """Its code in the tables."""
        return PLANNED if self.planned else NAME

    def forecast(self, history: History, release: Release, months: int) -> Forecast:
        """Forecast by simulating paths, each with its own date for the successor."""
        random = np.random.default_rng(latent.SEED + 1)
        seen = history.months(release, months)
        open_months = np.flatnonzero(seen.observed < 1)
        rates = np.zeros((latent.DRAWS, months))
        if history.counts_by_date:
            rates = by_date.unobserved_rates(history, release, months, self.planned, random)
        elif len(open_months):
            draws = _posterior_draws(history, release, self.priors, tuple(open_months + 1.0))
            gaps = self._gaps(history, release)
            weights = release_months.shape((open_months + 1).astype(float), gaps)[
                random.integers(len(gaps), size=latent.DRAWS)
            ]
            log_rates = np.einsum("dmc,dc->dm", weights, draws[:, : len(SHAPE)]) + draws[:, len(SHAPE) :]
            rates[:, open_months] = latent.rates_of(log_rates) * (1 - seen.observed[open_months])
        paths = seen.defects + latent.counts_at(rates, random)
        expected = seen.defects + central_path(rates)
        (total,) = estimates_from_draws(
            expected[:HORIZON].sum(keepdims=True), paths[:, :HORIZON].sum(axis=1, keepdims=True)
        )
        return Forecast(tuple(estimates_from_draws(expected, paths)), total)

    def _gaps(self, history: History, release: Release) -> Floats:
        planned = min((day for day in self.planned if day > release.released_on), default=None)
        if successor := history.superseded_on(release) or planned:
            return np.array([months_between(release, successor.toordinal())])
        return cadence.sample_release_gaps(history, longer_than=months_between(release, history.today.toordinal()))


def central_path(rates: Floats) -> Floats:
    """Return the months' mean rates, scaled so that their sum is as likely to prove too high as too low.

    The plain mean is pulled up by rare, very bad releases, and most of all where least is known. For the same reason
    each month's top half percent is capped.
    """
    mean = np.minimum(rates, np.quantile(rates, 0.995, axis=0)).mean(axis=0)
    return np.asarray(mean * np.median(rates.sum(axis=1)) / mean.sum() if mean.any() else mean)


# The planned forecast differs only in the successor's date, and reuses these.
@lru_cache(maxsize=4)
def _posterior_draws(history: History, release: Release, priors: Priors, months: tuple[float, ...]) -> Floats:
    others = [other for other in history.releases if other.is_trained_on and other.name != release.name]
    in_order = sorted([*others, release], key=lambda each: (each.released_on, each.line))
    position, age = in_order.index(release), history.age(release)
    nearest = sorted(range(len(in_order)), key=lambda index: abs(index - position))[1 : RELEASES_USED + 1]
    parts = [
        release_months.observed_points(history, in_order[index], index, 1, MONTHS_USED) for index in sorted(nearest)
    ]
    parts.append(release_months.observed_points(history, release, position, age + 2 - OWN_MONTHS_USED, age + 1))
    known, counts, exposures = zip(*parts, strict=True)
    points = Points.joined([*known, release_months.points_to_forecast(history, release, position, np.array(months))])
    mean, components = points.mean(priors.coefficients), points.components()
    n = sum(map(len, counts))
    loose = components.covariance(priors.scaled(_ATYPICAL_PROJECT))[:n, :n]
    seen = latent.linearise(np.concatenate(counts), np.concatenate(exposures), mean[:n], loose)
    posteriors = [
        latent.condition(seen, mean, components.covariance(priors.scaled(sizes))) for sizes, _ in VARIANCE_SCALES
    ]
    return latent.draw(posteriors, [weight for _, weight in VARIANCE_SCALES])
