"""Decides which of the warehouse's rows are out of date, and has them replaced."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from faultcast.warehouse.build import build, update
from faultcast.warehouse.lake import Lake
from faultcast.warehouse.manifest import fingerprint
from faultcast.warehouse.project_health import Contents, read_contents
from faultcast.warehouse.receipt import Receipt, declarations, read_receipt, write_receipt
from faultcast.warehouse.schema import published_tables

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

    `projects` is asked under the lock, so that of two runs the one that publishes last has seen the most.
    """
    with lake.publishing(), ExitStack() as in_use:
        stamps, stored = lake.stamps(projects()), read_receipt(lake)
        old = stored if stored.is_of(path) and not force else Receipt()

        def read(names: Sequence[str]) -> dict[str, Contents]:
            in_use.enter_context(lake.all_in_use(names))
            return {name: read_contents(lake, name) for name in names}

        contents = read([name for name, stamp in stamps.items() if not stamp or stamp != old.stamps.get(name)])
        stale = [each for each in contents.values() if _version(each) != old.inputs.get(each.project)]
        new, is_changed = old, bool(stale) or old.size < 0 or not old.inputs.keys() <= stamps.keys()
        if is_changed and not (_can_update(old, stale, stamps) and update(lake, _stale_tables(old, stale), path)):
            contents |= read([name for name in stamps if name not in contents])
            contents = {each.project: each for each in build(lake, [contents[name] for name in stamps], path)}
            new = Receipt(built_size=path.stat().st_size, declarations=declarations())
        if (new := _with_contents(new, contents, stamps, path)) != stored:
            write_receipt(lake, new)
        problems = {name: each.problem for name, each in contents.items() if each.problem}
        return Publication(is_changed, problems, list(contents))


def published_state(lake: Lake) -> str:
    """Return a hash that changes whenever the warehouse does."""
    receipt = read_receipt(lake)
    return fingerprint(receipt.inputs, receipt.size, receipt.modified)


def is_current(lake: Lake, projects: Sequence[str], path: Path) -> bool:
    """Say whether the warehouse has what the lake has."""
    receipt = read_receipt(lake)
    return receipt.is_of(path) and receipt.inputs == {project: version_in_lake(lake, project) for project in projects}


def version_in_lake(lake: Lake, project: str) -> str:
    """Return what `published_version` will be after the next publish."""
    return _version(read_contents(lake, project))


def published_version(lake: Lake, project: str) -> str | None:
    """Return a hash that changes whenever the project's published rows do. Ask before opening the warehouse."""
    return read_receipt(lake).inputs.get(project)


def _version(contents: Contents) -> str:
    return fingerprint(contents, declarations())


def _is_sound(contents: Contents) -> bool:
    return not contents.findings() and any(batch.table == "observation" for batch in contents.batches)


def _can_update(old: Receipt, stale: Sequence[Contents], projects: dict[str, str | None]) -> bool:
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


def _stale_tables(old: Receipt, stale: Sequence[Contents]) -> dict[str, list[Contents]]:
    """Return each table whose rows have changed, with the projects in which they have."""
    versions = [(each, _table_versions(each), old.tables.get(each.project, {})) for each in stale]
    return {
        table.name: changed
        for table in published_tables()
        if (changed := [each for each, now, before in versions if now.get(table.name) != before.get(table.name)])
    }


def _with_contents(old: Receipt, contents: dict[str, Contents], stamps: dict[str, str | None], path: Path) -> Receipt:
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
