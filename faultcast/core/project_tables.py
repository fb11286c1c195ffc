"""Read-only access to the published warehouse."""

import duckdb

from faultcast.core.blocks import Record
from faultcast.settings.home import Home
from faultcast.warehouse.database import Connection, attach, sql_string
from faultcast.warehouse.errors import FaultcastError, UsageError
from faultcast.warehouse.schema import Table, published_tables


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


def records(connection: Connection, query: str, *parameters: object) -> list[Record]:
    """Run a query, and return each row as a dictionary."""
    result = connection.execute(query, parameters or None)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


class ProjectTables:
    """A connection on which every table holds one project's rows only."""

    def __init__(self, home: Home, name: str) -> None:
        self.name = home.existing(name)
        self.connection = open_warehouse(home)
        query = "SELECT table_name, count(*) FROM duckdb_columns() WHERE database_name = 'warehouse' GROUP BY ALL"
        widths = dict(self.connection.execute(query).fetchall())
        self.connection.execute("; ".join(_view(table, name, widths.get(table.name)) for table in published_tables()))
        if not (found := self.rows("FROM observation")):
            raise UsageError(f"The warehouse has no results for {name} yet. Build them with `faultcast run {name}`.")
        self.observation = found[0]

    def notes(self, model: str) -> list[str]:
        """Return what one model has to say of its own results."""
        return [row["note"] for row in self.rows("FROM model_notes WHERE model = ?", model)]

    def rows(self, query: str, *parameters: object) -> list[Record]:
        """Run a query, and return each row as a dictionary."""
        return records(self.connection, query, *parameters)


def _view(table: Table, project: str, stored_columns: int | None) -> str:
    """Return a view of one project's rows. What an earlier release's warehouse lacks is empty until the next run."""
    rows = f"FROM warehouse.main.{table.name} WHERE project = {sql_string(project)}"
    if stored_columns != len(table.columns) + 1:
        declared = f"SELECT NULL::VARCHAR AS project, * FROM ({table.empty_query()})"
        rows = f"{declared} UNION ALL BY NAME ({rows})" if stored_columns else declared
    return f"CREATE TEMP VIEW {table.name} AS {rows}"
