"""Writes what a transform or a model job worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from faultcast.base.clock import utc_now
from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.schema import tables


def store(
    step: Step, connection: Connection, queries: Mapping[str, str], fingerprint: str, history: Manifest | None = None
) -> None:
    """Replace the step's tables with the queries' rows, in one commit. `history` has its history tables, if any."""
    history = history or Manifest()
    batches = list(history.batches)
    for table, query in queries.items():
        batches += write_table(step, connection, table, query, step.manifest.batches_of(table))
    step.commit(Manifest(batches, fingerprint, succeeded_at=utc_now().isoformat(), withdrawn=history.withdrawn))


def write_table(step: Step, connection: Connection, table: str, query: str, stored: Sequence[Batch]) -> list[Batch]:
    """Write a query's rows as one batch, or as none if there are none.

    Rows that equal the `stored` ones keep their file and digest, which lets the steps that read them be skipped.
    """
    declared = tables()[table]
    if query == declared.empty_query():
        return []
    typed = f"SELECT {declared.typed_columns()} FROM ({query})"
    rows, digest = count_and_digest(connection, typed)
    if not rows:
        return []
    if [batch.digest for batch in stored] == [digest] and not step.lake.known_damaged(stored):
        return list(stored)
    path = step.new_file(table)
    order = ", ".join(f'"{name}"' for name in declared.key)
    connection.execute(f"COPY ({typed} ORDER BY {order}) TO {sql_string(str(path))} (COMPRESSION zstd)")
    return [replace(step.finish_batch(table, path, rows), digest=digest, layout=declared.layout_digest)]


def count_and_digest(connection: Connection, query: str) -> tuple[int, str]:
    """Return how many rows a query gives, and a text that is equal for equal rows in any order."""
    rows, checksum = connection.execute(f"SELECT count(*), sum(hash(t)) FROM ({query}) AS t").fetchall()[0]
    return rows, f"{rows}-{checksum or 0:x}"
