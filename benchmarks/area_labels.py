"""How well areas are told from other labels: on two real trackers, and on eight projects' lists of labels.

    python -m benchmarks.area_labels FOLDER

FOLDER has a clone of each repository in area_labels.toml, as OWNER+NAME. The lists give names, descriptions
and colours, but no use and no folders. The two trackers give names and use only, and go through `add` and a load.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import yaml

from faultcast.extractors.meanings.label_roles import LabelEvidence, guess_roles
from tests.workspace import Workspace

# Model-labelled. Neovim's are those of its file's own column `component`.
MONERO_AREAS = {"wallet", "daemon", "tests", "build system", "database", "cmake", "documentation", "networking", "ci"}


def labels_in(value):
    """Yield the name, description and colour of each label, however deep a file nests them."""
    if isinstance(value, dict) and {"name", "color"} <= value.keys():
        yield value["name"], value.get("description"), str(value["color"])
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from labels_in({"name": key} | each if isinstance(each, dict) and "color" in each else each)
    elif isinstance(value, list):
        for each in value:
            yield from labels_in(each)


def score_list(clone, truth):
    """Return the areas found, the areas, the other labels taken for areas, and the other labels."""
    blob = f"{truth.get('commit', 'HEAD')}:{truth['file']}"
    text = subprocess.check_output(["git", "-C", clone, "show", blob], text=True)
    evidence = LabelEvidence()
    for label in csv.reader(text.splitlines()) if blob.endswith(".csv") else labels_in(yaml.safe_load(text)):
        evidence.declare(*label)
    taken = {label for label, guess in guess_roles(evidence).items() if guess.role == "area"}
    scored = {label for label in evidence.used if not re.fullmatch(truth.get("arguable", ""), label)}
    areas = {
        label
        for label in scored
        if re.fullmatch(truth.get("areas", ""), label) or evidence.colours[label] == truth.get("area_colour")
    }
    return taken & areas, areas, (taken & scored) - areas, scored - areas


def score_tracker(path, areas=None):
    """Return the areas found, the areas, and the share of the defects with another label as a component."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    # The reader makes one space of several.
    areas = areas or {" ".join(name.split()) for row in rows for name in row["component"].split("|") if name}
    kept = [name for name in rows[0] if name not in {"component", "severity", "priority"}]
    with tempfile.TemporaryDirectory() as folder:
        space = Workspace(Path(folder)).add(tracker=[kept, *([row[name] for name in kept] for row in rows)]).read()
        taken = space.rows(
            "SELECT label, issue_id, is_defect FROM issue_labels JOIN issues USING (issue_id) WHERE role = 'area'"
        )
        (defects,) = space.column("SELECT count(*) FROM issues WHERE is_defect")
    misled = {issue_id for label, issue_id, is_defect in taken if is_defect and label not in areas}
    return {label for label, _, _ in taken} & areas, areas, len(misled) / defects


def main(folder):
    modern = Path(os.environ["FAULTCAST_REFERENCE"], "data/modern")
    for name, known in (("neovim", None), ("monero", MONERO_AREAS)):
        found, areas, misled = score_tracker(modern / name / "issues.csv", known)
        print(f"{name}: {len(found)} of {len(areas)} areas; {misled:.1%} of defects have another label as a component")
    for name, truth in tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).items():
        found, areas, wrong, others = score_list(Path(folder, name.replace("/", "+")), truth)
        print(f"{name}{' (held out)' * truth.get('held_out', False)}: {len(found)} of {len(areas)} areas", end="; ")
        print(f"{len(wrong)} of {len(others)} others taken for one")
        print(f"  missed: {sorted(areas - found)}\n  wrong: {sorted(wrong)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
