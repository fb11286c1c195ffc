"""Moves a project to the trash."""

import logging
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.errors import DamagedError, FaultcastError
from faultcast.base.messages import describe_error
from faultcast.pipeline.alerts.delivery import outbox_lock
from faultcast.pipeline.export.exporting import export_as_set, remember_destination
from faultcast.pipeline.project_trash import trash_of
from faultcast.pipeline.report import publish_and_index
from faultcast.questions import registry
from faultcast.settings.adding_many import note_removal
from faultcast.storage.home import Home
from faultcast.warehouse.database import working_database
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.recovery.lost_forecasts import recover_history

log = logging.getLogger("faultcast")


def saved_files(home: Home, name: str) -> dict[str, Path]:
    """Return a project's small files by their names in the trash. Its settings come last."""
    return {
        "salt": home.salt_file(name),
        "spare-salt": home.spare_salt_file(name),
        "outbox.json": home.outbox_file(name),
        "project.toml": home.project_file(name),
    }


def removable(home: Home, name: str) -> str:
    """Return the name itself. Raises UsageError unless it has a project file or stored data."""
    return name if name in home.lake().projects() else home.existing(name)


def remove(home: Home, name: str) -> int:
    """Move a project to the trash, and return for how many days it stays there. Its running steps end first."""
    lake = home.lake()
    removable(home, name)
    with lake.publishing(), lake.idle(name), outbox_lock(home, name):
        trash = trash_of(home, removable(home, name))
        remember_destination(home, name)
        note_removal(home, name)
        # The warehouse is about to drop the project, and may have the only copy of some forecasts.
        gather_history(home, name, trash, despite_loss=True)
        trash.save_expiry()
        manifests = [path for folder in lake.manifest_store(name).folders for path in folder.glob("*.json")]
        with trash.new_entry("project", "", "the whole project, as it was when it was removed") as folder:
            for saved, path in saved_files(home, name).items():
                if path.exists():
                    atomic.link_or_copy(path, folder / saved)
            for path in (*manifests, *lake.files(name), *filter(Path.exists, [lake.step_log(name)])):
                atomic.link_or_copy(path, folder / "lake" / path.relative_to(lake.root))
        # From here on the project is gone, even if the rest is cut short.
        home.project_file(name).unlink(missing_ok=True)
        delete_files(home, name)
    publish_and_index(home)
    try:
        export_as_set(home, [])
    except (FaultcastError, OSError) as error:
        log.warning("%s stays in the export until the next run: %s", name, describe_error(error)[0])
    return trash.days


def gather_history(home: Home, name: str, trash: Trash, despite_loss: bool = False) -> None:
    """Bring into the lake the past forecasts that only the warehouse has. The project must be idle."""
    lake = home.lake()
    lake.mark_format()
    for job in (job for job in registry.jobs().values() if job.history_tables):
        try:
            with working_database() as connection:
                step = lake.unlocked_step(name, job.step_name)
                recover_history(step, connection, job.history_tables, trash, is_thorough=True)
        except DamagedError:
            if not despite_loss:
                raise


def delete_files(home: Home, name: str) -> None:
    """Delete all that the home has of a project, but for its settings and its trash. The project must be idle."""
    home.lake().delete(name)
    for path in (home.report_file(name), home.outbox_file(name), home.salt_file(name)):
        path.unlink(missing_ok=True)
    home.delete_caches(name)
