"""`faultcast sql`."""

import os
import sys
from itertools import chain
from pathlib import Path

import duckdb

from faultcast.answers.tables import open_warehouse
from faultcast.cli.options import Format
from faultcast.cli.output import show_rows
from faultcast.home import Home
from warehouse.errors import UsageError

# The warehouse is attached read-only, so CREATE can make only temporary things.
_HARMLESS = {"SELECT", "EXPLAIN", "PRAGMA", "CALL", "SET", "VARIABLE_SET", "CREATE", "MULTI"}


def answer_query(home: Home, query: str, form: Format) -> None:
    connection = open_warehouse(home)
    try:
        kinds = [statement.type.name for statement in connection.extract_statements(query)]
        if not kinds:
            raise UsageError("The query is empty.")
        if refused := [kind for kind in kinds if kind not in _HARMLESS]:
            raise UsageError(f"`sql` is read-only, and does not run {refused[0]}. To export rows, use --format csv.")
        result = connection.execute(query)
        columns = [column[0] for column in result.description]
        show_rows(columns, chain.from_iterable(iter(lambda: result.fetchmany(10_000), [])), form)
    except duckdb.Error as error:
        raise UsageError(str(error)) from None


def open_prompt(home: Home, form: Format) -> None:
    """Become DuckDB's own client. A query piped in is answered here instead, with the usual escaping."""
    if not sys.stdin.isatty():
        answer_query(home, sys.stdin.read(), form)
        return
    open_warehouse(home).close()
    import duckdb_cli

    client = Path(duckdb_cli.__file__).with_name("duckdb")
    mode = [] if form is Format.table else [f"-{form}"]
    setup = "SET autoinstall_known_extensions = false; SET TimeZone = 'UTC'"
    os.execv(client, [client.name, "-readonly", *mode, "-cmd", setup, str(home.warehouse)])
