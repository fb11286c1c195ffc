"""Counts the records that a load removes or changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from faultcast.warehouse.database import Connection, connect
from faultcast.warehouse.lake import Step
from faultcast.warehouse.manifest import Batch, Manifest
from faultcast.warehouse.reading import count_rows, rows_query
from faultcast.warehouse.schema import Table, tables


@dataclass(frozen=True)
class Difference:
    """What a load does to one raw table. `replaced` counts the stored rows that it removes or changes."""

    table: Table
    before: int
    after: int
    removed: int
    replaced: int


def differences(step: Step, new: Manifest) -> list[Difference]:
    """Compare the step's stored records with those of `new`, for each guarded table whose files differ."""
    guarded = [table for table in tables().values() if table.identity]
    if not (
        changed := [table for table in guarded if step.manifest.batches_of(table.name) != new.batches_of(table.name)]
    ):
        return []
    with connect(step.lake.scratch(step.project)) as connection:
        return [_compare(connection, step, table, new.batches_of(table.name)) for table in changed]


def _compare(connection: Connection, step: Step, table: Table, new_batches: Sequence[Batch]) -> Difference:
    old_batches = step.manifest.batches_of(table.name)
    damaged = step.lake.damaged(old_batches)
    old = rows_query(step.lake, table.name, [batch for batch in old_batches if batch not in damaged])
    new = rows_query(step.lake, table.name, new_batches)

    def count_missing(columns: str) -> int:
        pair = (f"SELECT hash({columns}) FROM ({rows}) AS stored" for rows in (old, new))
        return count_rows(connection, " EXCEPT ALL ".join(pair))

    before, after = count_rows(connection, old), count_rows(connection, new)
    replaced = count_missing("stored") if before else 0
    if damaged:
        # Which records the damaged files held is unknown, but how many there were is not.
        before = step.manifest.record_counts.get(table.name, max(before, *(batch.rows for batch in damaged)))
        return Difference(table, before, after, max(before - after, 0), replaced)
    return Difference(table, before, after, count_missing(str(table.identity)) if replaced else 0, replaced)
