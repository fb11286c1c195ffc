"""Stores an extractor's events as immutable batches, each made visible together with its cursor."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from faultcast.warehouse.database import quick_connection
from faultcast.warehouse.lake.manifest import Batch, Cursor, Manifest
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.loading.compaction import compact
from faultcast.warehouse.loading.events import Checkpoint, Columns, Deletion, Event, Inventory, Record, Reject
from faultcast.warehouse.schema import tables

if TYPE_CHECKING:
    from faultcast.warehouse.loading.buffer import Buffer

# Bounds memory: a table's buffer is written out at this size, and stays invisible until the checkpoint.
BATCH_ROWS = 50_000


class Loader:
    """Stores one load's events. It is also the extractor's view of what is stored.

    `fingerprint` stands for the source's settings, and is stored with every cursor.

    When `step` is a draft, `accepted` has the records that it is to replace.
    """

    def __init__(self, step: Step, fingerprint: str, accepted: Manifest | None = None) -> None:
        self.step = step
        self._accepted = accepted or Manifest()
        self.fingerprint = fingerprint
        self.loaded: Counter[str] = Counter()
        self._sequence = step.manifest.next_sequence
        self._buffers: dict[str, Buffer] = {}
        self._unlisted: list[Batch] = []
        self._rejected: defaultdict[str, set[str]] = defaultdict(set)
        self._rejected_at: dict[str, str | None] = {}
        for record_id, position in self._stored(Reject.table, "record_id, position"):
            self._note_reject(position, record_id)

    @property
    def cursor(self) -> Cursor:
        """Where the last load stopped. It is empty when the settings have changed since."""
        return self.step.manifest.cursor if self.step.manifest.fingerprint == self.fingerprint else {}

    def rejected_ids(self) -> frozenset[str]:
        """Return the ids of the records that could not be read."""
        return frozenset(self._rejected)

    def count_and_highest_id(self, table: str) -> tuple[int, int]:
        """Return how many keys are stored or rejected, and the highest that is a number."""
        (key,) = tables()[table].key
        rejected = [record_id for record_id in self._rejected if record_id]
        summary = f"count(*) FILTER (NOT list_contains(?::VARCHAR[], {key})), max(try_cast({key} AS BIGINT))"
        ((others, highest),) = self._stored(table, summary, [rejected]) or [(0, 0)]
        return others + len(rejected), max([highest or 0, *map(int, filter(str.isdecimal, rejected))])

    def revisions(self, table: str) -> dict[str, str | None]:
        """Return each stored record's revision by its key."""
        return dict(self._stored(table, f"{tables()[table].key[0]}, revision"))

    def distinct(self, table: str, column: str) -> set[str]:
        """Return the values that a column has."""
        return {value for (value,) in self._stored(table, f"DISTINCT {column}")}

    def values(self, table: str, column: str) -> dict[Any, Any]:
        """Return a column's values by their records' keys, where they are not null."""
        return {
            key: value for key, value in self._stored(table, f"{tables()[table].key[0]}, {column}") if value is not None
        }

    def load(self, events: Iterable[Event]) -> None:
        """Store the events.

        Whatever follows the last checkpoint is dropped, and so comes again in the next run.
        """
        for event in events:
            match event:
                case Record() if not self._rejected and event.table != Reject.table:
                    self._buffer(event.table).add_record(event)
                    self.loaded[event.table] += 1
                case Checkpoint():
                    self._commit(event)
                case Inventory():
                    self._delete_missing(event)
                case Reject(position, _, record_id):
                    self._buffer(event.table).add_record(event)
                    self._note_reject(position, record_id)
                case Record():
                    self._buffer(event.table).add_record(event)
                    self.loaded[event.table] += 1
                    if len(key := tables()[event.table].key) == 1:
                        self._clear_rejects([getattr(event, key[0])])
                case Columns(table, values):
                    self._buffer(table).add_columns(values)
                    self.loaded[table] += len(values)
                    if self._rejected and len(key := tables()[table].key) == 1:
                        self._clear_rejects(values[key[0]].to_pylist())
                case Deletion(table, deleted):
                    self._delete(table, deleted)
                    if table == Reject.table:
                        self._rejected.pop(str(deleted[0]), None)
                    elif len(deleted) == 1:
                        self._clear_rejects(deleted)

    def accepted_count(self, table: str, record_id: str) -> int:
        """Return how many rows are kept for a record if it is rejected."""
        with quick_connection() as connection:
            query = f"SELECT count(*) FROM ({self._accepted_rows(table)}) WHERE {tables()[table].reject_column} = ?"
            return int(connection.execute(query, [record_id]).fetchall()[0][0])

    def keep_rejected_records(self) -> None:
        """Bring back the accepted rows of each record that the load dropped only because it could not be read."""
        loaded, lake = self.step.manifest, self.step.lake
        if not loaded.batches_of(Reject.table) or set(self._accepted.batches) <= set(loaded.batches):
            return
        rejects = rows_query(lake, Reject.table, loaded.batches_of(Reject.table))
        for table in {batch.table for batch in self._accepted.batches}:
            if column := tables()[table].reject_column:
                query = (
                    f"FROM ({self._accepted_rows(table)}) AS old "
                    f"SEMI JOIN ({rejects}) AS rejects ON record_id = old.{column} "
                    f"ANTI JOIN ({rows_query(lake, table, loaded.batches_of(table))}) AS new USING ({column})"
                )
                with quick_connection() as connection:
                    if len(rows := connection.sql(query).to_arrow_table()):
                        self._buffer(table).add_columns(rows)
        if self._buffers:
            self._commit(Checkpoint(loaded.cursor))

    def _accepted_rows(self, table: str) -> str:
        batches, lake = self._accepted.batches_of(table), self.step.lake
        damaged = lake.damaged(batches)
        return rows_query(lake, table, [batch for batch in batches if batch not in damaged])

    def _note_reject(self, position: str, record_id: str | None) -> None:
        # In a file that is read again, another record may have been rejected at this position before.
        if (earlier := self._rejected_at.get(position)) in self._rejected and earlier not in {None, record_id}:
            self._rejected[str(earlier)].discard(position)
        self._rejected_at[position] = record_id
        if record_id is not None:
            self._rejected[record_id].add(position)

    def _clear_rejects(self, record_ids: Iterable[object]) -> None:
        for record_id in record_ids:
            for position in self._rejected.pop(str(record_id), ()):
                self._delete(Reject.table, (position,))

    def _delete(self, table: str, key: tuple[object, ...]) -> None:
        self._buffer(table).add_deletion(dict(zip(tables()[table].key, key, strict=True)))

    def _delete_missing(self, inventory: Inventory) -> None:
        (key,) = tables()[inventory.table].key
        for (stored,) in self._stored(inventory.table, f'"{key}"'):
            if stored not in inventory.keys:
                self._delete(inventory.table, (stored,))
        self._clear_rejects([known for known in self._rejected if known not in inventory.keys])

    def _stored(self, table: str, columns: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        self._flush(table)
        batches = [batch for batch in (*self.step.manifest.batches, *self._unlisted) if batch.table == table]
        if not batches:
            return []
        with quick_connection() as connection:
            query = rows_query(self.step.lake, table, batches)
            return connection.execute(f"SELECT {columns} FROM ({query})", parameters or None).fetchall()

    def _buffer(self, table: str) -> "Buffer":
        if len(self._buffers.get(table, ())) >= BATCH_ROWS:
            self._flush(table)
        if table not in self._buffers:
            # Arrow is slow to import. A run with nothing new never needs it, and in any other git works meanwhile.
            from faultcast.warehouse.loading.buffer import Buffer

            self._buffers[table] = Buffer(table)
        return self._buffers[table]

    def _flush(self, table: str) -> None:
        if buffer := self._buffers.pop(table, None):
            path = self.step.new_file(table)
            buffer.write(path, self._sequence)
            self._sequence += len(buffer)
            batch = self.step.finish_batch(table, path, len(buffer))
            self._unlisted.append(replace(batch, layout=tables()[table].layout_digest))

    def _commit(self, checkpoint: Checkpoint) -> None:
        for table in list(self._buffers):
            self._flush(table)
        stored = self.step.manifest
        kept = [batch for batch in stored.batches if batch.table not in checkpoint.snapshot]
        until = checkpoint.observed_until
        # What another tracker or product had been observed until says nothing of this one.
        until_before = stored.observed_until if stored.fingerprint == self.fingerprint else None
        self.step.commit(
            replace(
                stored,
                batches=kept + self._unlisted,
                fingerprint=self.fingerprint,
                cursor=checkpoint.cursor,
                next_sequence=self._sequence,
                observed_until=until.isoformat() if until else until_before,
            )
        )
        self._unlisted = []
        compact(self.step)
