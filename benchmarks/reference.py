"""The real trackers, loaded through the pipeline."""

import csv
import os
import pickle
import shutil
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import in_parallel
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import History
from faultcast.models.repair.defects import Defects
from faultcast.models.slices.reports import SliceReports
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.settings.adding import add
from faultcast.storage.home import Home
from faultcast.transforms import runner

CACHE = Path(__file__).parents[1] / ".benchmark_cache"
HADOOP = ("hadoop", "hdfs", "mapreduce", "yarn")
# A release's defects are those that name it; those filed while it was the newest, with every version hidden; or the
# first where a report names a version and the second where it does not.
QUESTIONS = ("named", "by-date", "mixed")


def loading_version():
    """Stands for the code that turns the trackers' files into tables. $FAULTCAST_LOADED, if set, stands in for it."""
    if pinned := os.environ.get("FAULTCAST_LOADED"):
        return pinned
    return fingerprint(
        code_version("faultcast.extractors.files.tracker", "faultcast.pipeline.transform"), runner.version("core")
    )


def reference():
    if not (folder := os.environ.get("FAULTCAST_REFERENCE")):
        sys.exit("Skipped: set FAULTCAST_REFERENCE to the folder of reference data.")
    return Path(folder).resolve()


def trackers():
    """Return the folder of each of the 34 trackers."""
    groups = (reference() / "data" / group for group in ("trackers", "more-trackers"))
    return {folder.name: folder for group in groups for folder in sorted(group.iterdir()) if folder.is_dir()}


def modern_trackers():
    """Return the folder of each of the nine recent trackers."""
    return {folder.name: folder for folder in sorted((reference() / "data/modern").iterdir())}


def every_tracker():
    return trackers() | modern_trackers()


@cache
def descriptions():
    """Return each tracker's family, whose members share a team or a release train, and which reports it holds."""
    listed = {}
    for table in ("more-trackers.csv", "modern.csv"):
        with open(reference() / "data" / table, encoding="utf-8", newline="") as file:
            listed |= {row["name"]: row for row in csv.DictReader(file)}
    return {
        name: listed.get(name, {"family": "hadoop" if name in HADOOP else name, "coverage": "complete"})
        for name in every_tracker()
    }


def load(home, name, folder, versions=None, **more):
    """Run the pipeline up to the tables that the models read. `more` has other sources' settings."""
    files = {"tracker": folder / "issues.csv", "releases": folder / "releases.csv"}
    sources = {role: {"location": str(path)} for role, path in files.items() if path.exists()}
    add(home, name, sources | more, **({"versions": versions} if versions else {}))
    for role in sources | more:
        extract(home, name, role)
    transform(home, name)
    enrich(home, name)
    transform_metrics(home, name)


class Loaded(NamedTuple):
    """What the models read of one tracker. `is_grave` and `line` go with its `defects`."""

    history: History
    slices: SliceReports
    defects: Defects
    is_grave: np.ndarray
    line: np.ndarray


@cache
def loaded(question="named"):
    """Return each of the 43 trackers, read for one of QUESTIONS. They are kept until the loading code changes."""
    path = CACHE / f"{question}-{loading_version()[:12]}.pickle"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        found = in_parallel(partial(_load_one, question), every_tracker())
        path.write_bytes(pickle.dumps(dict(zip(every_tracker(), found, strict=True))))
    return pickle.loads(path.read_bytes())


def histories(question="named", among=trackers):
    """Return the trackers' Histories for one of QUESTIONS: by default those of the 34 older ones."""
    found = {name: loaded(question)[name].history for name in among()}
    # A tracker that never names a version is counted by date unasked.
    return {name: history for name, history in found.items() if history.counts_by_date == (question != "named")}


def _load_one(question, name):
    with tempfile.TemporaryDirectory() as root:
        home, folder = Home.at(root), every_tracker()[name]
        if question == "by-date":
            folder = _without_versions(folder, Path(root))
        load(home, name, folder, None if question == "named" else {"unnamed": "newest"})
        publish(home)
        connection = ProjectTables(home, name).connection
        history = read_history(connection)
        defects = current_defects(connection, history)
        more = connection.execute(
            "SELECT coalesce(is_serious OR is_regression, false) AS is_grave, coalesce(version_order, 0) AS line "
            "FROM usable JOIN issues USING (issue_id) LEFT JOIN releases USING (release) ORDER BY position"
        ).fetchnumpy()
        return Loaded(history, read_slices(connection), defects, **more)


def _without_versions(folder, copy):
    if (folder / "releases.csv").exists():
        shutil.copy(folder / "releases.csv", copy)
    with open(folder / "issues.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    with open(copy / "issues.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [key for key in rows[0] if key != "affects_versions"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return copy
