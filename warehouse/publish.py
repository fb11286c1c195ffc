"""Builds warehouse.duckdb from the lake and renames it into place, so no reader blocks it or sees half."""

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from warehouse import atomic
from warehouse.database import Connection, attach, literal
from warehouse.lake import Lake
from warehouse.manifest import Batch, fingerprint
from warehouse.reading import projects_query
from warehouse.schema import PROJECT, Table, published_tables, views

_RECEIPT = "published.json"


def publish(lake: Lake, projects: Callable[[], Sequence[str]], path: Path, *, force: bool = False) -> bool:
    """Return whether a new file was needed.

    `projects` is asked under the lock, so that of two runs the one that publishes last has seen the most.
    """
    with lake.publishing(), ExitStack() as held:
        contents = {}
        for project in projects():
            held.enter_context(lake.in_use(project))
            contents[project] = _contents(lake, project)
        inputs = {project: _version(batches) for project, batches in contents.items()}
        if not force and _matches(lake, inputs, path):
            return False
        _build(lake, [batch for batches in contents.values() for batch in batches], path)
        atomic.write_text(lake.root / _RECEIPT, _receipt(inputs, path))
        return True


def published_state(lake: Lake) -> str:
    """Changes whenever the warehouse does."""
    receipt = lake.root / _RECEIPT
    return fingerprint(receipt.exists() and receipt.read_bytes())


def is_current(lake: Lake, projects: Sequence[str], path: Path) -> bool:
    return _matches(lake, {project: version_in_lake(lake, project) for project in projects}, path)


def version_in_lake(lake: Lake, project: str) -> str:
    return _version(_contents(lake, project))


def published_version(lake: Lake, project: str) -> str | None:
    """Changes whenever the project's rows in the warehouse do. Ask before opening the warehouse."""
    try:
        return str(json.loads((lake.root / _RECEIPT).read_bytes())["inputs"][project])
    except (OSError, ValueError, KeyError):
        return None


def _contents(lake: Lake, project: str) -> list[Batch]:
    batches = (batch for manifest in lake.manifests(project).values() for batch in manifest.batches)
    return [batch for batch in batches if not batch.table.startswith("raw_")]


def _version(batches: list[Batch]) -> str:
    return fingerprint(batches, _declarations())


@cache
def _declarations() -> str:
    return fingerprint(published_tables(), views())


def _matches(lake: Lake, inputs: dict[str, str], path: Path) -> bool:
    receipt = lake.root / _RECEIPT
    return path.exists() and receipt.exists() and receipt.read_bytes() == _receipt(inputs, path).encode()


def _receipt(inputs: dict[str, str], path: Path) -> str:
    """Names the file as well as its inputs, so that one changed by hand is built again."""
    status = path.stat()
    return json.dumps({"inputs": inputs, "size": status.st_size, "modified": status.st_mtime_ns})


def _build(lake: Lake, batches: list[Batch], path: Path) -> None:
    draft = path.with_name(f".{path.name}.tmp")
    leftovers = (draft, draft.with_name(f"{draft.name}.wal"))
    for leftover in leftovers:
        leftover.unlink(missing_ok=True)
    try:
        with attach(draft, read_only=False) as connection:
            connection.execute("BEGIN")
            for table in published_tables():
                _create(connection, table)
                if own := [batch for batch in batches if batch.table == table.name]:
                    connection.execute(f"INSERT INTO {table.name} {projects_query(lake, table.name, own)}")
            for view in views():
                _create(connection, view)
            connection.execute("COMMIT; CHECKPOINT warehouse")
        # The log of a client that wrote to the old file and crashed must not be replayed on the new one.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        atomic.move_into_place(draft, path)
    finally:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)


def _create(connection: Connection, table: Table) -> None:
    columns = (PROJECT, *table.columns)
    definitions = ", ".join(f'"{column.name}" {column.type}' for column in columns)
    kind, body = ("VIEW", f"AS {table.query}") if table.query else ("TABLE", f"({definitions})")
    statements = [
        f"CREATE {kind} {table.name} {body}",
        f"COMMENT ON {kind} {table.name} IS {literal(table.description)}",
        *(f'COMMENT ON COLUMN {table.name}."{c.name}" IS {literal(c.description)}' for c in columns),
    ]
    connection.execute("; ".join(statements))
