"""What an operator does now and then: remove a project, or build the warehouse again."""

from faultcast.home import Home
from faultcast.pipeline.publish import publish
from faultcast.pipeline.report import index, report
from warehouse.errors import UsageError


def remove(home: Home, name: str) -> None:
    """The project file goes last, so that an interrupted removal can be asked for again."""
    lake = home.lake()
    with lake.publishing():
        lake.remove(home.existing(name))
        home.report_file(name).unlink(missing_ok=True)
        home.project_file(name).unlink()
    publish(home)
    index(home)


def rebuild(home: Home) -> None:
    if not (names := [name for name in home.projects() if home.lake().manifest(name, "transform-core").batches]):
        raise UsageError(f"The lake in {home.root} has no project's tables. Build them with `faultcast run`.")
    publish(home, force=True)
    index(home)
    for name in names:
        report(home, name)
