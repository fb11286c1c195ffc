"""Reads public trackers whose reports people have typed, for fitting and scoring the model of words.

The folder has a subfolder for each project, with `gh`'s issues.json. Beside them it may have:

    nlbse/*.csv   the data of github.com/nlbse2024/issue-report-classification (Kallis and others)
    herzig.json   HttpClient, Jackrabbit and Lucene as Herzig, Just and Zeller classified them: a list of objects with
                  title, body and is_defect, from github.com/hideakihata/BugReportClassificationDataset
"""

import csv
import json
from collections import defaultdict

import pyarrow as pa

from faultcast.extractors.report_words.reading import body_fields
from faultcast.jobs.word_bags import word_bags
from faultcast.models.words.classifier import features

DEFECT_MARKS = {"bug", "c-bug", "bug-crash", "bug-regression"}
OTHER_MARKS = {
    *"question closed:question enhancement c-enhancement feature wish brainstorming".split(),
    *"documentation doc refactor refactoring task".split(),
    "questions and help",
}


def exported(folder, project):
    """A project's issues, oldest first."""
    issues = json.loads((folder / project / "issues.json").read_text())
    return sorted(issues, key=lambda issue: issue.get("createdAt") or issue["created_at"])


def stated_type(issue):
    """Whether people typed an issue as a defect, or None if nobody typed it."""
    marks = {each["name"].lower() for each in [*issue["labels"], issue.get("type")] if each}
    return True if marks & DEFECT_MARKS else False if marks & OTHER_MARKS else None


def typed_reports(folder):
    """Each project's typed reports, as (title, body, is_defect)."""
    found = defaultdict(list)
    for path in sorted(folder.glob("*/issues.json")):
        typed = [issue for issue in exported(folder, path.parent.name) if stated_type(issue) is not None]
        found[path.parent.name] = [(issue["title"], issue["body"], stated_type(issue)) for issue in typed]
    csv.field_size_limit(1 << 24)
    for path in sorted(folder.glob("nlbse/*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                found[row["repo"]].append((row["title"], row["body"], row["label"] == "bug"))
    for path in folder.glob("herzig.json"):
        found["apache"] = [(row["title"], row["body"], row["is_defect"]) for row in json.loads(path.read_text())]
    return found


def rows_of(titles, bodies):
    """The classifier's rows for some reports."""
    words = pa.array([body_fields(body)["body_words"] for body in bodies], pa.list_(pa.int32()))
    return features(word_bags(pa.table({"summary": titles, "body_words": words})))
