"""The chance that a report is a defect: logistic regression on its words.

    log odds = x . public                                     until the project has typed enough reports
    log odds = x . (PUBLIC_SHARE * public + own)              from then on

`public` was fitted to public trackers by benchmarks/word_weights.py. `own` is fitted to the project's typed reports,
with a normal prior around 0. Defects and other reports weigh the same in sum, so that a team which labels mostly
its defects does not teach that most reports are defects.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array, hstack
from scipy.special import expit

from faultcast.models.words.bags import Bags, Floats, Places, scaled_rows

PUBLIC_WEIGHTS = Path(__file__).with_name("public_weights.npy")
# These were chosen on the five projects of docs/benchmarks.md. Values near them do as well.
PUBLIC_SHARE, OWN_VARIANCE = 0.8, 3.0
# Added to the log odds. Teams type many failures as questions, so untyped ones are defects more often than the typed
# ones suggest; this was chosen on 225 model-labelled reports. A report with few known words needs stronger ones.
UNTYPED_ODDS, UNCLEAR_ODDS = 0.35, -0.5
# The project's own reports teach once there are so many of each kind, and only the newest so many do.
FEWEST_EXAMPLES, MOST_EXAMPLES = 10, 1500
# A text counts as if it had this many more words, so that a few words prove little.
_MORE_TITLE_WORDS, _MORE_BODY_WORDS = 4, 10
_CONSTANT = 0.3
# A row has so many blocks of one width: title and prose together, code, title, and the title's pairs.
_BLOCKS = 4
# With fewer of its words known than this, a report is too short to judge, or in another language.
_FEWEST_KNOWN, _KNOWN_SHARE = 3, 0.35


@dataclass(frozen=True)
class Lesson:
    """The reports that were known to be defects on some day, those known not to be, and those to be read with them.

    Each is a list of rows, oldest first.
    """

    defects: Places
    others: Places
    to_read: Places


def features(bags: Bags) -> csr_array:
    """Return each report's row x. Its title and its body each have a length of about 1, and a constant comes last."""
    title = hstack([bags.title, bags.title_pairs], format="csr")
    body = hstack([bags.prose.maximum(bags.title), bags.code], format="csr")
    parts = (
        scaled_rows(part, (np.diff(part.indptr) + more) ** -0.5)
        for part, more in ((body, _MORE_BODY_WORDS), (title, _MORE_TITLE_WORDS))
    )
    return hstack([*parts, csr_array(np.full((title.shape[0], 1), _CONSTANT, np.float32))], format="csr")


def read(rows: csr_array, lessons: Iterable[Lesson]) -> tuple[Floats, NDArray[np.bool_]]:
    """Return each report's chance of being a defect, and whether enough of its words are known to say that it is none.

    A report that is in no lesson goes by the public weights.
    """
    public = _public_weights(rows.shape[1])
    public_odds = (rows @ public).astype(float)
    log_odds, is_understood = public_odds.copy(), _is_understood(rows, public)
    for lesson in lessons:
        defects, others = lesson.defects[-MOST_EXAMPLES:], lesson.others[-MOST_EXAMPLES:]
        if min(len(defects), len(others)) >= FEWEST_EXAMPLES:
            known, untyped = np.concatenate([defects, others]), rows[lesson.to_read]
            is_defect = np.arange(len(known)) < len(defects)
            own = fit(rows[known], is_defect, balanced(is_defect), OWN_VARIANCE, PUBLIC_SHARE * public_odds[known])
            log_odds[lesson.to_read] = PUBLIC_SHARE * public_odds[lesson.to_read] + untyped @ own
            is_understood[lesson.to_read] |= _is_understood(untyped, own)
    return expit(log_odds + np.where(is_understood, UNTYPED_ODDS, UNCLEAR_ODDS)), is_understood


def _is_understood(rows: csr_array, weights: Floats) -> NDArray[np.bool_]:
    """Say of each report whether enough words of its title and prose have weights. Those are its first columns."""
    words = rows[:, : rows.shape[1] // _BLOCKS]
    known = np.diff(np.concatenate([[0], np.cumsum(weights[words.indices] != 0)])[words.indptr])
    return np.asarray(known >= np.maximum(_FEWEST_KNOWN, _KNOWN_SHARE * np.diff(words.indptr)))


def balanced(is_defect: NDArray[np.bool_]) -> Floats:
    """Return weights that give both kinds one sum. The rarer kind's are 2 at most, so that a few teach little."""
    counts = np.bincount(is_defect, minlength=2)
    return np.asarray(min(counts.mean(), 2 * counts.min()) / counts[is_defect.astype(int)])


def fit(
    rows: csr_array, is_defect: NDArray[np.bool_], importance: Floats, variance: float, offset: Floats | float = 0.0
) -> Floats:
    """Return the likeliest weights, given a normal prior of this `variance`. `offset` is added to the log odds."""
    columns, places = np.unique(rows.indices, return_inverse=True)
    used = csr_array((rows.data.astype(float), places, rows.indptr), shape=(rows.shape[0], len(columns)))

    def loss(weights: Floats) -> tuple[float, Floats]:
        log_odds = used @ weights + offset
        misfit = importance @ (np.logaddexp(0, log_odds) - is_defect * log_odds)
        slope = used.T @ (importance * (expit(log_odds) - is_defect))
        return float(misfit + weights @ weights / (2 * variance)), slope + weights / variance

    found = minimize(loss, np.zeros(len(columns)), jac=True, method="L-BFGS-B", options={"ftol": 1e-6, "maxcor": 5})
    weights = np.zeros(rows.shape[1], np.float32)
    weights[columns] = found.x
    return weights


@cache
def _public_weights(width: int) -> Floats:
    stored, weights = np.load(PUBLIC_WEIGHTS), np.zeros(width, np.float32)
    weights[stored["column"]] = stored["weight"]
    return weights
