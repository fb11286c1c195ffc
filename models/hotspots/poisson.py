"""Poisson regression with a log link, and the paper's error measure.

faults ~ Poisson(exp(x . b)),  each b ~ Normal(centre, spread^2)
"""

import numpy as np
from scipy import special

from faultcast.models.scores import Floats


def poisson_error(expected: Floats, faults: Floats) -> Floats:
    """Return the paper's error, Sum(e - y) + Sum(y log(y / e)), over the last axis."""
    return np.asarray(special.kl_div(faults, expected).sum(axis=-1))


def rates(x: Floats, coefficients: Floats) -> Floats:
    """Return the expected counts for these coefficients."""
    return np.exp(np.clip(coefficients @ x.T, -25, 25))


def poisson_regression(
    x: Floats, y: Floats, centre: Floats, spread: Floats, weights: Floats | float = 1.0, start: Floats | None = None
) -> Floats:
    """Fit by newton's method, under independent normal priors. `y` may have a row for each of many data sets.

    Wide priors leave the fit as it is, but keep it finite for a group with no faults and for collinear predictors.
    """
    size, precision = x.shape[1], spread**-2.0
    pairs = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1) if y.ndim > 1 else None
    found = np.broadcast_to(centre if start is None else start, (*y.shape[:-1], size)).copy()
    for _ in range(60):
        mean = rates(x, found)
        gradient = ((y - mean) * weights) @ x - (found - centre) * precision
        curvature = (
            (x.T * (mean * weights)) @ x if pairs is None else ((mean * weights) @ pairs).reshape(-1, size, size)
        )
        step = np.linalg.solve(curvature + np.diag(precision), gradient[..., None])[..., 0]
        # No module's log rate moves by more than 2 at a time, which keeps a poor start from overshooting.
        found += step * 2 / np.maximum(np.abs(step @ x.T).max(axis=-1, keepdims=True), 2)
        if (step * gradient).sum(axis=-1).max() < 1e-3:
            break
    return found


def overdispersion(expected: Floats, faults: Floats) -> float:
    """Estimate 1 / r of a negative binomial, by moments."""
    return float(np.clip(((faults - expected) ** 2 - expected).sum() / (expected**2).sum(), 0.02, 5))
