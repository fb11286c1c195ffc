"""Gathers reports' titles and the stored hashes of their bodies, as the models of words take them."""

from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy.sparse import csr_array

from faultcast.extractors.report_words.hashes import WORD_HASHES, title_hashes
from faultcast.models.words.bags import Bags, ones_at


def word_bags(reports: pa.Table) -> Bags:
    """Return the words of some reports, from their columns `summary` and `body_words`."""
    titles = [title_hashes(title or "") for title in reports["summary"].to_pylist()]
    title, title_pairs = _two_parts(np.fromiter(chain(*titles), np.int32), np.fromiter(map(len, titles), np.int32))
    bodies = reports["body_words"]
    prose, code = _two_parts(pc.list_flatten(bodies).to_numpy(), pc.list_value_length(bodies).fill_null(0).to_numpy())
    return Bags(title, title_pairs, prose, code)


def _two_parts(hashes: NDArray[np.int32], counts: NDArray[np.int32]) -> tuple[csr_array, csr_array]:
    """Return the hashes below WORD_HASHES and the others. `counts` says how many each report has."""
    whole = ones_at(np.repeat(np.arange(len(counts), dtype=np.int32), counts), hashes, (len(counts), 2 * WORD_HASHES))
    return whole[:, :WORD_HASHES], whole[:, WORD_HASHES:]
