"""Table declarations, read from tables/*.toml and from each question's tables.toml.

One declaration gives the Parquet schema, the DuckDB table with its comments, and docs/tables.md.
"""

import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from faultcast.base.fingerprint import fingerprint

# Not resolved: in a checkout, faultcast/warehouse is a link.
_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Column:
    """One declared column, with its DuckDB type. `default` is SQL for its value in rows that were stored without it."""

    name: str
    type: str
    description: str
    default: str | None = None

    def typed(self) -> str:
        """Return the column as an item of a select list, in its declared type."""
        value = f'"{self.name}"::{self.type}'
        return f'coalesce({value}, {self.default}) AS "{self.name}"' if self.default else f'{value} AS "{self.name}"'


@dataclass(frozen=True)
class Table:
    """One declared table or view.

    `key` identifies a raw table's record, and orders a published table's rows.

    A raw table without one is only ever replaced whole. A view has a `query`. A history table keeps the rows of every
    as_of. `start_here` marks those that answer most questions, and `joins` has each table that it is usually joined
    to, with the column. raw.toml explains the fields that only raw tables have.
    """

    name: str
    description: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    query: str | None = None
    is_history: bool = False
    noun: str = "record"
    identity: str | None = None
    reject_column: str | None = None
    verbatim: tuple[str, ...] = ()
    hashed: tuple[str, ...] = ()
    guarded_fields: tuple[str, ...] = ()
    accumulates: bool = False
    start_here: bool = False
    joins: tuple[tuple[str, str], ...] = ()

    @property
    def comment(self) -> str:
        """What a SQL client shows beside its name."""
        return f"Start here. {self.description}" if self.start_here else self.description

    @property
    def is_raw(self) -> bool:
        """Whether it holds a source's records, and so stays in the lake."""
        return self.name.startswith("raw_")

    def layout(self) -> list[object]:
        """Return what its stored rows depend on: its key, and its columns' names and types."""
        return [self.name, self.key, [(column.name, column.type) for column in self.columns]]

    @cached_property
    def layout_digest(self) -> str:
        """A short hash of its `layout`."""
        return fingerprint(self.layout())[:12]

    def empty_query(self) -> str:
        """Return a query with the table's columns and no rows."""
        columns = ", ".join(f'NULL::{column.type} AS "{column.name}"' for column in self.columns)
        return f"SELECT {columns} WHERE false"

    def column_definitions(self) -> str:
        """Return the columns with their types, as CREATE TABLE lists them."""
        return ", ".join(f'"{column.name}" {column.type}' for column in self.columns)

    def typed_columns(self) -> str:
        """Return a select list that puts a query's columns in the declared order and types."""
        return ", ".join(column.typed() for column in self.columns)


PROJECT = Column("project", "VARCHAR", "The project's name.")

# The last column of every history table.
IS_REPLAY = Column(
    "is_replay",
    "BOOLEAN",
    "Whether it was worked out afterwards, by `replay` or `run --as-of`, and not really made on that day.",
    default="false",
)

_QUANTILES = {"p025": 2.5, "p10": 10, "p25": 25, "p50": 50, "p75": 75, "p90": 90, "p975": 97.5}
FORECAST_COLUMNS = (
    Column("expected", "DOUBLE", "The point forecast."),
    *(
        Column(name, "DOUBLE", f"The {percent}% quantile; null for a model without intervals.")
        for name, percent in _QUANTILES.items()
    ),
)


@cache
def tables() -> dict[str, Table]:
    """Return every declared table by its name, the raw ones included."""
    shared = sorted((_FOLDER / "tables").glob("*.toml"))
    # Read as data, so that this layer imports no question.
    return _read([*shared, *sorted(_FOLDER.parent.glob("questions/*/tables.toml"))])


@cache
def views() -> list[Table]:
    """Return the warehouse's views."""
    return [*_read([_FOLDER / "views.toml", *sorted(_FOLDER.parent.glob("questions/*/views.toml"))]).values()]


@cache
def guide() -> Table:
    """Return the view that lists the tables to start with. Its name puts it first in a SQL client."""
    listed = [(table.name, table.description.replace("'", "''")) for table in first_tables()]
    rows = ", ".join(f"('{name}', '{description}')" for name, description in listed)
    return Table(
        "_start_here",
        "One of the tables and views that answer most questions. The others hold the models' details.",
        (),
        (Column("name", "VARCHAR", "Its name."), Column("one_row_is", "VARCHAR", "What one of its rows stands for.")),
        query=f"SELECT name, one_row_is FROM (VALUES {rows}) AS listed (name, one_row_is)",
    )


def first_tables() -> list[Table]:
    """Return the views and tables that answer most questions."""
    return [table for table in (*views(), *published_tables()) if table.start_here]


def view_named(name: str) -> Table:
    """Return one of the warehouse's views."""
    return next(view for view in views() if view.name == name)


@cache
def _parsed(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def _read(paths: list[Path]) -> dict[str, Table]:
    declared = {}
    for path in paths:
        entries = {name: entry for name, entry in _parsed(path).items() if name not in {"groups", "extends"}}
        # A question's views may share the groups of columns that its tables declare.
        groups = _parsed(path.with_name("tables.toml")).get("groups", {}) | _parsed(path).get("groups", {})
        for name, entry in entries.items():
            listed = entry["columns"] | (groups[entry["shares"]] if "shares" in entry else {})
            additions = [each[name] for other in paths if name in (each := _parsed(other).get("extends", {}))]
            for more in (*(addition["columns"] for addition in additions), entry.get("last_columns", {})):
                listed |= more
            columns = tuple(_column(column, details) for column, details in listed.items())
            if entry.get("forecast_columns"):
                columns += FORECAST_COLUMNS
            if entry.get("history"):
                columns += (IS_REPLAY,)
            declared[name] = Table(
                name,
                entry["description"],
                tuple(entry.get("key", ())),
                columns,
                query=_extended(entry["query"], additions) if "query" in entry else None,
                is_history=entry.get("history", False),
                noun=entry.get("noun", "record"),
                identity=entry.get("identity"),
                reject_column=entry.get("reject_column"),
                verbatim=tuple(entry.get("verbatim", ())),
                hashed=tuple(entry.get("hashed", ())),
                guarded_fields=tuple(entry.get("guarded_fields", ())),
                accumulates=entry.get("accumulates", False),
                start_here=entry.get("start_here", False),
                joins=tuple(entry.get("joins", {}).items()),
            )
    return declared


def _column(name: str, details: str | list[str]) -> Column:
    if isinstance(details, str):
        return next(column for column in tables()[details].columns if column.name == name)
    return Column(name, *details)


def _extended(query: str, additions: list[dict[str, Any]]) -> str:
    for part in ("select", "joins"):
        query = query.replace(f"{{{part}}}", "".join(addition[part] for addition in additions))
    return query


def published_tables() -> list[Table]:
    """Return the tables that the warehouse has."""
    return [table for table in tables().values() if not table.is_raw]


def history_tables() -> list[Table]:
    """Return the tables of past forecasts, which cannot be made again."""
    return [table for table in tables().values() if table.is_history]
