"""The two embedded examples: real tallies from jQuery, and a simulated project."""

import logging
import shutil
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.errors import UsageError
from faultcast.demo import development, field_test, simulation
from faultcast.settings import reading
from faultcast.settings.adding import add
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")

# Five weeks after jQuery 1.3, which got far more reports than was forecast.
DAY_OF_AN_ALERT = "2009-02-17"

_JQUERY = Path(__file__).with_name("jquery")
_NOTES = {
    "jquery": "Real data: defects per day and release, tallied from the jQuery team's archive of its Trac tracker "
    "(bugs.jquery.com; MIT licence, OpenJS Foundation).",
    "example": "Simulated data, made by a seeded generator. No such project exists.",
}


def install(home: Home) -> list[str]:
    """Add the examples, and return their names. A project of the user's with the same name is left alone."""
    example = simulation.project()
    files = {
        "jquery": {role: (_JQUERY / f"{role}.csv").read_text(encoding="utf-8") for role in ("counts", "releases")},
        "example": example.files | {"usage": field_test.log(example.releases)},
    }
    names = []
    for name, texts in files.items():
        path = home.project_file(name)
        if path.exists() and not reading.parse_project_file(path)[1].get("demo"):
            log.warning("%s is your own project, so the example of that name is left out", name)
            continue
        paths = {role: home.root / "demo" / name / f"{role}.csv" for role in texts}
        for role, text in texts.items():
            atomic.write_text(paths[role], text)
        if name == "example":
            paths |= _development(home.root / "demo" / name, example)
        add(
            home,
            name,
            {role: {"location": str(file)} for role, file in paths.items()},
            demo=True,
            note=_NOTES[name],
            # The examples' data ends on a fixed day, and their gates are there to be tried.
            observation={"max_age": 36_500},
            forecast={"planned_releases": [simulation.NEXT_DAY]} if name == "example" else {},
        )
        names.append(name)
    if not names:
        raise UsageError("Both examples' names are taken here. Give the demo a folder of its own with --home.")
    return names


def _development(folder: Path, example: simulation.SimulatedProject) -> dict[str, Path]:
    """Write the simulated lists, and the repository with its pull requests if git is installed."""
    paths = {f"mail.{name}": folder / f"{name}.mbox" for name in development.MAILS_A_DAY}
    for path in paths.values():
        atomic.write_text(path, development.mbox(path.stem))
    if not shutil.which("git"):
        log.warning("git is not installed, so the simulated project has no version history")
        return paths
    development.write_repository(folder / "repo.git", example.releases, example.fixes)
    atomic.write_text(folder / "pulls.csv", development.pull_requests(folder / "repo.git"))
    return paths | {"repo": folder / "repo.git", "pulls": folder / "pulls.csv"}
