"""Simulated small projects that have been run, some of which then get five new reports."""

from benchmarks.copies import copy_project
from benchmarks.measure import faultcast
from tests.workspace import Workspace, steady_project


def before_a_night(folder, busy, quiet=0):
    """Each has eight releases and about 900 reports, with their repairs."""
    space, files = Workspace(folder), steady_project(releases=8)
    headings, *rows = files["tracker"]
    rows = [[*headings, "resolved", "resolution"]] + [
        [*row, *([rows[ended][1], "fixed"] if (ended := place + 1 + place**2 % 97) < len(rows) - 5 else ["", ""])]
        for place, row in enumerate(rows)
    ]
    counts = {name: count for name, count in {"busy": busy, "quiet": quiet}.items() if count}
    for name in counts:
        space.add(name, tracker=rows[:-5], releases=files["releases"])
    faultcast(space.home.root, "run")
    for name, count in counts.items():
        copy_project(space.home.root, name, [f"{name}{number}" for number in range(1, count)])
    faultcast(space.home.root, "run")
    space.write("busy-tracker.csv", rows)
    return space
