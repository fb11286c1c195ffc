"""What an operator does now and then: remove a project, or build the warehouse again."""

from contextlib import suppress

from faultcast.pipeline.report import publish_and_index, report
from faultcast.questions import registry
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse import atomic
from faultcast.warehouse.database import connect
from faultcast.warehouse.errors import DamagedError, FaultcastError, UsageError
from faultcast.warehouse.history_recovery import recover_history
from faultcast.warehouse.project_health import read_contents
from faultcast.warehouse.trash import Trash

SAVED_PROJECT_FILE = "project.toml"


def trash_of(home: Home, name: str) -> Trash:
    """Return a project's trash. One whose file cannot be read has the default retention."""
    with suppress(UsageError):
        return Trash(home.trash, name, load_project(home, name).storage.trash_days)
    return Trash(home.trash, name)


def remove(home: Home, name: str) -> int:
    """Move a project to the trash, and return for how many days it stays there."""
    lake, trash = home.lake(), trash_of(home, home.existing(name))
    for job in (job for job in registry.jobs().values() if job.history_tables):
        # The warehouse is about to drop the project, and may have the only copy of some forecasts.
        with lake.step(name, job.step_name) as step, connect() as connection, suppress(DamagedError):
            recover_history(step, connection, job.history_tables, home.warehouse, trash)
    with lake.publishing(), lake.idle(name):
        manifests = [path for folder in lake.manifest_store(name).folders for path in folder.glob("*.json")]
        with trash.new_entry("project", "", "the whole project, as it was when it was removed") as folder:
            atomic.link_or_copy(home.project_file(home.existing(name)), folder / SAVED_PROJECT_FILE)
            for path in (*manifests, *lake.files(name)):
                atomic.link_or_copy(path, folder / "lake" / path.relative_to(lake.root))
        # From here on the project is gone, even if the rest is cut short.
        home.project_file(name).unlink()
        lake.delete(name)
        home.report_file(name).unlink(missing_ok=True)
        home.fits_file(name).unlink(missing_ok=True)
        home.outbox_file(name).unlink(missing_ok=True)
    publish_and_index(home)
    return trash.days


def rebuild(home: Home) -> None:
    """Build the warehouse and the reports again from the lake."""
    lake = home.lake()
    contents = [read_contents(lake, name) for name in home.projects()]
    if not any(each.batches or each.problem for each in contents):
        raise UsageError(f"The lake in {home.root} has no project's tables. Build them with `faultcast run`.")
    held = publish_and_index(home, force=True).problems
    for each in contents:
        if each.batches and each.project not in held:
            report(home, each.project)
    if held:
        raise FaultcastError(f"The warehouse was rebuilt, but not with new rows for: {', '.join(held)}.")
