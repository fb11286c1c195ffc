"""The rate of the reports that name a release: its prior, updated by the latest releases and its own months.

    rate in month m = exp(shape(m, g) . b + signals . c + drift(m))

`release_months` has the shape and the Gaussian prior of b, c and the drift, and `signals` the covariates. The
posterior is a mixture over VARIANCE_SCALES, each with and without a flop, weighted by marginal likelihood.
"""

from bisect import bisect_right
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import latent, release_months
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.interface import Basis, Rates
from faultcast.models.forecast.priors import Priors
from faultcast.models.forecast.release_months import COEFFICIENTS, SHAPE, Points
from faultcast.models.forecast.signals import SIGNALS, signals
from faultcast.models.scores import Floats

RELEASES_USED = 10
# With weekly releases the latest ten show nothing of later months, so one of each of these ages is added.
AGES_USED = (3, 6, 9, 12)
MONTHS_USED = 12
OWN_MONTHS_USED = 36

# Projects differ in how erratic they are, so the forecast averages these scales of the variances, weighted by prior
# weight and marginal likelihood. The last two are for a project unlike any that the priors were fitted to.
_ATYPICAL_PROJECT = {"project.": 9.0, "profile": 100.0}
VARIANCE_SCALES = (
    *(
        ({"wander.level": level, "release.level": level, "release.": month, "month.": month, "project.": 0.8}, 0.24)
        for level in (0.3, 0.9)
        for month in (0.3, 0.9)
    ),
    (_ATYPICAL_PROJECT, 0.02),
    (_ATYPICAL_PROJECT | dict.fromkeys(("wander.", "release.", "month."), 0.2), 0.02),
)
# Some releases flop: users skip them, or stay with another line. This is the chance of it, and the mean and variance
# of what it adds to the log level. A release's first weeks soon show which kind it is.
FLOP_CHANCE, FLOP_MEAN, FLOP_VARIANCE = 0.04, -0.8, 0.6


def unobserved_rates(history: History, release: Release, months: int, gaps: Floats, priors: Priors) -> Rates:
    """Draw the rates in a release's months. `gaps` has the months until its successor, for each draw."""
    unobserved = 1 - history.months(release, months).observed
    open_months = np.flatnonzero(unobserved > 0)
    numbers = open_months.astype(np.float64) + 1
    draws = _posterior_draws(history, release, priors, tuple(numbers))
    distinct, which = np.unique(gaps, return_inverse=True)
    weights = release_months.shape(numbers, distinct)[which]
    values = signals(history, release).values
    shape, slopes, month_effects = np.split(draws.values, [len(SHAPE), len(COEFFICIENTS)], axis=1)
    log_rates = np.einsum("dmc,dc->dm", weights, shape) + (slopes @ values)[:, None] + month_effects
    rates = np.zeros((latent.DRAWS, months))
    rates[:, open_months] = latent.rates_of(log_rates) * unobserved[open_months]

    of_shape, of_slopes, of_months = np.split(draws.own_weight, [len(SHAPE), len(COEFFICIENTS)])
    own_weights = weights.mean(axis=0) @ of_shape + of_slopes @ values + of_months
    own_weight = np.average(own_weights, weights=rates.mean(axis=0)[open_months])
    usual = [signals(history, earlier).values for earlier in history.earlier(release)[-3:]] or [values]
    factors = np.exp(slopes.mean(axis=0) * (values - np.mean(usual, axis=0)))
    basis = Basis(
        own_weight=float(np.clip(own_weight, 0, 1)),
        monthly_inflow=signals(history, release).monthly_inflow,
        factors=dict(zip(SIGNALS, factors.tolist(), strict=True)),
    )
    return Rates(rates, basis)


# The planned forecast differs only in the successor's date, and reuses these.
@lru_cache(maxsize=4)
def _posterior_draws(history: History, release: Release, priors: Priors, months: tuple[float, ...]) -> latent.Draws:
    others = [other for other in history.releases if other.is_trained_on and other.name != release.name]
    in_order = sorted([*others, release], key=lambda each: (each.released_on, each.line))
    position, age = in_order.index(release), history.age(release)
    used = _releases_to_learn_from(history, in_order, position)
    parts = [release_months.observed_points(history, in_order[index], index, 1, MONTHS_USED) for index in used]
    parts.append(release_months.observed_points(history, release, position, age + 2 - OWN_MONTHS_USED, age + 1))
    known, counts, exposures = zip(*parts, strict=True)
    points = Points.joined([*known, release_months.points_to_forecast(history, release, position, np.array(months))])
    mean, components = points.mean(priors.coefficients), points.components()
    own_level = points.design[:, 0] * (points.release == position)
    flop_covariance = FLOP_VARIANCE * np.outer(own_level, own_level)
    n = sum(map(len, counts))
    loose = (components.covariance(priors.scaled(_ATYPICAL_PROJECT)) + flop_covariance)[:n, :n]
    seen = latent.linearise(np.concatenate(counts), np.concatenate(exposures), mean[:n], loose)
    posteriors, weights = [], []
    for sizes, weight in VARIANCE_SCALES:
        covariance = components.covariance(priors.scaled(sizes))
        posteriors.append(latent.condition(seen, mean, covariance))
        posteriors.append(latent.condition(seen, mean + FLOP_MEAN * own_level, covariance + flop_covariance))
        weights += [weight * (1 - FLOP_CHANCE), weight * FLOP_CHANCE]
    return latent.draw(posteriors, weights)


def _releases_to_learn_from(history: History, in_order: list[Release], position: int) -> list[int]:
    """Return the places of the releases nearest to this one, and of the latest to have reached each of AGES_USED."""
    used = set(sorted(range(len(in_order)), key=lambda index: abs(index - position))[: RELEASES_USED + 1])
    for age in AGES_USED:
        if old_enough := bisect_right(in_order, -age, key=lambda release: -history.age(release)):
            used.add(old_enough - 1)
    return sorted(used - {position})
