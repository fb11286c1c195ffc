"""Counts the records that a load removes or changes, and the fields that it blanks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from faultcast.warehouse.database import Connection, fit_threads_to, working_database
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import count_rows, rows_query
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.schema import Table, tables


@dataclass(frozen=True)
class Blanking:
    """What a load does to one column: how many records had a value, how many have one, and how many lost theirs."""

    column: str
    before: int
    after: int
    blanked: int


@dataclass(frozen=True)
class Difference:
    """What a load does to one raw table. `replaced` counts the stored rows that it removes or changes."""

    table: Table
    before: int
    after: int
    removed: int
    replaced: int
    blankings: list[Blanking] = field(default_factory=list)


def differences(step: Step, new: Manifest) -> list[Difference]:
    """Compare the step's stored records with those of `new`, for each guarded table whose files differ."""
    guarded = [table for table in tables().values() if table.identity]
    changed = [table for table in guarded if step.manifest.batches_of(table.name) != new.batches_of(table.name)]
    if not changed:
        return []
    with working_database(step.lake.scratch(step.project)) as connection:
        fit_threads_to(connection, sum(batch.rows for batch in (*step.manifest.batches, *new.batches)))
        return [_compare(connection, step, table, new.batches_of(table.name)) for table in changed]


def _compare(connection: Connection, step: Step, table: Table, new_batches: Sequence[Batch]) -> Difference:
    old_batches = step.manifest.batches_of(table.name)
    damaged = step.lake.damaged(old_batches)
    old = rows_query(step.lake, table.name, [batch for batch in old_batches if batch not in damaged])
    new = rows_query(step.lake, table.name, new_batches)

    def count_missing(columns: str) -> int:
        pair = (f"SELECT hash({columns}) FROM ({rows}) AS stored" for rows in (old, new))
        return count_rows(connection, " EXCEPT ALL ".join(pair))

    before, after = count_rows(connection, old) if old_batches else 0, count_rows(connection, new)
    replaced = count_missing("stored") if before else 0
    blankings = _blankings(connection, table, old, new) if replaced else []
    if damaged:
        # Which records the damaged files held is unknown, but how many there were is not.
        before = step.manifest.record_counts.get(table.name, max(before, *(batch.rows for batch in damaged)))
        return Difference(table, before, after, max(before - after, 0), replaced, blankings)
    removed = count_missing(str(table.identity)) if replaced else 0
    return Difference(table, before, after, removed, replaced, blankings)


def _blankings(connection: Connection, table: Table, old: str, new: str) -> list[Blanking]:
    """Return the guarded columns whose value some records lose, though the records themselves stay."""
    if not (columns := table.guarded_fields):
        return []
    has_value = ", ".join(f'count("{name}") > 0 AS "{name}"' for name in columns)
    old, new = (f"SELECT hash({table.identity}) AS id, {has_value} FROM ({rows}) GROUP BY id" for rows in (old, new))
    counts = ", ".join(
        f'[count(*) FILTER (old."{name}"), count(*) FILTER (new."{name}"), '
        f'count(*) FILTER (old."{name}" AND NOT new."{name}")]'
        for name in columns
    )
    (row,) = connection.execute(f"SELECT {counts} FROM ({old}) AS old FULL JOIN ({new}) AS new USING (id)").fetchall()
    found = [Blanking(name, *figures) for name, figures in zip(columns, row, strict=True)]
    return [each for each in found if each.blanked]
