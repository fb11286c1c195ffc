"""Negative binomial counts whose log rates are jointly Gaussian, solved by a variational Gaussian approximation.

    count ~ NegativeBinomial(mean = exposure * exp(x), r = DISPERSION),  x ~ Normal(mean, covariance)

Each count is replaced by a Gaussian observation of its x, with variance 1 / expected + 1 / r. The points to forecast
then follow by conditioning.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from faultcast.models.scores import Floats, Integers

# The negative binomial's r. Overdispersion beyond it belongs to the log rates' covariance.
DISPERSION = 40.0
# A month further than this many standard deviations from what the others predict, such as one with a bulk
# import, is given a variance that brings it back to this distance.
OUTLIER = 3.5
MAX_RATE = 1e8
# Where the counts say next to nothing of a log rate, this cap on its variance keeps the iteration from swinging.
MAX_LOG_VARIANCE = 2.0
DRAWS = 4000
SEED = 2004


@dataclass(frozen=True)
class Observations:
    """Gaussian stand-ins for counts: a log rate and its noise variance each."""

    log_rate: Floats
    noise: Floats


@dataclass(frozen=True)
class Posterior:
    """The Gaussian posterior of the points to forecast, and the marginal likelihood of those observed.

    `own_weight` is how far each point's mean follows when every observed log rate rises by one. The prior has the rest.
    """

    log_marginal_likelihood: float
    mean: Floats
    covariance: Floats
    own_weight: Floats


@dataclass(frozen=True)
class Draws:
    """Draws of the points to forecast, one to a row, and each point's Posterior.own_weight."""

    values: Floats
    own_weight: Floats


def linearise(counts: Floats, exposure: Floats, mean: Floats, covariance: Floats) -> Observations:
    """Replace counts by Gaussian observations at their posterior mean, with outliers given more noise."""
    start = np.log((counts + 0.5) / exposure)
    found = _at_mean(counts, exposure, mean, covariance, start, np.zeros(len(counts)))
    precision = np.linalg.inv(covariance + np.diag(found.noise))
    variance = 1 / np.diag(precision)
    squared_z = (precision @ (found.log_rate - mean)) ** 2 * variance
    if not np.any(squared_z > OUTLIER**2):
        return found
    # An outlier makes its neighbours look wrong too, the other way, so only the worst nearby is discounted.
    padded = np.pad(squared_z, 2)
    is_worst = squared_z >= np.lib.stride_tricks.sliding_window_view(padded, 5).max(axis=1)
    outlier_variance = variance * np.maximum(squared_z / OUTLIER**2 - 1, 0) * is_worst
    return _at_mean(counts, exposure, mean, covariance, start, outlier_variance)


def _at_mean(
    counts: Floats, exposure: Floats, mean: Floats, covariance: Floats, log_rate: Floats, outlier_variance: Floats
) -> Observations:
    # A discounted month keeps its own log rate, which the smooth part is no longer made to follow.
    covariance = covariance + np.diag(outlier_variance)
    variance = np.zeros(len(counts))
    for _ in range(12):
        # Laplace's approximation leaves out this variance, and so sets the rates of small counts too high.
        expected = exposure * np.exp(log_rate + variance / 2)
        working = log_rate + np.minimum(counts / expected - 1, 3)
        noise = 1 / expected + 1 / DISPERSION
        gain = np.linalg.solve(covariance + np.diag(noise), covariance)
        updated = mean + (working - mean) @ gain
        if np.all(np.abs(updated - log_rate) < 0.02):
            break
        log_rate, variance = np.clip(updated, -20, 25), np.minimum(np.diag(gain) * noise, MAX_LOG_VARIANCE)
    return Observations(working, noise + outlier_variance)


def condition(seen: Observations, mean: Floats, covariance: Floats) -> Posterior:
    """Return the posterior of the points to forecast.

    `mean` and `covariance` cover the observed points first, then those wanted.
    """
    n = len(seen.noise)
    observed = covariance[:n, :n] + np.diag(seen.noise)
    residual = seen.log_rate - mean[:n]
    solved = np.linalg.solve(observed, np.column_stack([residual, covariance[:n, n:]]))
    return Posterior(
        log_marginal_likelihood=float(-0.5 * (residual @ solved[:, 0] + np.linalg.slogdet(observed)[1])),
        mean=mean[n:] + covariance[n:, :n] @ solved[:, 0],
        covariance=covariance[n:, n:] - covariance[n:, :n] @ solved[:, 1:],
        own_weight=solved[:, 1:].sum(axis=0),
    )


def draw(posteriors: Sequence[Posterior], prior_weights: Sequence[float]) -> Draws:
    """Draw from a mixture of posteriors, weighted by prior weight and marginal likelihood."""
    log_likelihoods = np.array([posterior.log_marginal_likelihood for posterior in posteriors])
    weights = np.exp(log_likelihoods - log_likelihoods.max()) * prior_weights
    weights /= weights.sum()
    ends = np.rint(np.cumsum(weights) * DRAWS).astype(int)
    size = len(posteriors[0].mean)
    parts = [
        posterior.mean + noise @ np.linalg.cholesky(posterior.covariance + 1e-8 * np.eye(size)).T
        for posterior, noise in zip(posteriors, np.split(_standard_normals(size), ends[:-1]), strict=True)
        if len(noise)
    ]
    return Draws(np.concatenate(parts)[_shuffled(size)], weights @ [posterior.own_weight for posterior in posteriors])


@lru_cache(maxsize=16)
def _shuffled(size: int) -> Integers:
    """Return an order in which two models' draws can be paired row by row, and any part of them is a fair sample."""
    return np.random.default_rng(SEED + size).permutation(DRAWS)


@lru_cache(maxsize=16)
def _standard_normals(size: int) -> Floats:
    """Return a row for each draw. Each second row mirrors the one before, which steadies the median."""
    half = np.random.default_rng(SEED + size).standard_normal((DRAWS // 2, size))
    return np.stack([half, -half], axis=1).reshape(DRAWS, size)


def rates_of(log_rates: Floats) -> Floats:
    """Return the rates of these log rates, capped at MAX_RATE."""
    return np.exp(np.minimum(log_rates, np.log(MAX_RATE)))


def counts_at(rates: Floats, random: np.random.Generator) -> Floats:
    """Draw negative binomial counts with these means."""
    return random.poisson(rates * luck(rates.shape, random)).astype(float)


def luck(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """Draw the factors, of mean 1, by which Poisson counts become negative binomial."""
    return random.gamma(DISPERSION, 1 / DISPERSION, shape)
