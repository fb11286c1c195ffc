"""Writes the published tables to PostgreSQL in one transaction, so that a dashboard sees all of an export or none.

Views become tables, since their SQL is DuckDB's. The table faultcast_exports says which tables are faultcast's, which
home wrote each project, and what its rows were, so only those that differ are replaced and no one else's are touched.
"""

import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode

from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.base.progress import advance
from faultcast.base.progress_display import showing_progress
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.credentials import has_credentials
from faultcast.pipeline.export.record import ExportRecord, row_digests
from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.schema import guide

if TYPE_CHECKING:
    import psycopg

    Server = psycopg.Connection[Any]

LEDGER = "faultcast_exports"
_LEDGER_COMMENT = "What faultcast exported here. A row with no project marks a table as faultcast's."
_TYPES = {"VARCHAR": "text", "DOUBLE": "double precision"}
_CONNECT_SECONDS = 20
# Readers queue behind a change of a table that waits for its lock, so it waits only briefly, and tries again.
_LOCK_SECONDS, _LOCK_TRIES = 1, 5
_COLUMNS = """
SELECT table_name, any_value(t.comment), list([column_name, data_type, c.comment] ORDER BY column_index)
FROM duckdb_columns() AS c
JOIN (
    SELECT database_name, table_name, comment FROM duckdb_tables()
    UNION ALL SELECT database_name, view_name, comment FROM duckdb_views() WHERE NOT internal
) AS t USING (database_name, table_name)
WHERE database_name = 'warehouse' GROUP BY table_name ORDER BY table_name
"""
_PRESENT = """
SELECT relname, obj_description(c.oid, 'pg_class'), attname, col_description(c.oid, attnum), relreplident = 'd'
FROM pg_class AS c LEFT JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
"""


def is_postgres(location: str) -> bool:
    """Say whether an export's destination is a PostgreSQL database."""
    return location.startswith(("postgresql://", "postgres://"))


@dataclass(frozen=True)
class PostgresDatabase:
    """A database's address as the user gave it, and as the driver takes it: without the parameter `schema`."""

    name: str
    address: str
    schema: str | None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def at(cls, location: str) -> "PostgresDatabase":
        """Parse an address. Raises UsageError, without repeating it, if it has a password."""
        start, _, query = location.partition("?")
        parameters = dict(parse_qsl(query))
        login = location.partition("://")[2].rpartition("@")[0]
        if ":" in login or "password" in unquote(query).casefold() or has_credentials(start.replace("://", " ", 1)):
            raise UsageError(
                "A database's address must not hold a password. Put it in PGPASSWORD or ~/.pgpass, or under Airflow "
                "in the connection faultcast__export."
            )
        schema = parameters.pop("schema", None)
        return cls(location, f"{start}?{urlencode(parameters, quote_via=quote)}" if parameters else start, schema)

    def with_password(self, password: str | None) -> "PostgresDatabase":
        """Return the database with a password that stands in for the environment's."""
        return replace(self, password=password or None)

    @contextmanager
    def transaction(self) -> Iterator["Server"]:
        """Connect, and commit if the block ends well. The driver's errors become faultcast's."""
        try:
            import psycopg
        except ImportError:
            raise UsageError(
                "An export to PostgreSQL needs its driver. Install faultcast with the extra `postgres`."
            ) from None
        try:
            # Prepared statements outlive a client behind a pooler such as PgBouncer, and then clash.
            with psycopg.connect(
                self.address,
                password=self.password,
                connect_timeout=_CONNECT_SECONDS,
                client_encoding="UTF8",
                prepare_threshold=None,
            ) as server:
                yield server
        except psycopg.Error as error:
            said = " ".join(str(error).split())
            is_refused = "password" in said or "does not exist" in said
            kind = TransientError if isinstance(error, psycopg.OperationalError) and not is_refused else FaultcastError
            hint = " The password comes from PGPASSWORD, ~/.pgpass or Airflow." if "password" in said else ""
            raise kind(f"{self.name}: {said.rstrip('.')}. No rows were changed there.{hint}") from None


class _Written(NamedTuple):
    """What the ledger says of one project's rows of one table."""

    digest: str
    home_id: str
    is_past: bool

    def is_like(self, other: "_Written | None") -> bool:
        """Say whether the other's rows are the same, whoever wrote them."""
        return other is not None and (other.digest, other.is_past) == (self.digest, self.is_past)


