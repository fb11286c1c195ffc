"""`faultcast sql`."""

import os
import signal
import subprocess
import sys
import tempfile
from itertools import chain
from pathlib import Path

from faultcast.answers.options import Format
from faultcast.answers.output import show_rows
from faultcast.answers.project_tables import open_warehouse, warn_of_past_days
from faultcast.answers.user_queries import run_query
from faultcast.cli.write_guard import forbid_writes
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, sql_string


def run_sql(home: Home, query: str | None, output_format: Format) -> int:
    """Answer a query, or one piped in, or else open DuckDB's own prompt. Return the exit status."""
    # Asked for now, since the home may have to write the file, and no writing is allowed below.
    warehouse = home.warehouse
    with tempfile.TemporaryDirectory(prefix="faultcast-sql-") as scratch:
        # Temporary files are then made where writing stays allowed.
        tempfile.tempdir = scratch
        forbid_writes(except_in=Path(scratch))
        if query is None and sys.stdin.isatty():
            return _open_prompt(home, warehouse, output_format, Path(scratch))
        text = sys.stdin.read() if query is None else query
        run_query(home, text, lambda connection: _show(connection.execute(text), output_format))
        return 0


def _show(result: Connection, output_format: Format) -> None:
    columns = [column[0] for column in result.description]
    show_rows(columns, chain.from_iterable(iter(lambda: result.fetchmany(10_000), [])), output_format)


def _open_prompt(home: Home, warehouse: Path, output_format: Format, scratch: Path) -> int:
    import duckdb_cli

    with open_warehouse(home) as connection:
        warn_of_past_days(connection)
    client = Path(duckdb_cli.__file__).with_name("duckdb")
    mode = [] if output_format is Format.table else [f"-{output_format}"]
    setup = (
        "SET autoinstall_known_extensions = false; SET TimeZone = 'UTC'; "
        f"SET temp_directory = {sql_string(str(scratch / 'spill'))}"
    )
    # Ctrl-C is for the prompt, which uses it to stop a query.
    signal.signal(signal.SIGINT, lambda *_: None)
    environment = os.environ | {"TMPDIR": str(scratch)}
    return subprocess.run([client, "-readonly", *mode, "-cmd", setup, warehouse], env=environment).returncode
