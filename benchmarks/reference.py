"""The real trackers, loaded through the pipeline."""

import os
import sys
import tempfile
from pathlib import Path

from faultcast.core.history import read_history
from faultcast.core.project_tables import ProjectTables
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.settings.adding import add
from faultcast.settings.home import Home


def reference():
    if not (folder := os.environ.get("FAULTCAST_REFERENCE")):
        sys.exit("Skipped: set FAULTCAST_REFERENCE to the folder of reference data.")
    return Path(folder).resolve()


def trackers():
    return {folder.name: folder for folder in sorted((reference() / "data/trackers").iterdir())}


def load(home, name, folder, **more):
    """Up to the tables that the models read. `more` has other sources' settings."""
    sources = {
        "tracker": {"location": str(folder / "issues.csv")},
        "releases": {"location": str(folder / "releases.csv")},
    }
    add(home, name, sources | more)
    for role in sources | more:
        extract(home, name, role)
    transform(home, name)
    enrich(home, name)
    transform_metrics(home, name)


def histories():
    with tempfile.TemporaryDirectory() as root:
        home = Home.at(root)
        for name, folder in trackers().items():
            load(home, name, folder)
        publish(home)
        return {name: read_history(ProjectTables(home, name).connection) for name in home.projects()}
