"""Fits the weights with which every project's model of words starts, and scores them with each project left out.

    python -m benchmarks.word_weights FOLDER [--write]

typed_reports.py says what FOLDER holds. --write replaces models/words/public_weights.npy.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.sparse import vstack
from sklearn.metrics import roc_auc_score

from benchmarks.typed_reports import rows_of, typed_reports
from faultcast.models.words import classifier

SCORED = ("uv", "clap", "ripgrep", "xmrig", "neovim")
VARIANCE = 2.0
# No project counts for more reports than this.
MOST_REPORTS = 1500
# Many trackers give no body, so each report is also learnt by its title alone, with this much of its weight.
TITLE_ALONE = 0.25
# A word must be in two reports each of this many projects. So the file is small, and has nothing of any one report.
FEWEST_PROJECTS = 2


def oldest(reports):
    """How many of a project's typed reports come before the newest 30%."""
    return int(0.7 * reports)


def prepared(folder):
    """Each project's rows, its rows by title alone, and which are defects."""
    projects = {}
    for name, reports in typed_reports(folder).items():
        titles, bodies, is_defect = zip(*reports, strict=True)
        projects[name] = rows_of(titles, bodies), rows_of(titles, [None] * len(titles)), np.array(is_defect)
    return projects


def fitted(projects, left_out=None):
    """The weights that all projects but one give. No scored project's newest reports are ever learnt from."""
    kept = [
        [part[: oldest(part.shape[0])] for part in each] if name in SCORED else each
        for name, each in projects.items()
        if name != left_out
    ]
    is_common = sum(np.bincount(rows.indices, minlength=rows.shape[1]) >= 2 for rows, _, _ in kept) >= FEWEST_PROJECTS
    rows = vstack([part for whole, titles, _ in kept for part in (whole, titles)], format="csr")
    rows.data *= is_common[rows.indices]
    rows.eliminate_zeros()
    is_defect = np.concatenate([np.tile(known, 2) for *_, known in kept])
    importance = [
        share * classifier.balanced(known) * min(1, MOST_REPORTS / len(known))
        for *_, known in kept
        for share in (1, TITLE_ALONE)
    ]
    return classifier.fit(rows, is_defect, np.concatenate(importance), VARIANCE)


def main(folder, *flags):
    projects, scores = prepared(Path(folder)), []
    print("AUC on the newest 30% of typed reports, with the project left out: whole, and by title alone")
    for name in SCORED:
        *parts, is_defect = projects[name]
        weights, newest = fitted(projects, name), slice(oldest(len(is_defect)), None)
        scores.append([roc_auc_score(is_defect[newest], rows[newest] @ weights) for rows in parts])
        print(f"{name:8} {scores[-1][0]:.3f} {scores[-1][1]:.3f}")
    print("mean     {:.3f} {:.3f}".format(*np.mean(scores, axis=0)))
    if "--write" in flags:
        columns = np.flatnonzero(weights := fitted(projects))
        stored = np.rec.fromarrays([columns, weights[columns]], dtype=[("column", "<i4"), ("weight", "<f2")])
        np.save(classifier.PUBLIC_WEIGHTS, stored)
        print(f"Wrote {len(columns):,} weights.")


if __name__ == "__main__":
    main(*sys.argv[1:])
