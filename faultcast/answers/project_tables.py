"""Read-only access to the published warehouse."""

import logging
from collections.abc import Sequence
from datetime import date

import duckdb

from faultcast.answers.source_faults import source_faults
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.rows import Row
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, attach, fit_threads_to, records, sql_string
from faultcast.warehouse.schema import Table, published_tables, tables, view_named, views

log = logging.getLogger("faultcast")


def open_warehouse(home: Home) -> Connection:
    """Open the warehouse read-only. If that fails, the error says what to do."""
    home.lake()
    if not home.warehouse.exists():
        remedy = "Build it with `faultcast run`." if home.projects() else "Try `faultcast demo`, or `add` and `run`."
        raise UsageError(f"There is no warehouse in {home.root} yet. {remedy}")
    try:
        return attach(home.warehouse, read_only=True)
    except duckdb.Error as error:
        remedy = (
            "Close the client that writes to it, or open it with -readonly; or run" if "lock" in str(error) else "Run"
        )
        raise FaultcastError(
            f"The warehouse cannot be opened. {remedy} `faultcast rebuild`. DuckDB says: {error}"
        ) from None


def open_results(home: Home) -> Connection:
    """Open the warehouse with today's tables and views. What an earlier release's lacks is empty until the next run."""
    connection = open_warehouse(home)
    widths = _column_counts(connection)
    if outdated := [table for table in published_tables() if widths.get(table.name) != len(table.columns) + 1]:
        statements = [f"CREATE TEMP VIEW {table.name} AS {_rows(table, widths)}" for table in outdated]
        connection.execute("; ".join([*statements, *(f"CREATE TEMP VIEW {v.name} AS {v.query}" for v in views())]))
    return connection


def past_days(connection: Connection) -> dict[str, date]:
    """Return the projects whose last run had --as-of, each with the day that it stands on."""
    query = "SELECT project, as_of FROM observation WHERE as_of_reason = 'requested' ORDER BY project"
    return dict(connection.execute(query).fetchall())


def past_day_message(name: str, day: date) -> str:
    """Say that a project is turned back to a past day, and how to bring it back."""
    return f"{name} is turned back to {day} by its last run's --as-of. `faultcast run {name}` brings it back to today."


def warn_of_past_days(connection: Connection) -> None:
    """Log a warning for each project that is turned back to a past day."""
    for name, day in past_days(connection).items():
        log.warning("%s", past_day_message(name, day))


class ProjectTables:
    """A connection on which every table holds one project's rows only.

    Opening it `warns` if the project is turned back to a past day, so that every answer says so, in whatever format.
    """

    def __init__(self, home: Home, name: str, warns: bool = True) -> None:
        self._home, self.name = home, home.existing(name)
        self.connection = open_warehouse(home)
        widths, own = _column_counts(self.connection), f"WHERE project = {sql_string(name)}"
        statements = (f"CREATE TEMP VIEW {t.name} AS FROM ({_rows(t, widths)}) {own}" for t in published_tables())
        self.connection.execute("; ".join(statements))
        fit_threads_to(self.connection, self.rows("SELECT count(*) AS n FROM issues")[0]["n"])
        if not (found := self.rows("FROM observation")):
            raise UsageError(f"The warehouse has no results for {name} yet. Build them with `faultcast run {name}`.")
        self.observation = found[0]
        self.looks_back: bool = self.observation["as_of_reason"] == "requested"
        if self.looks_back and warns and not home.stands_in_for:
            warn_of_past_days(self.connection)

    def source_faults(self) -> list[str]:
        """Return what is wrong with the project's sources at this moment."""
        return [fault["message"] for fault in source_faults(self._home, self.name, self.looks_back)]

    def view(self, name: str) -> str:
        """Return a declared view as a subquery over the project's own rows."""
        return f"({view_named(name).query})"

    def show_instead(self, name: str, rows: Sequence[Row]) -> None:
        """Have a table hold these rows on this connection, in place of those that are stored."""
        import pyarrow as pa

        schema = self.connection.sql(tables()[name].empty_query()).to_arrow_table().schema
        self.connection.register(f"own_{name}", pa.Table.from_pylist(list(rows), schema))
        self.connection.execute(
            f"CREATE OR REPLACE TEMP VIEW {name} AS SELECT {sql_string(self.name)} AS project, * FROM own_{name}"
        )

    def notes(self, model: str) -> list[str]:
        """Return what one model has to say of its own results."""
        return [row["note"] for row in self.rows("FROM model_notes WHERE model = ?", model)]

    def rows(self, query: str, *parameters: object) -> list[Row]:
        """Run a query, and return each row as a dictionary."""
        return records(self.connection, query, *parameters)


def _column_counts(connection: Connection) -> dict[str, int]:
    query = "SELECT table_name, count(*) FROM duckdb_columns() WHERE database_name = 'warehouse' GROUP BY ALL"
    return dict(connection.execute(query).fetchall())


def _rows(table: Table, column_counts: dict[str, int]) -> str:
    """Return a query for a table's rows in today's columns, whichever of those the warehouse has."""
    stored = f"FROM warehouse.main.{table.name}"
    if column_counts.get(table.name) == len(table.columns) + 1:
        return stored
    rows = f"SELECT NULL::VARCHAR AS project, * FROM ({table.empty_query()})"
    if table.name in column_counts:
        rows += f" UNION ALL BY NAME ({stored})"
    return f"SELECT project, {table.typed_columns()} FROM ({rows})"
