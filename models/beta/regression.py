"""The paper's model: defects are Poisson with mean g·exp(βx), where g is gamma with mean 1.

The variance of g is the dispersion. A run needs some 400 fits to a dozen nearly collinear rows, too many for
statsmodels, so they are made here and the tests check them against it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.beta.structure import standardised
from faultcast.models.scores import Floats

_LOG_DISPERSIONS = np.linspace(np.log(1e-6), np.log(50), 25)


@dataclass(frozen=True)
class RegressionFit:
    """A fitted negative binomial regression.

    `used` lists the columns that add something to those before them. `beta` starts with the intercept.
    """

    used: list[int]
    centre: Floats
    scale: Floats
    beta: Floats
    covariance: Floats
    dispersion: float
    log_likelihood: float
    rows: int

    def coefficients(self) -> dict[int, tuple[float, float]]:
        """Return each used column's estimate and standard error, in its own units."""
        errors = np.sqrt(np.diag(self.covariance))
        pairs = zip(self.beta[1:] / self.scale, errors[1:] / self.scale, strict=True)
        return dict(zip(self.used, pairs, strict=True))

    def quantiles(self, x: Floats, levels: Floats) -> Floats:
        """Predict quantiles by Student's t on the log scale, widened for the uncertainty in β and the dispersion."""
        row = np.concatenate([[1], (x[self.used] - self.centre) / self.scale])
        centre, degrees_of_freedom = np.clip(row @ self.beta, -20, 20), self.rows - len(self.beta)
        variance = (
            (self.dispersion + 1 / (np.exp(centre) + 0.5) + row @ self.covariance @ row)
            * self.rows
            / degrees_of_freedom
        )
        return np.asarray(
            np.exp(np.minimum(centre + special.stdtrit(degrees_of_freedom, levels) * np.sqrt(variance), 20))
        )


def fit(x: Floats, y: Floats) -> RegressionFit:
    """Fit by maximum likelihood: Newton's steps in β, in turn with a search for the dispersion."""
    used = independent_columns(x)
    centre, scale = x[:, used].mean(axis=0), x[:, used].std(axis=0)
    design = np.column_stack([np.ones(len(y)), (x[:, used] - centre) / scale])
    beta = np.linalg.lstsq(design, np.log(y + 0.5))[0]
    ridge, best = 1e-10 * np.eye(len(beta)), -np.inf
    for _ in range(50):
        mean = _mean(design, beta)
        dispersion, reached = _best_dispersion(y, mean)
        if reached - best < 1e-7:
            break
        best, spread = reached, 1 + dispersion * mean
        curvature = design.T * (mean * (1 + dispersion * y) / spread**2) @ design
        step = np.linalg.solve(curvature + ridge, design.T @ ((y - mean) / spread))
        while _log_likelihood(y, _mean(design, beta + step), dispersion) < best and np.abs(step).max() > 1e-9:
            step /= 2
        beta = beta + step
    information = design.T * (mean / (1 + dispersion * mean)) @ design
    return RegressionFit(
        used, centre, scale, beta, np.linalg.inv(information + ridge).astype(float), dispersion, reached, len(y)
    )


def independent_columns(x: Floats) -> list[int]:
    """Return the columns that are not linear combinations of those before them."""
    scaled, used = standardised(x), list[int]()
    for column in range(x.shape[1]):
        if np.linalg.svd(scaled[:, [*used, column]], compute_uv=False)[-1] > 1e-5:
            used.append(column)
    return used


def likelihood_ratio(full: RegressionFit, smaller: RegressionFit) -> float:
    """Return the p-value of the likelihood ratio test of two nested fits."""
    degrees_of_freedom = len(full.used) - len(smaller.used)
    return (
        float(special.chdtrc(degrees_of_freedom, 2 * max(full.log_likelihood - smaller.log_likelihood, 0)))
        if degrees_of_freedom
        else 1.0
    )


def mcfadden(full: RegressionFit, smaller: RegressionFit) -> float:
    """Return McFadden's pseudo-R² of one fit against a smaller one."""
    return max(1 - full.log_likelihood / smaller.log_likelihood, 0) if smaller.log_likelihood < -1e-3 else 0.0


def _mean(design: Floats, beta: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(design @ beta, -30, 30)))


def _best_dispersion(y: Floats, mean: Floats) -> tuple[float, float]:
    """Three ever finer grids, each evaluated at once."""
    grid = _LOG_DISPERSIONS
    for _ in range(3):
        heights = _log_likelihood(y, mean, np.exp(grid)[:, None])
        best = int(heights.argmax())
        found = float(np.exp(grid[best])), float(heights[best])
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        grid = low + (high - low) * np.arange(len(grid)) / (len(grid) - 1)
    return found


def _log_likelihood(y: Floats, mean: Floats, dispersion: Floats | float) -> Floats:
    size = 1 / dispersion
    ways = special.gammaln(y + size) - special.gammaln(size) - special.gammaln(y + 1)
    return np.asarray((ways + y * np.log(mean / (size + mean)) - size * np.log1p(mean / size)).sum(axis=-1))