@dataclass
class PostgresExporter:
    """One export to a database. `past` has the projects that stand on a past day."""

    connection: Connection
    database: PostgresDatabase
    record: ExportRecord
    past: Collection[str]
    overwrite: bool

    def export(self, projects: Sequence[str], published: set[str]) -> Counter[str]:
        """Replace what has changed. A project that may not be replaced is left as it is, and raises afterwards."""
        declared = [table for table in self.connection.execute(_COLUMNS).fetchall() if table[0] != guide().name]
        digests = {table: row_digests(self.connection, table, projects) for table, _, _ in declared}
        gone = self.record.projects() - published
        counts: Counter[str] = Counter()
        with self.database.transaction() as server, showing_progress("export"):
            self._open_ledger(server)
            self._declare(server, declared, {table for table, project in _read_ledger(server) if not project})
            # A table that was dropped there has been made anew, and has none of the rows that it had.
            ledger = _read_ledger(server)
            others = {
                name
                for (table, name), rows in ledger.items()
                if table in digests and name and rows.digest != digests[table].get(name)
                if not self.record.wrote(table, name, rows.digest, rows.home_id)
            }
            refusals = self._refusals(ledger, projects, others)
            new = {
                (table, name): _Written(digest, self.record.home_id, name in self.past)
                for table, by_project in digests.items()
                for name, digest in by_project.items()
                if name not in refusals
            }
            for key, rows in new.items():
                self.record.expect(*key, ledger.get(key, rows).digest, rows.digest)
            self.record.save()
            for done, (table, _, columns) in enumerate(declared):
                advance(done, len(declared))
                wanted = {name: new[table, name] for name in projects if name not in refusals}
                written = {name: rows for name, rows in wanted.items() if not rows.is_like(ledger.get((table, name)))}
                removed = [name for name in gone - others if (table, name) in ledger]
                self._replace(server, table, columns, written, removed)
                counts.update(written=len(written), unchanged=len(wanted) - len(written), removed=len(removed))
        for (table, name), rows in new.items():
            self.record.files[table][name] = [rows.digest]
        for by_project in self.record.files.values():
            for name in gone:
                by_project.pop(name, None)
        self.record.save()
        if refusals:
            raise FaultcastError(" ".join(refusals[name] for name in sorted(refusals)[:3]))
        return counts

    def _open_ledger(self, server: "Server") -> None:
        """Wait for any other export to this database, and create the schema and the ledger if they are missing."""
        server.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [LEDGER])
        if schema := self.database.schema:
            # Asking to create one that exists takes a right that the user need not have.
            if not server.execute("SELECT 1 FROM pg_namespace WHERE nspname = %s", [schema]).fetchall():
                server.execute(f"CREATE SCHEMA {_name(schema)}")
            server.execute("SELECT set_config('search_path', %s, true)", [_name(schema)])
        else:
            server.execute("SELECT set_config('search_path', quote_ident(current_schema()), true)")
        if server.execute("SELECT to_regclass(%s) IS NULL", [LEDGER]).fetchall()[0][0]:
            server.execute(
                f"CREATE TABLE {LEDGER} (table_name text, project text, digest text, home_id text, is_past boolean, "
                "exported_at timestamptz DEFAULT now(), PRIMARY KEY (table_name, project)); "
                f"COMMENT ON TABLE {LEDGER} IS {sql_string(_LEDGER_COMMENT)}"
            )

    def _declare(self, server: "Server", declared: Sequence[Any], ours: Collection[str]) -> None:
        """Create the tables and columns that are missing, and set the comments that differ. Nothing is dropped."""
        rows = server.execute(_PRESENT).fetchall()
        comments = {(table, None): comment for table, comment, *_ in rows}
        comments |= {(table, column): comment for table, _, column, comment, _ in rows if column}
        # A table with no key needs an identity for its rows before a database that publishes its changes deletes any.
        lacking_identity = {table for table, *_, has_default_identity in rows if has_default_identity}
        statements = []
        for table, comment, columns in declared:
            if (table, None) not in comments:
                statements += [
                    f"CREATE TABLE {_name(table)} (project text NOT NULL); CREATE INDEX ON {_name(table)} (project)",
                    f"DELETE FROM {LEDGER} WHERE table_name = {sql_string(table)}",
                    f"INSERT INTO {LEDGER} (table_name, project) VALUES ({sql_string(table)}, '')",
                ]
            elif table not in ours:
                raise UsageError(
                    f"{self.database.name} has a table {table} that faultcast did not write. Nothing was changed. "
                    "Export to a schema of its own, by ending the address with ?schema=faultcast."
                )
            if (table, None) not in comments or table in lacking_identity:
                statements.append(f"ALTER TABLE {_name(table)} REPLICA IDENTITY FULL")
            if comments.get((table, None)) != comment:
                statements.append(f"COMMENT ON TABLE {_name(table)} IS {sql_string(comment or '')}")
            for column, kind, meaning in columns:
                if (table, column) not in comments and column != "project":
                    statements.append(f"ALTER TABLE {_name(table)} ADD {_name(column)} {_TYPES.get(kind, kind)}")
                if comments.get((table, column)) != meaning:
                    statements.append(
                        f"COMMENT ON COLUMN {_name(table)}.{_name(column)} IS {sql_string(meaning or '')}"
                    )
        if statements and not ours:
            server.execute("; ".join(statements))
        elif statements:
            _alter_without_blocking(server, "; ".join(statements))
            self._open_ledger(server)

    def _refusals(
        self, ledger: dict[tuple[str, str], _Written], projects: Sequence[str], others: set[str]
    ) -> dict[str, str]:
        """Return why each project that may not be replaced may not. `others` have rows that are not this home's."""
        refusals = {}
        for name in () if self.overwrite else projects:
            written = ledger.get(("observation", name))
            if name in others:
                refusals[name] = (
                    f"{self.database.name} has a project {name} from another home, or another copy of this one, so "
                    f"this one was not exported. Export to another schema, or `faultcast rename {name}`. "
                    "To replace it, use `export --overwrite`."
                )
            elif written and name in self.past and not written.is_past:
                refusals[name] = (
                    f"{name} is turned back to a past day, and cannot replace today's tables in {self.database.name}. "
                    "Export to another schema, or use `export --overwrite`."
                )
        return refusals

    def _replace(
        self, server: "Server", table: str, columns: Sequence[Any], written: dict[str, _Written], removed: list[str]
    ) -> None:
        if not (replaced := [*written, *removed]):
            return
        server.execute(f"DELETE FROM {_name(table)} WHERE project = ANY(%s)", [replaced])
        server.execute(f"DELETE FROM {LEDGER} WHERE table_name = %s AND project = ANY(%s)", [table, replaced])
        with server.cursor() as cursor, scratch_folder() as folder:
            entries = [(table, name, *entry) for name, entry in written.items()]
            cursor.executemany(f"INSERT INTO {LEDGER} VALUES (%s, %s, %s, %s, %s)", entries)
            path, projects = Path(folder, "rows.csv"), ", ".join(map(sql_string, ["", *written]))
            values = ", ".join(_as_postgres_reads_it(_name(column), kind) for column, kind, _ in columns)
            self.connection.execute(
                f"COPY (SELECT {values} FROM {table} WHERE project IN ({projects})) "
                f"TO {sql_string(str(path))} (FORMAT csv, HEADER false)"
            )
            names = ", ".join(_name(column) for column, _, _ in columns)
            with cursor.copy(f"COPY {_name(table)} ({names}) FROM STDIN (FORMAT csv)") as copy, path.open("rb") as file:
                while block := file.read(1 << 20):
                    copy.write(block)


