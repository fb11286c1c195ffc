"""Runs a user's own query on the warehouse. It may read the user's files, and may write none.

DuckDB is denied all files, and its settings are locked. When it asks for a file that exists, the query runs again with
that one allowed. DuckDB cannot allow a file for reading alone, so COPY is refused wherever it stands.
"""

import glob
import os
import re
import tempfile
from collections.abc import Callable, Collection
from typing import TypeVar

import duckdb

from faultcast.answers.project_tables import open_warehouse, warn_of_past_days
from faultcast.base.errors import UsageError
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection

T = TypeVar("T")

# The warehouse is attached read-only, so CREATE can make only temporary things.
_READING_STATEMENTS = {"SELECT", "EXPLAIN", "PRAGMA", "CALL", "SET", "VARIABLE_SET", "CREATE", "MULTI"}
# The settings that name a file, load code or lift a restriction. A query may change the others.
_LOCKED_SETTINGS = "path|director|output|log|profil|extension|secret|allow|access|lock_|filesystem|http|debug"
_DENIED_PATH = re.compile(r'Cannot access (?:file|directory) "(.*)" - ')
_READ_ONLY = "`sql` is read-only, and does not run {}. To export rows, use --format csv."


def run_query(home: Home, query: str, execute: Callable[[Connection], T]) -> T:
    """Have `execute` run the query on a restricted connection, and return its result. It may be called again."""
    allowed: set[str] = set()
    try:
        while True:
            with tempfile.TemporaryDirectory() as spill, open_warehouse(home) as connection:
                _check_statements(connection, query)
                if not allowed:
                    warn_of_past_days(connection)
                _restrict(connection, spill, allowed)
                try:
                    return execute(connection)
                except duckdb.PermissionException as error:
                    allowed |= _files_asked_for(error, allowed)
    except duckdb.Error as error:
        raise UsageError(str(error)) from None


def _check_statements(connection: Connection, query: str) -> None:
    if not (statements := connection.extract_statements(query)):
        raise UsageError("The query is empty.")
    for statement in statements:
        if statement.type.name not in _READING_STATEMENTS:
            raise UsageError(_READ_ONLY.format(statement.type.name))
        if _has_copy(connection, statement.query):
            raise UsageError(_READ_ONLY.format("COPY"))


def _has_copy(connection: Connection, statement: str) -> bool:
    """DuckDB gives a SELECT's syntax tree, in which a column may be named copy. Of the rest it gives the keywords."""
    ((tree,),) = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [statement]).fetchall()
    if tree.startswith('{"error":false'):
        return '"type":"COPY_QUERY_NODE"' in tree
    # The places are counted in bytes.
    text = statement.encode()
    return any(
        kind == duckdb.token_type.keyword and text[start : start + 4].upper() == b"COPY"
        for start, kind in duckdb.tokenize(statement)
    )


def _restrict(connection: Connection, spill: str, allowed: Collection[str]) -> None:
    if allowed:
        # Readers of other formats and of addresses come as extensions, which cannot be loaded afterwards.
        installed = "SELECT extension_name FROM duckdb_extensions() WHERE installed AND NOT loaded"
        for (extension,) in connection.execute(installed).fetchall():
            connection.load_extension(extension)
    settings = "SELECT list(name) FROM duckdb_settings() WHERE NOT regexp_matches(name, ?)"
    connection.execute("SET allowed_configs = ?", connection.execute(settings, [_LOCKED_SETTINGS]).fetchall()[0])
    connection.execute("SET temp_directory = ?", [spill])
    connection.execute("SET allowed_paths = ?::VARCHAR[]", [sorted(allowed)])
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")


def _files_asked_for(error: duckdb.Error, allowed: set[str]) -> set[str]:
    if not (denied := _DENIED_PATH.search(str(error))) or denied[1] in allowed:
        raise UsageError(f"`sql` is read-only. DuckDB says: {error}")
    if "://" in (wanted := denied[1]):
        return {wanted}
    path = os.path.expanduser(wanted)
    pattern = os.path.join(glob.escape(path), "**") if os.path.isdir(path) else path
    if not (found := glob.glob(pattern, recursive=True, include_hidden=True) or glob.glob(glob.escape(path))):
        raise UsageError(f"There is no file {wanted}. A query may read files, but not write them.")
    return {wanted, path, pattern, *found}
