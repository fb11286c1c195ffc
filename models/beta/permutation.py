"""Which metrics predict by more than luck, given every metric, window and horizon that was tried."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from faultcast.models.beta.metrics import SEED
from faultcast.models.beta.regression import independent_columns
from faultcast.models.beta.structure import standardised
from faultcast.models.scores import Floats

PERMUTATIONS = 1999


def corrected_p_values(designs: Sequence[Floats], defects: Floats, permutations: int = PERMUTATIONS) -> Floats:
    """Return a p-value for each design (rows) at each horizon (columns): Westfall and Young's min-P.

    `defects` has a row for each version, with NaN where a horizon has not passed. Whole rows are shuffled, among those
    with the same horizons, so the test is exact. Its statistic is the F test of log defects on the design, which is
    close to the likelihood ratio and needs no fit for each shuffle.
    """
    random, known = np.random.default_rng(SEED), ~np.isnan(defects)
    orders = np.tile(np.arange(len(defects)), (permutations + 1, 1))
    for pattern in np.unique(known, axis=0):
        alike = (known == pattern).all(axis=1)
        orders[1:, alike] = random.permuted(orders[1:, alike], axis=1)
    p_values = np.ones((len(designs), defects.shape[1], len(orders)))
    for horizon, rows in enumerate(known.T):
        shuffled = standardised(np.log(defects[orders[:, rows], horizon].T + 0.5))
        for place, design in enumerate(designs):
            if used := independent_columns(design[rows]):
                basis = np.linalg.qr(standardised(design[rows][:, used]))[0]
                explained = np.minimum(((basis.T @ shuffled) ** 2).mean(axis=0) * len(used) / rows.sum(), 1)
                p_values[place, horizon] = special.betainc(
                    (rows.sum() - len(used) - 1) / 2, len(used) / 2, 1 - explained
                )
    return np.asarray((p_values.min(axis=(0, 1)) <= p_values[..., :1] * (1 + 1e-9)).mean(axis=2))
