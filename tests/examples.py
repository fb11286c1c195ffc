"""What several files of tests share: a simulated project, and a copy of faultcast to change."""

import os
import shutil
import subprocess
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

from tests.workspace import steady_project

# The last of four releases, 150 days apart. The reports end about 100 days after it.
LAST_RELEASE = date(2018, 1, 11) + timedelta(days=3 * 150)
SURGE_BEGINS = LAST_RELEASE + timedelta(days=75)


def surging_project():
    """A steady tracker, with repairs, whose newest release gets six more reports a day in the data's last weeks."""
    project = steady_project(releases=4, per_day=0.5)
    headings, *rows = project["tracker"]
    rows += [
        [f"x{day}-{hour}", f"{SURGE_BEGINS + timedelta(day)}T{hour:02}:00:00", "1.4", "bug"]
        for day in range(25)
        for hour in range(6)
    ]
    end = datetime.combine(SURGE_BEGINS + timedelta(24), datetime.min.time())
    for number, row in enumerate(rows):
        closed = datetime.fromisoformat(row[1]) + timedelta(days=1.3 ** (number % 17))
        row += [closed, "fixed"] if closed < end else ["", ""]
    return project | {"tracker": [[*headings, "resolved", "resolution"], *rows]}


def copy_of_faultcast(space):
    """Put the package in the workspace, where `python` finds it first. Its compiled files come along."""
    return Path(shutil.copytree(Path(__file__).parents[1] / "faultcast", space.folder / "faultcast"))


def python(space, *words, status=0, **variables):
    """Run a new interpreter that imports from the workspace, on the workspace's home."""
    environment = os.environ | {"PYTHONPATH": str(space.folder), "FAULTCAST_HOME": str(space.home.root), **variables}
    done = subprocess.run([sys.executable, *words], cwd=space.folder, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done