def _alter_without_blocking(server: "Server", statements: str) -> None:
    """Change tables that dashboards may be reading, and commit, so that they are not locked while the rows are sent."""
    from psycopg.errors import LockNotAvailable

    server.execute(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'")
    for _ in range(_LOCK_TRIES):
        try:
            with server.transaction():
                server.execute(statements)
        except LockNotAvailable:
            time.sleep(_LOCK_SECONDS)
        else:
            server.commit()
            return
    raise TransientError(
        "Some exported tables need new columns, and a long query or an open transaction holds their lock. "
        "No rows were changed there. Export again when it has ended."
    )


def _read_ledger(server: "Server") -> dict[tuple[str, str], _Written]:
    """Return the ledger by table and project."""
    rows = server.execute(f"SELECT table_name, project, digest, home_id, is_past FROM {LEDGER}").fetchall()
    return {(table, project): _Written(*rest) for table, project, *rest in rows}


def _name(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def _as_postgres_reads_it(column: str, kind: str) -> str:
    """Return SQL for a column's text. PostgreSQL writes lists in braces, and its text cannot hold a zero byte."""
    if kind.endswith("[]"):
        return f"translate({column}::VARCHAR, '[]', '{{}}')"
    return f"replace({column}, chr(0), chr(65533))" if kind == "VARCHAR" else column
