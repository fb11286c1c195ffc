"""Finds the earlier reports that are most like a report.

    similarity = the cosine of two reports' words, each weighted by how rare it is
    score = similarity * OPEN_BONUS, if the earlier report was still open
                       * (1 + RECENT_BONUS / (1 + days apart / RECENT_DAYS))
                       * (1 + CROWD_BONUS * log(1 + people who had commented on it))

A duplicate most often repeats something that is open, recent or much discussed when it is filed.

A report is compared only with those that share one of its rarest words, and for each word only with the latest of
them. So the work for one report has a bound, however many there are.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, hstack

from faultcast.models.words.bags import Bags, Floats, Places, scaled_rows

KEPT = 5
# These were chosen on the known duplicates of uv, clap and ripgrep.
TITLE_WEIGHT, RARITY_POWER = 2.0, 0.8
OPEN_BONUS, RECENT_BONUS, RECENT_DAYS, CROWD_BONUS = 1.4, 0.6, 14, 0.2
# Reports are looked up so many at a time. Each word leads to the reports among those, and to so many before them.
_BATCH, _LATEST_PER_WORD = 500, 1000
# A report follows its words until they have led to so many others. The best of those are then compared in full.
_MOST_LEADS, _COMPARED = 5000, 20


class Matches(NamedTuple):
    """Pairs of reports by their rows. Each report's matches stand together, the best first."""

    report: Places
    earlier: Places
    rank: Places
    score: Floats
    similarity: Floats


class Lives(NamedTuple):
    """When each report was filed and closed, in days; and each person's first comment, by its report and its time."""

    filed: Floats
    closed: Floats
    commented: Places
    commented_at: Floats


def most_similar(bags: Bags, lives: Lives, wanted: NDArray[np.bool_]) -> Iterator[Matches]:
    """Yield the best matches of the `wanted` reports. All reports are in the order of filing."""
    rows, count = _weighted(bags), len(wanted)
    by_word = rows.tocsc()
    # One sorted number for each report of each word, so that one search finds a place in many words' lists.
    keys = np.repeat(np.arange(rows.shape[1]) * count, np.diff(by_word.indptr)) + by_word.indices
    # Likewise for each comment on each report. Its time is told by the first report that was filed after it.
    next_reports = np.searchsorted(lives.filed, lives.commented_at, "right")
    comments = np.sort(lives.commented.astype(np.int64) * (count + 1) + next_reports)
    for start in range(0, count, _BATCH):
        if len(reports := start + np.flatnonzero(wanted[start : start + _BATCH])):
            report, earlier = _best_leads(reports, _leads(rows[reports], by_word, keys, start), lives)
            similarity = np.minimum((rows[report] * rows[earlier]).sum(axis=1), 1).astype(float)
            first = earlier.astype(np.int64) * (count + 1)
            crowd = np.searchsorted(comments, first + report, "right") - np.searchsorted(comments, first)
            score = similarity * _timeliness(report, earlier, lives) * (1 + CROWD_BONUS * np.log1p(crowd))
            rank = np.arange(len(report)) - np.searchsorted(report, report) + 1
            best = np.lexsort((earlier, -score.round(6), report))[rank <= KEPT]
            yield Matches(report[best], earlier[best], rank[rank <= KEPT], score[best], similarity[best])


def _timeliness(report: Places | int, earlier: Places, lives: Lives) -> Floats:
    """Return the score's factors for an earlier report that was open, and that was recent."""
    filed = lives.filed[report]
    recency = 1 + RECENT_BONUS * RECENT_DAYS / (RECENT_DAYS + filed - lives.filed[earlier])
    return np.asarray(recency * (1 + (OPEN_BONUS - 1) * (lives.closed[earlier] >= filed)))


def _best_leads(reports: Places, leads: csr_array, lives: Lives) -> tuple[Places, Places]:
    """Return the pairs that are worth comparing in full, as their reports and their earlier ones."""
    best = []
    for report, (start, end) in zip(reports.tolist(), pairwise(leads.indptr.tolist()), strict=True):
        earlier, shared = leads.indices[start:end], leads.data[start:end]
        is_kept = earlier < report
        if len(earlier := earlier[is_kept].astype(np.intp)) > _COMPARED:
            promise = shared[is_kept] * _timeliness(report, earlier, lives)
            earlier = earlier[np.argpartition(-promise, _COMPARED)[:_COMPARED]]
        best.append(earlier)
    return np.repeat(reports, [*map(len, best)]), np.concatenate(best)


def _weighted(bags: Bags) -> csr_array:
    """Return each report's words with their weights, as rows of length 1."""
    words = TITLE_WEIGHT * bags.title + bags.prose.maximum(bags.code)
    rows = hstack([words, bags.title_pairs], format="csr", dtype=np.float32)
    reports_with = np.bincount(rows.indices, minlength=rows.shape[1])
    # Most of the two million columns are empty, and every later step would pass over them.
    rows = rows[:, used := np.flatnonzero(reports_with)]
    rarity = np.log((rows.shape[0] + 1) / reports_with[used], dtype=np.float32) ** RARITY_POWER
    rows.data *= rarity[rows.indices]
    return scaled_rows(rows, np.maximum(rows.power(2).sum(axis=1), 1e-12) ** -0.5)


def _leads(own: csr_array, by_word: csc_array, keys: Places, start: int) -> csr_array:
    """Return what some reports of one batch share with others, by the words that they follow."""
    words, places = np.unique(own.indices, return_inverse=True)
    base = words.astype(np.int64) * by_word.shape[0]
    first = np.maximum(np.searchsorted(keys, base + start) - _LATEST_PER_WORD, by_word.indptr[words])
    counts = np.searchsorted(keys, base + min(start + _BATCH, by_word.shape[0])) - first
    # Each report takes its words by what they can add for the leads that they cost.
    report = np.repeat(np.arange(own.shape[0]), np.diff(own.indptr))
    order = np.lexsort((counts[places] / own.data**2, report))
    spent = np.concatenate([[0], np.cumsum(counts[places][order])])
    followed = order[spent[1:] - spent[own.indptr[report]] <= _MOST_LEADS]
    counts *= np.bincount(places[followed], minlength=len(words)) > 0
    starts = np.concatenate([[0], np.cumsum(counts)])
    entries = np.repeat(first - starts[:-1], counts) + np.arange(starts[-1])
    index = csr_array((by_word.data[entries], by_word.indices[entries], starts), shape=(len(words), by_word.shape[0]))
    return csr_array((own.data[followed], (report[followed], places[followed])), (own.shape[0], len(words))) @ index
