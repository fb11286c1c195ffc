"""Maximum likelihood, shared by the grouped and the censored fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from faultcast.models.repair.distributions import BOUNDS, Distribution
from faultcast.models.scores import Floats

# The negative log-likelihood, and its gradient.
LossFunction = Callable[[Floats], tuple[float, Floats]]
TINY = 1e-300
_ALL, _NONE = np.ones(1), np.zeros(1)


@dataclass(frozen=True)
class RepairFit:
    """A distribution fitted by maximum likelihood.

    `theta` starts with the distribution's `own` parameters. `errors` are standard errors, NaN where unknown.
    """

    distribution: Distribution
    theta: Floats
    errors: Floats
    own: int
    log_likelihood: float

    @property
    def parameters(self) -> Floats:
        """The distribution's own parameters."""
        return self.theta[: self.own]

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self.theta) - 2 * self.log_likelihood

    def interval(self, index: int) -> Floats:
        """Return one parameter's 95% Wald interval."""
        return np.asarray(self.theta[index] + np.array([-1.96, 1.96]) * self.errors[index])


def best(fits: Sequence[RepairFit | None]) -> RepairFit | None:
    """Return the fit with the lowest AIC."""
    return min(filter(None, fits), key=lambda fit: fit.aic, default=None)


def start_of(distribution: Distribution, edges: Floats, counts: Floats) -> list[float]:
    """Return starting parameters, from the mean and deviation of the log ages.

    `edges` are the bins' upper ends, and the last count lies beyond them.
    """
    logs, weights = np.log(np.append(edges, 2 * edges[-1]) * 0.8), counts + 0.01
    mean = np.average(logs, weights=weights)
    return distribution.start(mean, max(np.sqrt(np.average((logs - mean) ** 2, weights=weights)), 0.2))


def binned(left: Floats, slopes: Floats, counts: Floats) -> tuple[float, Floats]:
    """Return the loss, and its gradient, of counts in bins that run from 0, through some edges, to no end.

    `left` and `slopes` are a distribution's `survival` at those edges.
    """
    at_edges = np.concatenate([_ALL, left, _NONE])
    shares = np.maximum(at_edges[:-1] - at_edges[1:], TINY)
    pulls = counts / np.maximum(shares, 1e-100)
    return float(-counts @ np.log(shares)), slopes @ (pulls[:-1] - pulls[1:])


def maximise(
    distribution: Distribution,
    loss: LossFunction,
    start: list[float],
    others: Sequence[tuple[float, float, float]] = (),
) -> RepairFit | None:
    """Minimise the loss, or return None if the data do not settle the distribution.

    `others` has each further parameter's start and bounds.
    """
    own = len(start)
    bounds = np.array([*BOUNDS[:own], *(each[1:] for each in others)])
    first = np.clip([*start, *(each[0] for each in others)], *bounds.T)
    size = max(loss(first)[0], 1)

    def scaled(theta: Floats) -> tuple[float, Floats]:
        value, gradient = loss(theta)
        return value / size, gradient / size

    options = {"ftol": 1e-11, "gtol": 1e-7, "maxiter": 200}
    theta = optimize.minimize(scaled, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    if abs(theta[0]) >= BOUNDS[0][1] or (own > 1 and theta[1] >= BOUNDS[1][1]):
        return None
    value, gradient = loss(theta)
    free = np.flatnonzero((theta > bounds[:, 0]) & (theta < bounds[:, 1]))
    curvature = np.array([(loss(theta + step)[1] - gradient)[free] / 1e-5 for step in 1e-5 * np.eye(len(theta))[free]])
    variances = np.full(len(theta), np.nan)
    variances[free] = np.diag(np.linalg.pinv((curvature + curvature.T) / 2))
    return RepairFit(
        distribution, theta, np.sqrt(np.where((variances > 0) & (variances < 100), variances, np.nan)), own, -value
    )
