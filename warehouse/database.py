"""DuckDB connections, all set up the same way."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import duckdb

from faultcast.base.errors import UsageError
from faultcast.base.rows import Row

Connection = duckdb.DuckDBPyConnection

# For each step. By default DuckDB would take 80% of the machine, for every worker.
MEMORY = "2500MB"
# Most queries do as well with this much, and put the rest on the disk.
FIRST_TRY_MEMORY = "600MB"
# On fewer rows than this, more threads save no time and cost a tenth more work.
ROWS_FOR_THREADS = 200_000

Result = TypeVar("Result")


def connect() -> Connection:
    """Open a new in-memory database, which never downloads an extension."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET GLOBAL TimeZone = 'UTC'")
    _hide_progress_bar(connection)
    return connection


@contextmanager
def working_database(scratch: Path | None = None, memory: str = MEMORY) -> Iterator[Connection]:
    """Give a step an empty in-memory database, which spills to `scratch` when it passes the limit on memory.

    Starting DuckDB takes longer than most steps' queries. So when a step ends well and has not spilled, its tables are
    dropped and its DuckDB waits for the next step.
    """
    limit = os.environ.get("FAULTCAST_MEMORY") or memory
    if not re.fullmatch(r"\d+(\.\d+)? ?[MGT]i?B", limit, re.IGNORECASE):
        raise UsageError(f"FAULTCAST_MEMORY is {limit!r}. Give a size such as 4GB.")
    idle = _idle_instances(os.getpid())
    try:
        instance = idle.pop()
    except IndexError:
        instance = connect()
    with instance.cursor() as connection:
        _hide_progress_bar(connection)
        connection.execute(
            f"SET temp_directory = {sql_string(str(scratch or ''))}; SET memory_limit = {sql_string(limit)}; "
            "RESET threads; ATTACH ':memory:' AS work; USE work"
        )
        yield connection
    if not (scratch and scratch.exists()):
        instance.execute("DETACH work")
        idle.append(instance)


def with_least_memory(scratch: Callable[[], Path], work: Callable[[Connection], Result]) -> Result:
    """Do some work in a working database with little memory, and if a query cannot do with that, again with more."""
    try:
        with working_database(scratch(), FIRST_TRY_MEMORY) as connection:
            return work(connection)
    except duckdb.OutOfMemoryException:
        if os.environ.get("FAULTCAST_MEMORY"):
            raise
    with working_database(scratch()) as connection:
        return work(connection)


def fit_threads_to(connection: Connection, rows: int) -> None:
    """Have a database use one thread, if its queries will read few rows."""
    if rows < ROWS_FOR_THREADS:
        connection.execute("SET threads = 1")


@cache
def _idle_instances(_process: int) -> list[Connection]:
    return []


def _hide_progress_bar(connection: Connection) -> None:
    # In a notebook without ipywidgets, DuckDB draws no bar and refuses this setting.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")


def quick_connection() -> Connection:
    """Open a connection for queries that create and set nothing. They share a database, which takes 20 ms to make."""
    return _shared_database(os.getpid()).cursor()


@cache
def _shared_database(_process: int) -> Connection:
    return connect()


def attach(path: Path, *, read_only: bool) -> Connection:
    """Open the file that is at `path` now.

    duckdb.connect(path) would hand back the old file's data while this process still holds a connection
    from before a publish. Attaching to a new in-memory database does not.
    """
    connection = connect()
    # The oldest format, so that whichever client an analyst has can open it. Only drafts are written to, and one that
    # is cut short is thrown away, so they need no write-ahead log.
    mode = ", READ_ONLY" if read_only else ", STORAGE_VERSION 'v1.0.0', RECOVERY_MODE 'no_wal_writes'"
    connection.execute(f"ATTACH {sql_string(str(path))} AS warehouse (TYPE duckdb{mode}); USE warehouse")
    return connection


def records(connection: Connection, query: str, *parameters: object) -> list[Row]:
    """Run a query, and return each row as a dictionary."""
    result = connection.execute(query, parameters or None)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def sql_string(text: str) -> str:
    """Quote text for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def read_parquet_sql(paths: Iterable[Path]) -> str:
    """Return the table function that reads these files as one."""
    files = ", ".join(sql_string(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{files}], union_by_name = true, hive_partitioning = false)"
