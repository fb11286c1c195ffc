"""Decides which of the warehouse's rows are out of date, and has them replaced."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from faultcast.base.fingerprint import fingerprint
from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.lake.derived_tables import count_and_digest
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.publishing import run_steps
from faultcast.warehouse.publishing.build_record import BuildRecord, declarations, read_build_record, write_build_record
from faultcast.warehouse.publishing.contents import NO_PROJECT_FILE, Contents, read_contents
from faultcast.warehouse.publishing.file_writer import build, update
from faultcast.warehouse.schema import published_tables, tables

# Replaced rows leave gaps in the file. Once it has grown by this factor, it is built whole again.
MAX_GROWTH = 2


@dataclass(frozen=True)
class Publication:
    """What a publish did.

    `problems` says, for each project that kept its last published rows, why. `examined` has the projects whose files
    had been touched since the last publish.
    """

    changed: bool
    problems: dict[str, str]
    examined: list[str]


def publish(lake: Lake, projects: Callable[[], Sequence[str]], path: Path, *, force: bool = False) -> Publication:
    """Bring the warehouse up to date. One project's damage does not stop the others.

    `projects` is asked under the lock, so that of two runs the one that publishes last has seen the most. A project
    that the lake has and `projects` lacks keeps its rows: only `remove` takes any away.
    """
    with lake.publishing(), ExitStack() as in_use:
        listed = projects()
        lake.remote.open_all()
        stamps = lake.stamps(listed) | dict.fromkeys(_orphans(lake, listed))
        stored = read_build_record(lake)
        old = stored if stored.is_of(path, lake.remote) and not force else BuildRecord()

        def read(names: Sequence[str]) -> dict[str, Contents]:
            in_use.enter_context(lake.all_in_use(names))
            return {name: _contents(lake, name, listed) for name in names}

        touched = [name for name, stamp in stamps.items() if not stamp or stamp != old.stamps.get(name)]
        contents = read(touched)
        published_at = datetime.fromtimestamp(max(old.modified, 0) / 1e9, UTC).replace(tzinfo=None)
        stale = [
            each
            for name, each in contents.items()
            if _version(each) != old.inputs.get(name) or run_steps.has_failed_since(lake, name, published_at)
        ]
        has_removal = not old.inputs.keys() <= stamps.keys()
        is_changed = bool(stale) or has_removal or not old.is_of(path, lake.remote)
        if lake.remote.waits(path) and not is_changed:
            return Publication(False, {name: each.problem for name, each in contents.items() if each.problem}, touched)
        if lake.remote.address:
            # What is brought may prove damaged, so the contents are read again.
            is_update = _can_update(old, stale, stamps)
            lake.remote.fetch([path, *_needed_files(lake, old, stale, is_update, contents)])
            contents |= read([each.project for each in stale] if is_update else touched)
            stale = [contents[each.project] for each in stale]
        is_updated = is_changed and _can_update(old, stale, stamps) and update(lake, _stale_tables(old, stale), path)
        new = old
        if is_changed and not is_updated:
            contents |= read([name for name in stamps if name not in contents])
            contents = {each.project: each for each in build(lake, [contents[name] for name in stamps], path)}
            new = BuildRecord(built_size=path.stat().st_size, declarations=declarations())
        new = _with_contents(new, contents, stamps, path)
        if new != stored:
            write_build_record(lake, new)
        problems = {name: each.problem for name, each in contents.items() if each.problem}
        return Publication(is_changed, problems, list(contents))


def published_state(lake: Lake) -> str:
    """Return a hash that changes whenever the warehouse does."""
    receipt = read_build_record(lake)
    return fingerprint(receipt.inputs, receipt.size, receipt.modified)


def is_current(lake: Lake, projects: Sequence[str], path: Path) -> bool:
    """Say whether the warehouse has what the lake has."""
    receipt, names = read_build_record(lake), [*projects, *_orphans(lake, projects)]
    versions = {name: _version(_contents(lake, name, projects)) for name in names}
    return receipt.is_of(path, lake.remote) and receipt.inputs == versions


def has_published_rows(
    lake: Lake, project: str, path: Path, connection: Connection, table_names: Sequence[str]
) -> bool:
    """Say whether an open warehouse has the lake's rows of some tables.

    That is known if it is the very file that was last published. Any other, such as one from a backup, is compared.
    """
    if read_build_record(lake).is_of(path):
        return True
    batches = read_contents(lake, project).batches
    for table in (tables()[name] for name in table_names):
        own = f"SELECT {table.typed_columns()} FROM {table.name} WHERE project = {sql_string(project)}"
        rows, digest = count_and_digest(connection, own)
        if [batch.digest for batch in batches if batch.table == table.name] != ([digest] if rows else []):
            return False
    return True


def version_in_lake(lake: Lake, project: str) -> str:
    """Return what `published_version` will be after the next publish."""
    return _version(read_contents(lake, project))


def published_version(lake: Lake, project: str) -> str | None:
    """Return a hash that changes whenever the project's published rows do. Ask before opening the warehouse."""
    return read_build_record(lake).inputs.get(project)


