"""Runs a folder of queries. Each file makes the table that it is named after, in an order read from the SQL."""

import re
from collections.abc import Mapping
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from faultcast.warehouse.database import Connection, connect, quick_connection
from faultcast.warehouse.schema import tables

_ROOT = Path(__file__).parent
MACROS = _ROOT / "macros.sql"


def outputs(stage: str) -> list[str]:
    """Return the declared tables that a stage makes. Its other files are steps on the way."""
    return sorted(path.stem for path in (_ROOT / stage).rglob("*.sql") if path.stem in tables())


def run(connection: Connection, stage: str, variables: Mapping[str, object]) -> None:
    """Create a table for each of a stage's queries.

    The connection must hold the stage's inputs. Queries read settings with getvariable().
    """
    _define(connection, variables)
    for name, query in _ordered_queries(stage).items():
        connection.execute(f"CREATE TABLE {name} AS\n{query}")


def release_named(version: str, granularity: str, pattern: str) -> str | None:
    """Return the release that a version's text names, by the rule that the queries use."""
    with connect() as connection:
        _define(connection, {"granularity": granularity, "pattern": pattern})
        release: str | None = connection.execute("SELECT line_in(?::VARCHAR)", [version]).fetchall()[0][0]
    return release


def _define(connection: Connection, variables: Mapping[str, object]) -> None:
    for name, value in variables.items():
        connection.execute(f"SET VARIABLE {name} = ?", [value])
    connection.execute(MACROS.read_text(encoding="utf-8"))


@cache
def _ordered_queries(stage: str) -> dict[str, str]:
    """Each query comes after those whose tables it reads."""
    queries = {path.stem: path.read_text(encoding="utf-8") for path in sorted((_ROOT / stage).rglob("*.sql"))}
    with quick_connection() as connection:
        needs = {name: sorted(_tables_read(connection, query) & queries.keys()) for name, query in queries.items()}
    return {name: queries[name] for name in TopologicalSorter(needs).static_order()}


def _tables_read(connection: Connection, query: str) -> set[str]:
    tree = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [query]).fetchall()[0][0]
    return set(re.findall(r'"table_name":"(\w+)"', tree))
