"""Reports as rows of a sparse matrix, with a column for each hash."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.floating]
Places = NDArray[np.integer]


@dataclass(frozen=True)
class Bags:
    """The words of some reports, with a 1 where a report has one. All have the same shape.

    A word has the same column in `title` as in `prose`. `code` and `title_pairs` are likewise numbered from 0.
    """

    title: csr_array
    title_pairs: csr_array
    prose: csr_array
    code: csr_array


def ones_at(rows: Places, columns: Places, shape: tuple[int, int]) -> csr_array:
    """Return a matrix with a 1 at each of these places."""
    return csr_array((np.ones(len(rows), np.float32), (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def scaled_rows(matrix: csr_array, factors: Floats) -> csr_array:
    """Return a matrix with each row multiplied by its factor."""
    values = matrix.data * np.repeat(factors.astype(np.float32), np.diff(matrix.indptr))
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
