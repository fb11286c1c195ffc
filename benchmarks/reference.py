"""The real trackers, loaded through the pipeline."""

import os
import sys
import tempfile
from pathlib import Path

from faultcast.answers.tables import ProjectTables
from faultcast.home import Home
from faultcast.jobs.history import read_history
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.settings.adding import add


def reference():
    if not (folder := os.environ.get("FAULTCAST_REFERENCE")):
        sys.exit("Skipped: set FAULTCAST_REFERENCE to the folder of reference data.")
    return Path(folder).resolve()


def histories():
    with tempfile.TemporaryDirectory() as root:
        home = Home.at(root)
        for folder in sorted((reference() / "data/trackers").iterdir()):
            files = {"tracker": folder / "issues.csv", "releases": folder / "releases.csv"}
            add(home, folder.name, {role: {"location": str(path)} for role, path in files.items()})
            for role in files:
                extract(home, folder.name, role)
            transform(home, folder.name)
            transform_metrics(home, folder.name)
        publish(home)
        return {name: read_history(ProjectTables(home, name).connection) for name in home.projects()}