def _orphans(lake: Lake, listed: Sequence[str]) -> list[str]:
    return sorted(set(lake.projects()) - set(listed))


def _contents(lake: Lake, name: str, listed: Sequence[str]) -> Contents:
    contents = read_contents(lake, name)
    return contents if name in listed else replace(contents, problem=NO_PROJECT_FILE)


def _version(contents: Contents) -> str:
    return fingerprint(contents, declarations())


def _is_sound(contents: Contents) -> bool:
    return not contents.findings() and any(batch.table == "observation" for batch in contents.batches)


def _can_update(old: BuildRecord, stale: Sequence[Contents], projects: dict[str, str | None]) -> bool:
    """Say whether replacing some rows will do. A project that was removed must leave no trace in the file's gaps."""
    return (
        0 < old.size <= MAX_GROWTH * old.built_size
        and old.inputs.keys() <= projects.keys()
        and len(stale) <= max(len(projects) // 2, 1)
        and all(_is_sound(each) and (each.project in old.tables or each.project not in old.inputs) for each in stale)
    )


def _table_versions(contents: Contents) -> dict[str, str]:
    parts: dict[str, list[object]] = {table: [*days] for table, days in contents.withdrawn.items()}
    for batch in contents.batches:
        parts.setdefault(batch.table, []).append(batch.file)
    return {table: fingerprint(each)[:16] for table, each in parts.items()}


def _stale_tables(old: BuildRecord, stale: Sequence[Contents]) -> dict[str, list[Contents]]:
    """Return each table whose rows have changed, with the projects in which they have."""
    versions = [(each, _table_versions(each), old.tables.get(each.project, {})) for each in stale]
    return {run_steps.TABLE: list(stale)} | {
        table.name: changed
        for table in published_tables()
        if (changed := [each for each, now, before in versions if now.get(table.name) != before.get(table.name)])
    }


def _needed_files(
    lake: Lake, old: BuildRecord, stale: Sequence[Contents], is_update: bool, contents: dict[str, Contents]
) -> list[Path]:
    """Return the files that replacing the stale rows will read, or else those that a whole build will."""
    if not is_update:
        return [lake.root / batch.file for each in contents.values() for batch in each.batches]
    changed = _stale_tables(old, stale).items()
    return [lake.root / b.file for table, own in changed for each in own for b in each.batches if b.table == table]


def _with_contents(
    old: BuildRecord, contents: dict[str, Contents], stamps: dict[str, str | None], path: Path
) -> BuildRecord:
    sound = {name: each for name, each in contents.items() if _is_sound(each)}
    return replace(
        old,
        inputs=old.inputs | {name: _version(each) for name, each in contents.items()},
        tables={name: each for name, each in old.tables.items() if name not in contents}
        | {name: _table_versions(each) for name, each in sound.items()},
        stamps={name: stamp for name, stamp in stamps.items() if stamp and (name in sound or name not in contents)},
        size=path.stat().st_size,
        modified=path.stat().st_mtime_ns,
    )
