"""The predictors that a method may use, as a matrix with no gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from faultcast.models.scores import Floats

Metrics = Mapping[str, float]

# Each method's own predictors, from tables C1 to C3 of the paper, by their names here.
_C1 = (
    "lines code_lines characters comment_lines comment_characters code_characters halstead_length estimated_length "
    "jensen_length cyclomatic bandwidth"
).split()
_C2 = (
    "unique_operators unique_operands total_operators total_operands estimated_length effort volume cyclomatic "
    "extended_cyclomatic calls comment_lines blank_lines code_lines statements"
).split()
_C3 = (
    "calls calls_within calls_across includes cyclomatic ifs elses dos whiles fors bandwidth deep_statements "
    "effective_lines"
).split()
OWN = {"C": tuple(_C1), "L": (*_C1, *_C2), "N": (*_C1, *_C2), "R": ("code_lines",), "T": tuple(_C3)}


@dataclass(frozen=True, eq=False)
class TrainingSample:
    """The predictors of the training releases, and of the new one.

    `rows` says which of the training releases `x` has. Predictors that never vary are left out.
    """

    names: tuple[str, ...]
    rows: list[int]
    x: Floats
    new: Floats


def sample(training: Sequence[Metrics], new: Metrics, allowed: Sequence[str] | None) -> TrainingSample | None:
    """Return the usable predictors, or None if none is known for both the new release and an earlier one.

    A release with none of them is dropped, as is a predictor that half of the rest lack. Other gaps get the median.
    """
    names = np.array(sorted(new.keys() & (new.keys() if allowed is None else set(allowed))), dtype=object)
    x = np.array([[metrics.get(name, np.nan) for name in names] for metrics in training]).reshape(
        len(training), len(names)
    )
    rows = np.flatnonzero(~np.isnan(x).all(axis=1))
    if not len(rows) or not (usable := np.isnan(x[rows]).mean(axis=0) <= 0.5).any():
        return None
    x, names = x[rows][:, usable], names[usable]
    if (gaps := np.isnan(x)).any():
        x = np.where(gaps, np.nanmedian(x, axis=0), x)
    varies = np.ptp(x, axis=0) > 1e-9 * np.abs(x).max(axis=0)
    return TrainingSample(
        tuple(names[varies]), rows.tolist(), x[:, varies], np.array([new[name] for name in names[varies]])
    )
