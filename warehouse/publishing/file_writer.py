"""Builds warehouse.duckdb and renames it into place, so that no reader blocks it or sees half of it.

Two kinds of rows come from the warehouse that it replaces: all those of a project whose files are not sound, and any
past forecast that the lake has lost.
"""

import logging
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import duckdb

from faultcast.base import atomic
from faultcast.warehouse.database import Connection, attach, fit_threads_to, sql_string
from faultcast.warehouse.lake.queries import projects_query
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.publishing import run_steps
from faultcast.warehouse.publishing.contents import HELD, RESTORED, Contents
from faultcast.warehouse.publishing.previous_warehouse import PreviousWarehouse, is_damage, published_despite_lock
from faultcast.warehouse.schema import PROJECT, Table, guide, history_tables, published_tables, tables, views

log = logging.getLogger("faultcast")


def build(lake: Lake, contents: Sequence[Contents], path: Path) -> list[Contents]:
    """Replace the warehouse. Return the contents, with any further problem that the old warehouse showed."""
    try:
        return _build(lake, contents, path, path)
    except duckdb.Error as error:
        if not is_damage(error):
            raise
    log.warning("%s is damaged, so the new one is made from the lake alone", path)
    return _build(lake, contents, path, None)


def update(lake: Lake, stale: Mapping[str, Sequence[Contents]], path: Path) -> bool:
    """Replace some projects' rows of some tables, in a copy of the warehouse. Return False if that proves damaged."""
    try:
        with _next_warehouse(path, from_copy=True) as connection:
            fit_threads_to(connection, _rows_of(stale[run_steps.TABLE]))
            connection.execute("BEGIN")
            for table, projects in stale.items():
                _replace_rows(connection, lake, tables()[table], projects)
            connection.execute("COMMIT")
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        return False
    return True


def _rows_of(contents: Sequence[Contents]) -> int:
    return sum(batch.rows for each in contents for batch in each.batches)


def _replace_rows(connection: Connection, lake: Lake, table: Table, projects: Sequence[Contents]) -> None:
    batches = [batch for each in projects for batch in each.batches if batch.table == table.name]
    new_rows = projects_query(lake, table.name, batches) if batches else f"FROM {table.name} LIMIT 0"
    if table.name == run_steps.TABLE:
        new_rows = run_steps.rows_query(lake, [each.project for each in projects])
    names = ", ".join(sql_string(each.project) for each in projects)
    replaced = f"project IN ({names})"
    if table.is_history:
        # A past forecast that the lake has lost stays.
        withdrawn = [f"{each.project} {day}" for each in projects for day in each.withdrawn.get(table.name, [])]
        replaced += (
            f" AND ((project, as_of) IN (SELECT project, as_of FROM ({new_rows})) "
            f"OR project || ' ' || as_of IN ({', '.join(map(sql_string, ['', *withdrawn]))}))"
        )
    connection.execute(f"DELETE FROM {table.name} WHERE {replaced}; INSERT INTO {table.name} {new_rows}")


def _build(lake: Lake, contents: Sequence[Contents], path: Path, previous: Path | None) -> list[Contents]:
    with _next_warehouse(path) as connection, published_despite_lock(connection, previous) as old:
        fit_threads_to(connection, _rows_of(contents))
        connection.execute("BEGIN")
        contents = _fill(connection, lake, contents, old)
        connection.execute("COMMIT")
    return contents


@contextmanager
def _next_warehouse(path: Path, from_copy: bool = False) -> Iterator[Connection]:
    """Give a connection to a draft, which takes the warehouse's place if the block ends well."""
    draft = path.with_name(f".{path.name}.tmp")
    leftovers = (draft, draft.with_name(f"{draft.name}.wal"))
    for leftover in leftovers:
        leftover.unlink(missing_ok=True)
    try:
        if from_copy:
            shutil.copyfile(path, draft)
        else:
            draft.write_bytes(empty_warehouse())
        with attach(draft, read_only=False) as connection:
            yield connection
            connection.execute("CHECKPOINT warehouse")
        # The log of a client that wrote to the old file and crashed must not be replayed on the new one.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        atomic.move_into_place(draft, path)
    finally:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)


