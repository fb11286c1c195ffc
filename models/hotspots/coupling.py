"""Which files usually change together."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from faultcast.models.hotspots.module_state import YEAR, Changes

YEARS_USED = 3
# A partner was in at least this share of a file's commits, and in at least this many.
MIN_SHARE, MIN_TOGETHER = 0.5, 3
# A wider commit says little of any one pair of its files.
MAX_FILES = 20


def partners(changes: Changes, files: Sequence[int], day: float) -> Iterator[tuple[int, int, int, int]]:
    """Yield each of these files with each usual partner, their commits together, and the file's own commits."""
    is_recent = (changes.day >= day - YEARS_USED * YEAR) & (changes.day < day)
    is_used = is_recent & np.isin(changes.file, files) & (np.bincount(changes.commit)[changes.commit] <= MAX_FILES)
    if not is_used.any():
        return
    touched = sparse.csr_array((np.ones(is_used.sum()), (changes.commit[is_used], changes.file[is_used]))).sign()
    pairs = (touched.T @ touched).tocoo()
    own = pairs.diagonal()[pairs.row]
    is_usual = (pairs.row != pairs.col) & (pairs.data >= np.maximum(MIN_TOGETHER, MIN_SHARE * own))
    columns = (each[is_usual].astype(int).tolist() for each in (pairs.row, pairs.col, pairs.data, own))
    yield from zip(*columns, strict=True)
