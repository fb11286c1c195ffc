"""Runs a folder of queries. Each file makes the table that it is named after, in an order read from the SQL."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.transforms.query_settings import QuerySettings, VersionRules
from faultcast.warehouse.database import Connection, quick_connection, working_database
from faultcast.warehouse.schema import tables

_ROOT = Path(__file__).parent
MACROS = _ROOT / "macros.sql"


@dataclass(frozen=True)
class ComputedTable:
    """A step that Python works out, from the raw tables and the steps that it `needs`. `columns` has their types."""

    columns: Mapping[str, str]
    rows: Callable[[Connection], Iterable[Sequence[object]]]
    needs: tuple[str, ...] = ()

    def create(self, connection: Connection, name: str) -> None:
        """Create the table. The rows go as one JSON text, since DuckDB is slow to take Python's values one by one."""
        rows = json.dumps([dict(zip(self.columns, row, strict=True)) for row in self.rows(connection)])
        query = f"CREATE TABLE {name} AS SELECT unnest(from_json(?, '[{json.dumps(self.columns)}]'), max_depth := 2)"
        connection.execute(query, [rows])


@cache
def outputs(stage: str) -> list[str]:
    """Return the declared tables that a stage makes. Its other files are steps on the way."""
    return sorted(_queries(stage).keys() & tables().keys())


def names_read(stage: str) -> set[str]:
    """Return the words of a stage's queries, but for its own tables' names. All that it reads are among them."""
    return set(re.findall(r"\w+", " ".join(_queries(stage).values()))) - _queries(stage).keys()


@cache
def version(stage: str) -> str:
    """Return a hash of a stage's queries, of the macros, and of the columns of the tables that they read and write."""
    texts = [_without_comments(text) for text in (MACROS.read_text(encoding="utf-8"), *_queries(stage).values())]
    used = sorted((names_read(stage) | _queries(stage).keys()) & tables().keys())
    return fingerprint(list(_queries(stage)), texts, [tables()[name].layout() for name in used], code_version(__name__))


def run(
    connection: Connection,
    stage: str,
    settings: Sequence[QuerySettings],
    computed: Mapping[str, ComputedTable],
    wanted: Collection[str] | None = None,
) -> None:
    """Create a table for each of a stage's queries, or only for those `wanted` and what they read.

    The connection must hold the stage's inputs. Queries read settings with getvariable().
    """
    _define(connection, settings)
    steps = _queries(stage).keys() | computed.keys()
    needs = {name: sorted(read & steps) for name, read in _tables_read_by(stage).items()}
    needs |= {name: list(table.needs) for name, table in computed.items()}
    for name in _in_order(needs, _queries(stage) if wanted is None else wanted):
        if name in computed:
            computed[name].create(connection, name)
        else:
            connection.execute(f"CREATE TABLE {name} AS\n{query(stage, name)}")


def query(stage: str, name: str) -> str:
    """Return the SQL that makes one table."""
    return _queries(stage)[name]


def release_named(version: str, rules: VersionRules) -> str | None:
    """Return the release that a version's text names, by the rule that the queries use."""
    with working_database() as connection:
        _define(connection, [rules])
        release: str | None = connection.execute("SELECT release_in(?::VARCHAR)", [version]).fetchall()[0][0]
    return release


def _define(connection: Connection, settings: Sequence[QuerySettings]) -> None:
    for group in settings:
        group.declare(connection)
    connection.execute(MACROS.read_text(encoding="utf-8"))


@cache
def _queries(stage: str) -> dict[str, str]:
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((_ROOT / stage).rglob("*.sql"))}


def _without_comments(query: str) -> str:
    return re.sub(r"(?m)^ *--.*\n", "", query)


def _in_order(needs: Mapping[str, Sequence[str]], wanted: Collection[str]) -> list[str]:
    """Return some queries' names with those of all that they need, each after those whose tables it reads."""
    order, needed = list(TopologicalSorter(needs).static_order()), set(wanted)
    for name in reversed(order):
        if name in needed:
            needed.update(needs[name])
    return [name for name in order if name in needed]


@cache
def _tables_read_by(stage: str) -> dict[str, set[str]]:
    trees = "SELECT json_serialize_sql(unnest(?::VARCHAR[]), skip_default := true, skip_null := true) AS tree"
    query = f"""SELECT regexp_extract_all(tree, '"table_name":"(\\w+)"', 1) FROM ({trees})"""
    with quick_connection() as connection:
        found = connection.execute(query, [[*_queries(stage).values()]]).fetchall()
    return {name: set(read) for name, (read,) in zip(_queries(stage), found, strict=True)}
