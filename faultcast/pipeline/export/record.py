"""What a home has written to one destination of exports."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from faultcast.base import atomic, locks
from faultcast.base.addresses import shown
from faultcast.base.fingerprint import fingerprint
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection


@dataclass
class ExportRecord:
    """`files` has, by table and project, the digest of the rows that were written, and for a file its size.

    While rows are being replaced, their entry has instead the digests of the old and of the new.
    """

    home: Home
    path: Path
    files: dict[str, dict[str, Any]]

    @classmethod
    def read(cls, home: Home, path: Path) -> "ExportRecord":
        """Read a record. A missing or damaged one is empty."""
        with suppress(FileNotFoundError, ValueError):
            return cls(home, path, json.loads(path.read_bytes()))
        return cls(home, path, {})

    @cached_property
    def home_id(self) -> str:
        """What marks this home's rows. It has the home's place in it, so a copy elsewhere has another."""
        return fingerprint(self.home.lake().identity(), shown(self.home.root))[:32]

    def wrote(self, table: str, name: str, digest: str | None, home_id: str | None) -> bool:
        """Say whether this home wrote some rows. A copy of a home carries on its record, so that decides if it can."""
        if isinstance(written := self.files.get(table, {}).get(name), list):
            return digest in written
        # Format 3 marked rows with the lake's id alone, which was empty until its first run.
        was_noted = name in self.projects()
        return home_id in {self.home_id, self.home.lake().identity() or None} or (was_noted and home_id == "")

    def expect(self, table: str, name: str, *digests: str) -> None:
        """Note rows that are about to be written, so that a killed export leaves none which the record lacks."""
        written = self.files.setdefault(table, {})
        before = written[name] if isinstance(written.get(name), list) else []
        written[name] = [*dict.fromkeys(each for each in (*before, *digests) if isinstance(each, str))]

    def projects(self) -> set[str]:
        """Return the projects that have files there."""
        return {name for by_project in self.files.values() for name in by_project}

    def save(self) -> None:
        """Store the record. A read-only home exports without one, and knows its files by their marks."""
        try:
            atomic.write_text(self.path, json.dumps(self.files))
        except OSError as error:
            if not locks.is_read_only(error):
                raise
        self.home.commit()


def row_digests(connection: Connection, table: str, projects: Sequence[str]) -> dict[str, str]:
    """Return for each project a text that changes whenever its rows of a table, or the table's columns, do."""
    columns = connection.execute(f"SELECT column_name, column_type FROM (DESCRIBE {table})").fetchall()
    query = (
        f"SELECT project, [count(*), sum(hash(t))] FROM {table} AS t "
        "WHERE project IN (FROM unnest(?::VARCHAR[])) GROUP BY project"
    )
    rows = dict(connection.execute(query, [projects]).fetchall())
    return {name: fingerprint(columns, rows.get(name))[:16] for name in projects}


def record_path(home: Home, destination: str) -> Path:
    """Return where the record of a destination is kept."""
    return home.exports / f"{fingerprint(destination)[:16]}.json"


def follow(home: Home, destination: str) -> None:
    """Note a destination that the settings name, so that it is kept tidy even when they no longer do."""
    if not (path := record_path(home, destination).with_suffix(".location")).exists():
        atomic.write_text(path, destination)


def followed_with_leftovers(home: Home) -> list[str]:
    """Return the noted destinations that have files of a project which the home no longer has."""
    paths, found = sorted(home.exports.glob("*.location")), []
    present = {*home.projects(), *home.lake().projects()} if paths else set()
    for path in paths:
        if ExportRecord.read(home, path.with_suffix(".json")).projects() - present:
            found.append(path.read_text(encoding="utf-8"))
    return found
