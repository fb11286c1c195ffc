"""The paper's fit: repaired defects only, their ages in 36 bins, each bin's count Poisson.

count in the bin from a to b ~ Poisson(repairs * (S(a) - S(b)))
"""

from dataclasses import replace

import numpy as np
from scipy import special

from faultcast.models.repair.distributions import Distribution
from faultcast.models.repair.fit import RepairFit, binned, maximise, start_of
from faultcast.models.scores import Floats

# The ages of the paper's table 2. Age k covers k +- 0.5 days.
AGES = (*range(10), 11, 13, 15, 18, 21, 25, 29, 34, 40, 47, 55, 64, 74, 86, 99, 114, 132, 152, 175, 202, 233, 268)
EDGES = np.array([*AGES, 309, 356, 410]) + 0.5
MIN_BINS = 3


def in_bins(ages: Floats, weights: Floats | None = None, edges: Floats = EDGES) -> Floats:
    """Count ages into bins. The last bin has no upper end."""
    return np.bincount(np.searchsorted(edges, ages, side="right"), weights, len(edges) + 1).astype(float)


def known_edges(ages: Floats) -> Floats:
    """Return the edges for a cumulative table, which may be coarser than the paper's: its last age in each bin."""
    bins = np.searchsorted(EDGES, ages, side="right")
    return np.asarray(ages[(np.diff(bins, append=-1) != 0) & (bins < len(EDGES))] + 0.5)


def fit_grouped(distribution: Distribution, counts: Floats, edges: Floats = EDGES) -> RepairFit | None:
    """Fit a distribution to repairs counted in bins, or return None if too few bins have any."""
    if np.count_nonzero(counts) < MIN_BINS:
        return None
    log_edges, total = np.log(edges), counts.sum()
    start = start_of(distribution, edges, counts)
    fit = maximise(distribution, lambda theta: binned(*distribution.survival(log_edges, theta), counts), start)
    poisson = total * np.log(total) - total - special.gammaln(counts + 1).sum()
    return replace(fit, log_likelihood=float(fit.log_likelihood + poisson)) if fit else None
