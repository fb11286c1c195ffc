"""Brings an entry back from the trash."""

from faultcast.base import atomic
from faultcast.base.errors import UsageError
from faultcast.pipeline.admin.remove import saved_files
from faultcast.pipeline.project_trash import trash_of
from faultcast.pipeline.report import publish_and_index, report
from faultcast.pipeline.run import Failure, RunOptions, run
from faultcast.questions import registry
from faultcast.storage.home import Home, checked_name
from faultcast.warehouse.database import working_database
from faultcast.warehouse.lake import past_forecasts
from faultcast.warehouse.lake.trash import TrashEntry
from faultcast.warehouse.loading.source_update import restore_source
from faultcast.warehouse.publishing.contents import read_contents
from faultcast.warehouse.recovery.lost_forecasts import recover_history


def choose_entry(home: Home, name: str, entry_id: str | None) -> TrashEntry:
    """Return the entry with that id. With none given: a removed project's last removal, or else the only entry."""
    entries = home.lake().trash(checked_name(name)).entries()
    if not entries:
        raise UsageError(f"The trash has nothing of {name}. `faultcast trash` lists what it has.")
    if entry_id:
        chosen = [entry for entry in entries if entry.id == entry_id]
    elif not home.project_file(name).exists() or _is_half_removed(home, entries[-1]):
        chosen = [entry for entry in entries if entry.kind == "project"][-1:]
    else:
        chosen = entries if len(entries) == 1 else []
    if not chosen:
        listing = "".join(f"\n  {entry.id}  {entry.description}" for entry in entries)
        raise UsageError(f"Name one of these, as in `faultcast restore {name} {entries[-1].id}`:{listing}")
    return chosen[0]


def restore(home: Home, entry: TrashEntry) -> list[Failure]:
    """Restore an entry, and bring the warehouse and the report up to date. No source is read."""
    name = entry.project
    if entry.kind == "damaged":
        raise UsageError(f"That entry is a damaged file, which cannot be restored. It is in {entry.folder}.")
    if entry.kind == "project":
        _restore_project(home, entry)
    elif entry.kind == "source":
        with home.step(name, entry.step) as step:
            restore_source(step, trash_of(home, name), entry)
    else:
        _restore_forecasts(home, entry)
    home.lake().trash(name).delete(entry)
    if entry.kind == "source":
        return run(home, [name], RunOptions(read_sources=False))
    held = publish_and_index(home).problems
    if name not in held and read_contents(home.lake(), name).batches:
        report(home, name)
    return []


def _restore_project(home: Home, entry: TrashEntry) -> None:
    lake, name, saved = home.lake(), entry.project, entry.folder / "lake"
    with lake.publishing(), lake.idle(name):
        taken = [other for other in home.projects() if other.lower() == name.lower()]
        if taken and not _is_half_removed(home, entry):
            raise UsageError(
                f"There is a project {taken[0]} already. `faultcast remove {taken[0]}` moves it to the trash; "
                f"then use `faultcast restore {name} {entry.id}`."
            )
        lake.mark_format()
        # A manifest that is not the entry's would win over the restored one, if it is newer.
        for path in (path for folder in lake.manifest_store(name).folders for path in folder.glob("[!.]*")):
            path.unlink()
        for path in (path for path in saved.rglob("*") if path.is_file()):
            atomic.link_or_copy(path, lake.root / path.relative_to(saved))
        # The project file comes last, so that an interrupted restore can be asked for again.
        for saved_name, path in saved_files(home, name).items():
            if (entry.folder / saved_name).exists():
                atomic.link_or_copy(entry.folder / saved_name, path)


def _is_half_removed(home: Home, entry: TrashEntry) -> bool:
    """Say whether all that is left of a removed project is its very file, as when a bucket fails at that instant."""
    saved, path = entry.folder / "project.toml", home.project_file(entry.project)
    has_data = home.lake().manifest_store(entry.project).steps() or home.salt_file(entry.project).exists()
    return not has_data and saved.exists() and path.exists() and saved.read_bytes() == path.read_bytes()


def _restore_forecasts(home: Home, entry: TrashEntry) -> None:
    lake, name = home.lake(), home.existing(entry.project)
    trash = trash_of(home, name)
    history_tables = next(job.history_tables for job in registry.jobs().values() if job.step_name == entry.step)
    with home.step(name, entry.step) as step, working_database(lake.scratch(name)) as connection:
        recover_history(step, connection, history_tables, trash)
        past_forecasts.restore_date(step, connection, trash, entry)
