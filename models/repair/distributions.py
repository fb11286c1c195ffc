"""Distributions of the days to a repair. Parameters are mu, then log sigma where there is one.

    ltln          S(t) = E[exp(-rate * t)],  log rate ~ Normal(mu, sigma^2)
    lognormal     S(t) = 1 - Phi((log t - mu) / sigma)
    weibull       S(t) = exp(-(t / e^mu)^(1 / sigma))
    exponential   S(t) = exp(-e^mu * t)

S(t) is the share not yet repaired after t days.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from faultcast.models.scores import Floats

# The trapezoid rule on a normal density converges geometrically: its error here is about exp(-pi^2 / (sigma * step)).
_NODES = np.linspace(-7.5, 7.5, 101)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
BOUNDS = ((-15.0, 15.0), (np.log(0.02), np.log(8.0)))


@dataclass(frozen=True)
class Distribution:
    """One family of repair times.

    `survival` takes log ages, and gives the share not yet repaired with its derivative by each parameter.

    `start` takes the mean and standard deviation of the log ages.
    """

    name: str
    survival: Callable[[Floats, Floats], tuple[Floats, Floats]]
    start: Callable[[float, float], list[float]]
    log_mean: Callable[[float, float], float]

    def repaired_by(self, days: Floats, theta: Floats) -> Floats:
        """Return the share that is repaired by these ages."""
        return 1 - self.survival(np.log(np.maximum(days, 1e-30)), theta)[0]

    def quantile(self, share: float, theta: Floats) -> float:
        """Return the days within which this share is repaired."""

        def miss(log_days: float) -> float:
            return float(self.survival(np.array([log_days]), theta)[0][0]) - (1 - share)

        return float(np.exp(optimize.brentq(miss, -60, 60, xtol=1e-4)))

    def mean(self, theta: Floats) -> float:
        """Return the mean days to a repair."""
        return float(np.exp(self.log_mean(theta[0], np.exp(theta[-1]))))


def _ltln(log_days: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """S(t) = E[e^(-rate t)], where log rate is normal: the Laplace transform of the lognormal."""
    spread = np.exp(theta[1]) * _NODES
    exposure = np.exp(np.minimum(log_days[:, None] + theta[0] + spread, 6))
    left = np.exp(-exposure)
    return left @ _WEIGHTS, -np.array([_WEIGHTS, _WEIGHTS * spread]) @ (exposure * left).T


def _lognormal(log_days: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """S(t) = 1 - Phi((log t - mu) / sigma)."""
    sigma = math.exp(theta[1])
    z = (log_days - theta[0]) / sigma
    density = np.exp(z * z * -0.5) / math.sqrt(2 * math.pi)
    return special.ndtr(-z), np.array([density / sigma, density * z])


def _exponential(log_days: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """S(t) = e^(-rate t), where mu is the log of the rate."""
    exposure = np.exp(log_days + theta[0])
    return np.exp(-exposure), np.array([-exposure * np.exp(-exposure)])


def _weibull(log_days: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """S(t) = exp(-(t / scale)^shape), where mu is the log of the scale, and sigma is 1 / shape."""
    z = np.minimum((log_days - theta[0]) / np.exp(theta[1]), 6.5)
    density = np.exp(z - np.exp(z))
    return np.exp(-np.exp(z)), np.array([density / np.exp(theta[1]), density * z])


LTLN = Distribution("ltln", _ltln, lambda m, s: [-m - 0.58, np.log(0.75 * s)], lambda mu, s: s * s / 2 - mu)
LOGNORMAL = Distribution("lognormal", _lognormal, lambda m, s: [m, np.log(s)], lambda mu, s: mu + s * s / 2)
EXPONENTIAL = Distribution("exponential", _exponential, lambda m, s: [-m - s * s / 4], lambda mu, _: -mu)
WEIBULL = Distribution(
    "weibull", _weibull, lambda m, s: [m + 0.45 * s, np.log(0.78 * s)], lambda mu, s: mu + special.gammaln(1 + s)
)
DISTRIBUTIONS = (LTLN, LOGNORMAL, EXPONENTIAL, WEIBULL)
