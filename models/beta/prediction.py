"""Predicts a version's field defects from its metrics, and scores that by leaving each version out.

    shrunk:  log(defects + 0.5) = a + b . standardised metrics + noise,
             each b ~ Normal(0, s * noise variance / metrics)

The strength s is averaged over _STRENGTHS by marginal likelihood. The model `paper` is that of regression.py.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from faultcast.models.beta import regression
from faultcast.models.beta.metrics import NAMES, PAPERS
from faultcast.models.beta.structure import standardised
from faultcast.models.scores import Floats

# Six coefficients and a dispersion, one version to leave out and one to spare.
MIN_VERSIONS = 9
HORIZONS = (6, 12, 24)
# How much of the variance the metrics may explain, as a ratio to what they leave. The first is none.
_STRENGTHS = np.array([0, 0.1, 0.3, 1, 3, 10, 30, 100])

# From the earlier versions' metrics (in the order of NAMES) and defects, and one more's metrics: quantiles at levels.
Predictor = Callable[[Floats, Floats, Floats, Floats], Floats]


class PredictionScore(NamedTuple):
    """The share of versions predicted within the tolerance, and the share inside the 80% band."""

    precision: float
    cover80: float


def paper_quantiles(x: Floats, y: Floats, new: Floats, levels: Floats) -> Floats:
    """Predict a new version's defects by the paper's negative binomial regression."""
    return regression.fit(x[:, : len(PAPERS)], y).quantiles(new, levels)


def ridge_quantiles(x: Floats, y: Floats, new: Floats, levels: Floats) -> Floats:
    """Predict a new version's defects by Bayesian ridge regression of log defects.

    It averages eight strengths, weighted by marginal likelihood, so useless metrics leave the plain mean.
    """
    both = np.vstack([x, new])
    both[:, NAMES.index("mtbf")] = np.log(both[:, NAMES.index("mtbf")])
    scaled = standardised(both)
    scaled -= scaled[:-1].mean(axis=0)
    logs, degrees_of_freedom = np.log(y + 0.5), len(y) - 1
    left, sizes, right = np.linalg.svd(scaled[:-1], full_matrices=False)
    along, towards = left.T @ (logs - logs.mean()), right @ scaled[-1]
    prior = _STRENGTHS[:, None] / x.shape[1]
    posterior_variance = prior / (1 + prior * sizes**2)
    # Counts vary by chance even where those seen so far happen to agree.
    residual = len(y) * logs.var() - (posterior_variance * (sizes * along) ** 2).sum(axis=1) + np.mean(1 / (y + 0.5))
    log_marginal_likelihood = -0.5 * np.log1p(prior * sizes**2).sum(axis=1) - degrees_of_freedom / 2 * np.log(residual)
    centres = logs.mean() + (posterior_variance * sizes * along * towards).sum(axis=1)
    spreads = np.sqrt(residual / degrees_of_freedom * (1 + 1 / len(y) + (posterior_variance * towards**2).sum(axis=1)))
    grid = np.sort((centres[:, None] + spreads[:, None] * np.linspace(-4, 4, 33)).ravel())
    below = special.softmax(log_marginal_likelihood) @ special.stdtr(
        degrees_of_freedom, (grid - centres[:, None]) / spreads[:, None]
    )
    return np.asarray(np.maximum(np.exp(np.interp(levels, below, grid)) - 0.5, 0))


PREDICTORS: dict[str, Predictor] = {"shrunk": ridge_quantiles, "paper": paper_quantiles}


def leave_one_out(predictor: Predictor, x: Floats, y: Floats, tolerance: float) -> PredictionScore:
    """Score a predictor by predicting each version from all the others."""
    levels = np.array([0.1, 0.5, 0.9])
    found = [predictor(np.delete(x, row, axis=0), np.delete(y, row), x[row], levels) for row in range(len(y))]
    low, middle, high = np.round(found).T
    return PredictionScore(
        float(np.mean(np.abs(middle - y) <= tolerance * y)), float(np.mean((low <= y) & (y <= high)))
    )
