"""Writes the published tables as TABLE/project=NAME/faultcast.parquet, which any tool reads as it is.

The home keeps a record of what it wrote to each destination, and each file is marked in its metadata. So several homes
can share a destination, and other people's files there are never touched.
"""

import json
import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faultcast.core.progress import showing_progress
from faultcast.core.project_tables import open_warehouse
from faultcast.extractors.progress import advance
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse import atomic, locks
from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.errors import FaultcastError, UsageError
from faultcast.warehouse.manifest import fingerprint

if TYPE_CHECKING:
    from faultcast.warehouse.destination import Destination

VARIABLE = "FAULTCAST_EXPORT_TO"
_MARK = "faultcast_rows"


def export(home: Home, location: str, names: Sequence[str] = ()) -> Counter[str]:
    """Export the named projects, or all, and return how many files were written, unchanged and removed."""
    from faultcast.warehouse.destination import Destination

    if not location.strip():
        raise UsageError("An export needs a folder, or s3://BUCKET/PREFIX.")
    destination, chosen = Destination(location), set(map(home.existing, names))
    if destination.is_local and Path(destination.name).is_relative_to(home.lake().root):
        raise UsageError(f"{destination.name} is in the lake, which is faultcast's own. Export to another folder.")
    record_file = home.root / "exports" / f"{fingerprint(destination.name)[:16]}.json"
    with locks.exclusive(record_file.with_suffix(".lock"), "export"), open_warehouse(home) as connection:
        published = {name for (name,) in connection.execute("SELECT project FROM observation").fetchall()}
        exporter = _Exporter(connection, destination, record_file, published)
        query = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'warehouse' ORDER BY 1"
        tables = [name for (name,) in connection.execute(query).fetchall()]
        with showing_progress("export"), tempfile.TemporaryDirectory() as folder:
            for done, table in enumerate(tables):
                advance(done, len(tables))
                exporter.export_table(table, sorted(published & chosen if chosen else published), Path(folder, "part"))
    return exporter.counts


def export_as_set(home: Home, names: Sequence[str]) -> None:
    """Export each of these projects to its storage.export_to, or else to $FAULTCAST_EXPORT_TO, if either is set."""
    by_location = defaultdict(list)
    for name in names:
        with suppress(UsageError):
            if own := load_project(home, name).storage.export_to:
                by_location[own if "://" in own else str(home.root / Path(own).expanduser())].append(name)
            elif os.environ.get(VARIABLE):
                by_location[os.environ[VARIABLE]].append(name)
    failures = []
    for location, projects in by_location.items():
        try:
            export(home, location, projects)
        except (FaultcastError, OSError) as error:
            failures.append(error)
    if failures:
        raise failures[0]


class _Exporter:
    """The record has the digest of each file's rows and the file's size, by table and project."""

    def __init__(self, connection: Connection, destination: "Destination", record: Path, published: set[str]) -> None:
        self._connection, self._destination = connection, destination
        self._record_file, self._published = record, published
        self._record: dict[str, dict[str, Any]] = {}
        with suppress(FileNotFoundError, ValueError):
            self._record = json.loads(record.read_bytes())
        self.counts: Counter[str] = Counter()

    def export_table(self, table: str, projects: Sequence[str], scratch: Path) -> None:
        sizes, written = self._destination.sizes(table), self._record.setdefault(table, {})
        digests = self._digests(table, projects)
        stale = [name for name in projects if written.get(name) != [digests[name], sizes.get(_path(table, name))]]
        gone = written.keys() - self._published
        self.counts["unchanged"] += len(projects) - len(stale)
        for name in stale:
            if _path(table, name) in sizes and not self._is_ours(table, name):
                raise FaultcastError(
                    f"{self._destination.name}/{_path(table, name)} was not written by faultcast, and was left as it "
                    "is. Move it away, or export to another folder."
                )
        if not (stale or gone):
            return
        # Noted first, so that an export that is killed leaves no file which the record lacks.
        written |= dict.fromkeys(stale)
        atomic.write_text(self._record_file, json.dumps(self._record))
        for name in stale:
            rows = f"SELECT * EXCLUDE (project) FROM {table} WHERE project = {sql_string(name)}"
            options = f"FORMAT parquet, COMPRESSION zstd, KV_METADATA {{{_MARK}: '{digests[name]}'}}"
            self._connection.execute(f"COPY ({rows}) TO {sql_string(str(scratch))} ({options})")
            self._destination.write(scratch, _path(table, name))
            written[name] = [digests[name], scratch.stat().st_size]
            self.counts["written"] += 1
        for name in gone:
            if _path(table, name) in sizes and self._is_ours(table, name):
                self._destination.delete(_path(table, name))
                self.counts["removed"] += 1
            del written[name]
        atomic.write_text(self._record_file, json.dumps(self._record))

    def _digests(self, table: str, projects: Sequence[str]) -> dict[str, str]:
        columns = self._connection.execute(f"SELECT column_name, column_type FROM (DESCRIBE {table})").fetchall()
        query = (
            f"SELECT project, [count(*), sum(hash(t))] FROM {table} AS t WHERE project IN (FROM unnest(?::VARCHAR[])) "
        )
        rows = dict(self._connection.execute(query + "GROUP BY project", [projects]).fetchall())
        return {name: fingerprint(columns, rows.get(name))[:16] for name in projects}

    def _is_ours(self, table: str, project: str) -> bool:
        """Say whether a file has faultcast's mark, or is a damaged one that the record has."""
        metadata = self._destination.metadata(_path(table, project))
        return project in self._record[table] if metadata is None else _MARK.encode() in metadata


def _path(table: str, project: str) -> str:
    return f"{table}/project={project}/faultcast.parquet"
