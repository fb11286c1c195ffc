"""Reads the last published warehouse, which is the second copy of every past forecast."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from faultcast.base.errors import TransientError
from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.schema import tables

# Only these mean that a copy is lost. A lock, a full disk or too little memory may pass.
_DAMAGE = re.compile(
    r"corrupt|checksum|not a valid DuckDB|could not read (enough|all) bytes|Serialization Error|version number",
    re.IGNORECASE,
)


class WarehouseBusyError(TransientError):
    """The warehouse exists, but cannot be opened now."""


def is_damage(error: duckdb.Error) -> bool:
    """Say whether DuckDB found the file itself to be at fault."""
    return bool(_DAMAGE.search(str(error)))


class PreviousWarehouse:
    """The warehouse at `path`, attached to a connection as `published`. A missing or damaged one has no rows."""

    def __init__(self, connection: Connection, path: Path | None) -> None:
        self._tables: set[str] = set()
        if not (path and path.exists()):
            return
        try:
            connection.execute(f"ATTACH {sql_string(str(path))} AS published (TYPE duckdb, READ_ONLY)")
            names = connection.execute("SELECT table_name FROM duckdb_tables() WHERE database_name = 'published'")
            self._tables = {name for (name,) in names.fetchall()}
        except duckdb.Error as error:
            if not is_damage(error):
                raise WarehouseBusyError(
                    f"{path} cannot be opened now. Close any client that writes to it, and run again. "
                    f"DuckDB says: {error}"
                ) from None

    def rows_query(self, table: str) -> str:
        """Return a query for a table's rows of all projects, in today's columns."""
        declared = tables()[table]
        rows = f"SELECT NULL::VARCHAR AS project, * FROM ({declared.empty_query()})"
        if table in self._tables:
            rows = f"({rows}) UNION ALL BY NAME (FROM published.main.{table})"
        return f"SELECT project, {declared.typed_columns()} FROM ({rows})"


@contextmanager
def published_despite_lock(connection: Connection, path: Path | None) -> Iterator[PreviousWarehouse]:
    """Open the warehouse, or a copy of it if a client has locked it. Only the holder of the publish lock may."""
    if path is None:
        yield PreviousWarehouse(connection, None)
        return
    copy = path.with_name(f".{path.name}.copy")
    try:
        try:
            published = PreviousWarehouse(connection, path)
        except WarehouseBusyError:
            shutil.copyfile(path, copy)
            published = PreviousWarehouse(connection, copy)
        yield published
    finally:
        copy.unlink(missing_ok=True)
