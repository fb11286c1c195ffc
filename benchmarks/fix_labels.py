"""The precision of the fixes that are told from commit messages alone.

fix_labels.csv has 20 such commits drawn at random from each of ten repositories, after the rules were fixed. They were
model-labelled from their messages and files' names; one that could not be judged is labelled no.
"""

import csv
from pathlib import Path

from benchmarks.repositories import PROJECT, loaded
from faultcast.answers.project_tables import ProjectTables


def main():
    with open(Path(__file__).with_suffix(".csv"), encoding="utf-8", newline="") as file:
        labels = list(csv.DictReader(file))
    verdicts = []
    for name in dict.fromkeys(row["repository"] for row in labels):
        fixes = {
            row["commit_id"][:12] for row in ProjectTables(loaded(name), PROJECT).rows("FROM commits WHERE is_fix")
        }
        own = [
            row["repairs_a_fault"] == "yes" for row in labels if row["repository"] == name and row["commit"] in fixes
        ]
        print(f"{name:24}{sum(own)} of {len(own)}")
        verdicts += own
    print(f"{'all':24}{sum(verdicts)} of {len(verdicts)}")


if __name__ == "__main__":
    main()
