"""How well reports are read by their words, through `add` and the transform.

    python -m benchmarks.words FOLDER

typed_reports.py says what FOLDER holds. report_labels.csv has the model-made answers for the sampled reports.
"""

import csv
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.typed_reports import exported, stated_type
from benchmarks.word_weights import SCORED, oldest
from faultcast.settings.adding import add
from tests.workspace import Workspace


def read(issues):
    """The rows of `issues` that an export gives, by number."""
    with tempfile.TemporaryDirectory() as folder:
        space = Workspace(Path(folder))
        add(space.home, "p", {"tracker": {"location": str(space.write("issues.json", json.dumps(issues)))}})
        columns = ["issue_id", "defect_chance", "is_defect", "is_serious", "is_regression"]
        rows = space.read().rows(f"SELECT {', '.join(columns)} FROM issues")
        return {int(row[0]): dict(zip(columns, row, strict=True)) for row in rows}


def with_labels_hidden(folder, project):
    """The AUC on the newest 30% of a project's typed reports."""
    issues = exported(folder, project)
    typed = [issue for issue in issues if stated_type(issue) is not None]
    truth = {issue["number"]: stated_type(issue) for issue in typed[oldest(len(typed)) :]}
    rows = read([issue | {"labels": [], "type": None} if issue["number"] in truth else issue for issue in issues])
    return roc_auc_score([*truth.values()], [rows[number]["defect_chance"] for number in truth])


def main(folder):
    scores = {project: with_labels_hidden(Path(folder), project) for project in SCORED}
    for project, score in {**scores, "mean": np.mean([*scores.values()])}.items():
        print(f"AUC with labels hidden, {project}: {score:.3f}")
    with Path(__file__).with_name("report_labels.csv").open() as file:
        answers = list(csv.DictReader(file))
    rows = {project: read(exported(Path(folder), project)) for project in {each["project"] for each in answers}}
    pairs = defaultdict(list)
    for each in answers:
        if each["question"] in {"defect", "serious", "regression"}:
            found = rows[each["project"]][int(each["number"])][f"is_{each['question']}"]
            pairs[each["question"]].append((bool(found), each["answer"] == "yes"))
    for question, own in pairs.items():
        found, true = np.array(own).T
        print(f"{question}: {len(own)} labelled, {true.sum()} true, {found.sum()} found, {(found & true).sum()} both")


if __name__ == "__main__":
    main(*sys.argv[1:])
