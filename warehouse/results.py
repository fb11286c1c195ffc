"""Stores what a transform or a model job worked out, all its tables in one commit."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime

from warehouse.database import Connection, literal
from warehouse.lake import Step
from warehouse.manifest import Batch, Manifest
from warehouse.reading import rows_query
from warehouse.schema import tables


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
    if [batch.digest for batch in stored] == [digest] and step.lake.paths(stored)[0].exists():
        return stored
    path = step.new_file(table)
    order = ", ".join(f'"{name}"' for name in declared.key)
    connection.execute(f"COPY ({typed} ORDER BY {order}) TO {literal(str(path))} (COMPRESSION zstd)")
    return [step.seal(table, path, rows, digest, partition)]
