"""Which predictors go with field defects by more than chance, given how many were tried."""

from dataclasses import dataclass

import numpy as np

from faultcast.models.scores import Floats

PERMUTATIONS = 4999
MIN_RELEASES = 5


@dataclass(frozen=True)
class Association:
    """One predictor's rank correlation with defects, and its p-value before and after correction."""

    releases: int
    correlation: float
    p_value: float
    p_corrected: float


def associations(x: Floats, y: Floats, permutations: int = PERMUTATIONS) -> list[Association | None]:
    """Test every predictor against the defects.

    Spearman's correlation of each column with y, over the releases that have it. None if there is none to give.

    The corrected p-value is the share of shuffles of y in which some predictor did as well (Westfall and Young's
    max-T), which allows for the predictors being correlated.
    """
    if not x.size:
        return [None] * x.shape[1]
    known = ~np.isnan(x)
    random = np.random.default_rng(2005)
    shuffles = np.vstack([y, random.permuted(np.tile(y, (permutations, 1)), axis=1)])
    correlations = np.full((len(shuffles), x.shape[1]), np.nan)
    for rows in np.unique(known, axis=1).T:
        columns = (known == rows[:, None]).all(axis=0)
        if rows.sum() >= MIN_RELEASES:
            correlations[:, columns] = _unit_ranks(shuffles[:, rows]) @ _unit_ranks(x[rows][:, columns].T).T
    # Scaled so that predictors known for more releases and for fewer compete fairly.
    strength = np.nan_to_num(np.abs(correlations) * np.sqrt(np.maximum(known.sum(axis=0) - 1, 0)))
    strongest, observed = strength.max(axis=1, initial=0), strength[0] - 1e-9
    return [
        None
        if np.isnan(correlations[0, column])
        else Association(
            int(known[:, column].sum()),
            float(correlations[0, column]),
            float(np.mean(strength[:, column] >= observed[column])),
            float(np.mean(strongest >= observed[column])),
        )
        for column in range(x.shape[1])
    ]


def _unit_ranks(rows: Floats) -> Floats:
    # Centred ranks, with ties averaged. SciPy's rankdata would take longer to import than all this takes to run.
    values = np.unique(rows)
    cells = np.searchsorted(values, rows) + len(values) * np.arange(len(rows))[:, None]
    ties = np.bincount(cells.ravel(), minlength=len(values) * len(rows)).reshape(len(rows), -1)
    ranks = (ties.cumsum(axis=1) - ties / 2).ravel()[cells] - rows.shape[1] / 2
    with np.errstate(invalid="ignore"):
        return np.asarray(ranks / np.linalg.norm(ranks, axis=1, keepdims=True))
