"""Stores what a transform or a model job worked out, all its tables in one commit."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb

from warehouse.database import Connection, literal
from warehouse.errors import FaultcastError
from warehouse.lake import Step
from warehouse.manifest import Batch, Manifest
from warehouse.reading import rows_query
from warehouse.schema import tables

log = logging.getLogger("faultcast")


def store(
    step: Step,
    connection: Connection,
    queries: Mapping[str, str],
    fingerprint: str,
    history: Sequence[str] = (),
    as_of: date | None = None,
) -> None:
    """Replace the step's tables with the queries' rows.

    The tables in `history` keep the rows of every other as_of. They have one file per calendar month, so
    that nightly runs neither pile up files nor rewrite the whole past.
    """
    batches = []
    for table, query in queries.items():
        stored = step.manifest.of(table)
        if table not in history:
            batches += _write(step, connection, table, query, stored)
        elif as_of is None:
            batches += stored
        else:
            partition = f"{as_of:%Y-%m}"
            same_month = [batch for batch in stored if batch.partition == partition]
            others = f"FROM ({rows_query(step.lake, table, same_month)}) WHERE as_of <> DATE '{as_of}'"
            merged = f"({others}) UNION ALL BY NAME ({query})"
            batches += [batch for batch in stored if batch not in same_month]
            batches += _write(step, connection, table, merged, same_month, partition)
    step.commit(Manifest(batches, fingerprint, succeeded_at=now()))


def recover_history(step: Step, connection: Connection, history: Sequence[str], warehouse: Path) -> None:
    """Past forecasts cannot be made again, but the warehouse has a copy of each damaged file's rows."""
    for batch in step.lake.damaged(batch for table in history for batch in step.manifest.of(table)):
        (path,) = step.lake.paths([batch])
        copy, query = [], f"FROM published.{batch.table} WHERE project = {literal(step.project)}"
        with suppress(duckdb.IOException, duckdb.CatalogException):
            connection.execute(f"ATTACH IF NOT EXISTS {literal(str(warehouse))} AS published (TYPE duckdb, READ_ONLY)")
            query += f" AND strftime(as_of, '%Y-%m') = {literal(batch.partition)}"
            copy = _write(step, connection, batch.table, query, [], batch.partition)
        if copy:
            log.warning("%s was missing or damaged, and has been restored from the warehouse", path)
        elif path.exists():
            raise FaultcastError(
                f"{path} is damaged, and the warehouse has no copy. Restore it from a backup, "
                f"or delete it to go on without the {batch.table} of {batch.partition}."
            )
        else:
            log.warning("%s is missing, so the %s of %s are lost", path, batch.table, batch.partition)
        others = [each for each in step.manifest.batches if each != batch]
        step.commit(replace(step.manifest, batches=others + copy, fingerprint=""))


def now() -> str:
    return datetime.now(UTC).replace(tzinfo=None).isoformat(timespec="seconds")


def _write(
    step: Step, connection: Connection, table: str, query: str, stored: list[Batch], partition: str = ""
) -> list[Batch]:
    """Unchanged rows keep their file and digest, which lets the steps that read them be skipped."""
    declared = tables()[table]
    typed = f"SELECT {declared.typed_columns()} FROM ({query})"
    rows, checksum = connection.execute(f"SELECT count(*), sum(hash(t)) FROM ({typed}) AS t").fetchall()[0]
    if not rows:
        return []
    digest = f"{rows}-{checksum:x}"
    if [batch.digest for batch in stored] == [digest] and not step.lake.damaged(stored):
        return stored
    path = step.new_file(table)
    order = ", ".join(f'"{name}"' for name in declared.key)
    connection.execute(f"COPY ({typed} ORDER BY {order}) TO {literal(str(path))} (COMPRESSION zstd)")
    return [step.seal(table, path, rows, digest, partition)]
