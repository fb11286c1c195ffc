"""Writes the published tables as TABLE/project=NAME/faultcast.parquet, which any tool reads as it is.

The home keeps a record of what it wrote to each destination, and each file's metadata says what it holds and which home
wrote it. So several homes can share a destination, and none touches another's files, or other people's.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.base.errors import FaultcastError
from faultcast.base.progress import advance
from faultcast.base.progress_display import showing_progress
from faultcast.base.scratch import scratch_folder
from faultcast.pipeline.export.record import ExportRecord, row_digests
from faultcast.warehouse.database import Connection, sql_string

if TYPE_CHECKING:
    from faultcast.pipeline.export.destination import Destination

_ROWS_MARK, _HOME_MARK, _PAST_MARK = "faultcast_rows", "faultcast_home", "faultcast_looks_back"
# Readers guess a partition's type from its folders' names, and would read the project 007 as the number 7. An empty
# partition, under a name that no project can have, makes them take all for text.
_TEXT_PARTITION = "-"
_MAY_SEEM_TYPED = re.compile(r"\d.*|true|false|nan|inf|infinity|epoch", re.IGNORECASE)


@dataclass(frozen=True)
class _TablePlan:
    """What one table needs. `sizes` has the files that are there, and `stale` the new digests of those to write."""

    table: str
    sizes: dict[str, int]
    stale: dict[str, str]


@dataclass
class ParquetExporter:
    """One export to a folder or bucket. `past` has the projects that stand on a past day."""

    connection: Connection
    destination: "Destination"
    record: ExportRecord
    past: Collection[str]
    overwrite: bool

    def export(self, projects: Sequence[str], published: set[str]) -> Counter[str]:
        """Write what has changed. A project with any file that may not be replaced is left as it is, and raises."""
        query = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'warehouse' ORDER BY 1"
        plans = [self._plan(table, projects) for (table,) in self.connection.execute(query).fetchall()]
        refusals, gone = dict[str, str](), self.record.projects() - published
        for plan in plans:
            for name in plan.stale.keys() - refusals.keys():
                if refusal := self._refusal(plan, name):
                    refusals[name] = refusal
        counts: Counter[str] = Counter()
        for plan in plans:
            for name in plan.stale.keys() - refusals.keys():
                self.record.expect(plan.table, name, plan.stale[name])
        if any(plan.stale for plan in plans):
            self.record.save()
        with showing_progress("export"), scratch_folder() as folder:
            for done, plan in enumerate(plans):
                advance(done, len(plans))
                stale = {name: digest for name, digest in plan.stale.items() if name not in refusals}
                self._write(plan, stale, Path(folder, "part"))
                counts["written"] += len(stale)
                counts["unchanged"] += len(projects) - len(plan.stale)
                counts["removed"] += self._remove_others(plan, published)
                self._keep_names_text(plan, [name for name in projects if name not in refusals], Path(folder, "part"))
        if counts["written"] or gone:
            self.record.save()
        if refusals:
            raise FaultcastError(" ".join(refusals[name] for name in sorted(refusals)[:3]))
        return counts

    def _plan(self, table: str, projects: Sequence[str]) -> _TablePlan:
        sizes, written = self.destination.sizes(table), self.record.files.setdefault(table, {})
        digests = row_digests(self.connection, table, projects)
        stale = {
            name: digest
            for name, digest in digests.items()
            if written.get(name) != [digest, sizes.get(_path(table, name))]
        }
        return _TablePlan(table, sizes, stale)

    def _refusal(self, plan: _TablePlan, name: str) -> str | None:
        """Return why a project's file may not be replaced, if it may not."""
        if _path(plan.table, name) not in plan.sizes:
            return None
        file, marks = f"{self.destination.name}/{_path(plan.table, name)}", self._marks(plan.table, name)
        if marks is None:
            return None
        if _ROWS_MARK not in marks:
            return f"{file} was not written by faultcast, and was left as it is. Move it away, or export elsewhere."
        if self.overwrite or marks[_ROWS_MARK] == plan.stale[name]:
            return None
        if not self._is_ours(plan.table, name, marks):
            return (
                f"{file} was written by another home, or by another copy of this one, so {name} was not exported. "
                f"Export to another folder, or `faultcast rename {name}`. To replace it, use `export --overwrite`."
            )
        if name in self.past and _PAST_MARK not in marks:
            return (
                f"{name} is turned back to a past day, and cannot replace today's tables in {self.destination.name}. "
                "Export to another folder, or use `export --overwrite`."
            )
        return None

    def _marks(self, table: str, name: str) -> dict[str, str] | None:
        """Return a file's metadata, or None if it is one of the record's that has been damaged."""
        metadata = self.destination.metadata(_path(table, name))
        if metadata is None:
            return None if name in self.record.files[table] else {}
        return {key.decode(errors="replace"): value.decode(errors="replace") for key, value in metadata.items()}

    def _is_ours(self, table: str, name: str, marks: dict[str, str]) -> bool:
        return _ROWS_MARK in marks and self.record.wrote(table, name, marks[_ROWS_MARK], marks.get(_HOME_MARK))

    def _write(self, plan: _TablePlan, stale: dict[str, str], scratch: Path) -> None:
        written = self.record.files[plan.table]
        for name, digest in stale.items():
            marks = {_ROWS_MARK: digest, _HOME_MARK: self.record.home_id} | (
                {_PAST_MARK: "true"} if name in self.past else {}
            )
            self._copy(plan.table, name, marks, scratch)
            written[name] = [digest, scratch.stat().st_size]

    def _copy(self, table: str, name: str, marks: dict[str, str], scratch: Path) -> None:
        rows = f"SELECT * EXCLUDE (project) FROM {table} WHERE project = {sql_string(name)}"
        metadata = ", ".join(f"{key}: {sql_string(value)}" for key, value in marks.items())
        options = f"FORMAT parquet, COMPRESSION zstd, KV_METADATA {{{metadata}}}"
        self.connection.execute(f"COPY ({rows}) TO {sql_string(str(scratch))} ({options})")
        self.destination.write(scratch, _path(table, name))

    def _remove_others(self, plan: _TablePlan, published: set[str]) -> int:
        """Delete the files of projects that are no longer published, and return how many."""
        written, removed = self.record.files[plan.table], 0
        if not (gone := written.keys() - published):
            return 0
        for name in gone:
            if _path(plan.table, name) in plan.sizes:
                marks = self._marks(plan.table, name)
                if marks is None or self._is_ours(plan.table, name, marks):
                    self.destination.delete(_path(plan.table, name))
                    removed += 1
            del written[name]
        return removed

    def _keep_names_text(self, plan: _TablePlan, projects: Sequence[str], scratch: Path) -> None:
        is_there = _path(plan.table, _TEXT_PARTITION) in plan.sizes
        # It is written again with the others, so that its columns are theirs.
        if plan.stale if is_there else any(map(_MAY_SEEM_TYPED.fullmatch, projects)):
            self._copy(plan.table, _TEXT_PARTITION, {_ROWS_MARK: ""}, scratch)


def _path(table: str, project: str) -> str:
    return f"{table}/project={project}/faultcast.parquet"
