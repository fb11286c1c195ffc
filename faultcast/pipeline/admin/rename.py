"""Gives a project another name, with its records, past forecasts, alerts and trash.

The project file is renamed first. If the rest is cut short, the home is as after a renaming by hand, and the same
command finishes it: the old name's data is deleted only once the new name has all of it.
"""

from faultcast.base import atomic
from faultcast.base.errors import UsageError
from faultcast.extractors.source_roles import ALERTING_ROLES
from faultcast.pipeline.admin.remove import delete_files, gather_history
from faultcast.pipeline.alerts.delivery import outbox_lock
from faultcast.pipeline.export.exporting import remember_destination
from faultcast.pipeline.project_trash import trash_of
from faultcast.pipeline.report import publish_and_index, report
from faultcast.questions import registry
from faultcast.settings.salt import keep_salt, stored_salt
from faultcast.storage.home import Home, checked_name
from faultcast.warehouse.database import working_database
from faultcast.warehouse.lake import past_forecasts
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.loading.source_update import save_source
from faultcast.warehouse.publishing.contents import read_contents


def rename(home: Home, old: str, new: str) -> None:
    """Rename a project. If its file was renamed by hand, join the forecasts made since to those made before."""
    lake = home.lake()
    _check_names(home, old, new)
    with lake.publishing(), lake.idle(old), lake.idle(new), outbox_lock(home, old), outbox_lock(home, new):
        _check_names(home, old, new)
        for name in {old, new} & {*home.projects(), *lake.projects()}:
            gather_history(home, name, trash_of(home, name))
        if home.project_file(old).exists():
            remember_destination(home, old)
            _take_salt(home, old, new)
            atomic.move_into_place(home.project_file(old), home.project_file(new))
        _take_salt(home, old, new)
        _take_forecasts(lake, new, into=old)
        _copy_steps(lake, old, new, trash_of(home, new))
        _move_trash(home, old, new)
        for path_of in (home.outbox_file, home.fits_file, lake.step_log):
            if path_of(old).exists() and not path_of(new).exists():
                atomic.link_or_copy(path_of(old), path_of(new))
        delete_files(home, old)
    held = publish_and_index(home).problems
    if new not in held and read_contents(lake, new).batches:
        report(home, new)


def _check_names(home: Home, old: str, new: str) -> None:
    projects, stored = home.projects(), home.lake().projects()
    if checked_name(old).lower() == checked_name(new).lower():
        raise UsageError(f"{new!r} is the same name as {old!r}. To change only the letter case, go by a third name.")
    if old not in projects and old in stored:
        if new not in projects:
            raise UsageError(
                f"There is no projects/{old}.toml, and no projects/{new}.toml. Put one of them back first."
            )
        if other := _other_sources(home.lake(), old, new):
            raise UsageError(
                f"{new} is another project: its {other[0]} is not that of {old}. Nothing was changed. To give {old} "
                f"a new name, put projects/{old}.toml back, and choose one that is free."
            )
        return
    home.existing(old)
    if _is_half_renamed(home, old, new):
        return
    if taken := [name for name in (*projects, *stored) if name.lower() == new.lower()]:
        raise UsageError(f"There is a project {taken[0]} already. Choose another name, or `faultcast remove` it first.")


def _other_sources(lake: Lake, old: str, new: str) -> list[str]:
    """Return the sources that show two names' data not to be of one project."""
    ours, theirs = (
        {
            step.removeprefix("source-"): each.origin
            for step, each in lake.manifests(name).items()
            if each.origin and step.startswith("source-")
        }
        for name in (old, new)
    )
    shared = sorted(ours.keys() & theirs.keys() & {*ALERTING_ROLES, "repo"})
    return [role for role in shared if ours[role] != theirs[role]] if shared or not ours else sorted(theirs)


def _is_half_renamed(home: Home, old: str, new: str) -> bool:
    """Say whether a renaming was cut short with the project under both names: the new one has the old one's files."""
    old_file, new_file = home.project_file(old), home.project_file(new)
    if new_file.exists() and new_file.read_bytes() != old_file.read_bytes():
        return False
    batches = [
        {
            batch.file.rpartition("/")[2]
            for manifest in home.lake().manifests(name).values()
            for batch in manifest.batches
        }
        for name in (old, new)
    ]
    has_same_salt = stored_salt(home, old) is not None and stored_salt(home, old) == stored_salt(home, new)
    return has_same_salt and (not batches[1] or bool(batches[0] & batches[1]))


def _take_salt(home: Home, old: str, new: str) -> None:
    if salt := stored_salt(home, old):
        keep_salt(home, new, salt)


def _take_forecasts(lake: Lake, name: str, into: str) -> None:
    """Add one project's past forecasts to another's, but for the dates on which that has a record of its own."""
    for job in registry.jobs().values():
        stored = lake.manifest(name, job.step_name)
        if any(stored.batches_of(table) for table in job.history_tables):
            queries = {table: rows_query(lake, table, stored.batches_of(table)) for table in job.history_tables}
            with working_database(lake.scratch(into)) as connection:
                past_forecasts.add_dates(lake.unlocked_step(into, job.step_name), connection, queries)


def _copy_steps(lake: Lake, old: str, new: str, trash: Trash) -> None:
    """Give the new name the old one's files and manifests. Records that it had loaded itself go to the trash."""
    for path in lake.files(old):
        atomic.link_or_copy(path, path.parents[1] / f"project={new}" / path.name)
    for name in lake.manifest_store(old).steps():
        source, target = lake.unlocked_step(old, name), lake.unlocked_step(new, name)
        if not source.has_manifest:
            continue
        moved = source.manifest.moved_to(new)
        if name.startswith("source-") and not set(target.manifest.batches) <= set(moved.batches):
            save_source(target, trash, f"as it was before {old} was renamed to {new}")
        target.commit(moved)


def _move_trash(home: Home, old: str, new: str) -> None:
    """Move the trash along. A project of the old name that was removed earlier is another, and keeps that name."""
    for entry in home.lake().trash(old).entries():
        if entry.kind != "project":
            home.lake().trash(new).take_over(entry)
