"""Whether the metrics measure different things: Spearman's correlations, and PCA with varimax."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from faultcast.models.scores import Floats

MIN_VERSIONS = 5


class PrincipalComponents(NamedTuple):
    """The result of a principal component analysis.

    `shares` has every component's; `loadings` has a column for each that is kept.
    """

    shares: Floats
    loadings: Floats


def standardised(x: Floats) -> Floats:
    """Return the columns with mean 0 and deviation 1. One that never varies becomes zeros."""
    spread = x.std(axis=0)
    return np.asarray((x - x.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf))


def correlations(x: Floats) -> Floats:
    """Return Spearman's correlation of each pair of columns, with NaN for one that never varies."""
    ranks = standardised(stats.rankdata(x.round(9), axis=0))
    varies = ranks.any(axis=0)
    return np.where(np.outer(varies, varies), ranks.T @ ranks / len(x), np.nan)


def components(x: Floats) -> PrincipalComponents | None:
    """Return the principal components, rotated by varimax, or None if nothing varies.

    The scree test keeps the components before the sharpest bend in the eigenvalues.
    """
    variances, vectors = np.linalg.eigh(np.cov(x, rowvar=False))
    variances, vectors = np.maximum(variances[::-1], 0), vectors[:, ::-1]
    if variances[0] < 1e-12:
        return None
    kept = int(np.argmax(np.diff(variances, 2))) + 1
    loadings = varimax(vectors[:, :kept] * np.sqrt(variances[:kept]))
    loadings = loadings[:, np.argsort(-(loadings**2).sum(axis=0))]
    loadings *= np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(kept)])
    return PrincipalComponents(variances / variances.sum(), loadings / np.maximum(x.std(axis=0, ddof=1), 1e-9)[:, None])


def varimax(loadings: Floats) -> Floats:
    """Apply the rotation that maximises the variance of the squared loadings, by Kaiser's turns of each pair."""
    turned = loadings.copy()
    for _ in range(100):
        largest = 0.0
        for pair in combinations(range(turned.shape[1]), 2):
            points = turned[:, pair[0]] + 1j * turned[:, pair[1]]
            angle = float(np.angle((points**4).sum() - (points**2).sum() ** 2 / len(points))) / 4
            points *= np.exp(-1j * angle)
            turned[:, pair[0]], turned[:, pair[1]] = points.real, points.imag
            largest = max(largest, abs(angle))
        if largest < 1e-9:
            break
    return turned