def _fill(connection: Connection, lake: Lake, contents: Sequence[Contents], old: PreviousWarehouse) -> list[Contents]:
    # Every project that has been published has one row there.
    published = {
        name for (name,) in connection.sql(f"SELECT project FROM ({old.rows_query('observation')})").fetchall()
    }
    contents = [_with_loss_noted(each) if each.project in published else each for each in contents]
    held = [each.project for each in contents if each.problem and each.project in published]
    batches = [batch for each in contents if each.project not in held for batch in each.batches]
    for table in published_tables():
        if own := [batch for batch in batches if batch.table == table.name]:
            connection.execute(f"INSERT INTO {table.name} {projects_query(lake, table.name, own)}")
        if table.name == run_steps.TABLE:
            connection.execute(f"INSERT INTO {table.name} {run_steps.rows_query(lake, [c.project for c in contents])}")
        elif held:
            query = f"INSERT INTO {table.name} FROM ({old.rows_query(table.name)}) WHERE list_contains(?, project)"
            connection.execute(query, [held])
    for table in history_tables():
        _keep_past_forecasts(connection, table, contents, old)
    connection.execute("DELETE FROM quality_findings WHERE kind IN (?, ?)", [HELD, RESTORED])
    for each in contents:
        for finding in each.findings():
            connection.execute(
                "INSERT INTO quality_findings (project, kind, detail, remedy) VALUES (?, ?, ?, ?)",
                [each.project, finding.kind, finding.detail, finding.remedy],
            )
    return list(contents)


def _with_loss_noted(contents: Contents) -> Contents:
    if contents.problem or any(batch.table == "observation" for batch in contents.batches):
        return contents
    return replace(contents, problem="its manifests are missing from the lake")


def _keep_past_forecasts(
    connection: Connection, table: Table, contents: Sequence[Contents], old: PreviousWarehouse
) -> None:
    """Copy over the forecasts that only the old warehouse has.

    The project's next model run copies these back into the lake.
    """
    old_rows = old.rows_query(table.name)
    only_old = f"SELECT project, as_of FROM ({old_rows}) EXCEPT SELECT project, as_of FROM {table.name}"
    withdrawn = {each.project: each.withdrawn.get(table.name, []) for each in contents}
    for project, as_of in sorted(connection.sql(only_old).fetchall()):
        if project in withdrawn and str(as_of) not in withdrawn[project]:
            query = f"INSERT INTO {table.name} FROM ({old_rows}) WHERE project = ? AND as_of = ?"
            connection.execute(query, [project, as_of])


@cache
def empty_warehouse() -> bytes:
    """Return a warehouse with every table, view and comment, and no rows. The comments take a third of a second."""
    with tempfile.TemporaryDirectory() as folder:
        with attach(path := Path(folder, "empty.duckdb"), read_only=False) as connection:
            connection.execute("BEGIN")
            for table in (*published_tables(), *views(), guide()):
                _create(connection, table)
            connection.execute("COMMIT; CHECKPOINT warehouse")
        return path.read_bytes()


def _create(connection: Connection, table: Table) -> None:
    columns = table.columns if table == guide() else (PROJECT, *table.columns)
    definitions = ", ".join(f'"{column.name}" {column.type}' for column in columns)
    kind, body = ("VIEW", f"AS {table.query}") if table.query else ("TABLE", f"({definitions})")
    statements = [
        f"CREATE {kind} {table.name} {body}",
        f"COMMENT ON {kind} {table.name} IS {sql_string(table.comment)}",
        *(f'COMMENT ON COLUMN {table.name}."{c.name}" IS {sql_string(c.description)}' for c in columns),
    ]
    connection.execute("; ".join(statements))
