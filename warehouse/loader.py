"""Stores an extractor's events as immutable batches, each made visible together with its cursor."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from operator import attrgetter
from typing import Any

from warehouse.compaction import compact
from warehouse.database import connect
from warehouse.events import Checkpoint, Deletion, Event, Inventory, Record, Reject
from warehouse.lake import Step
from warehouse.manifest import Batch
from warehouse.reading import rows_query
from warehouse.schema import tables

# Bounds memory: a table's buffer is written out at this size, and stays invisible until the checkpoint.
BATCH_ROWS = 50_000


class Loader:
    """`fingerprint` stands for the source's settings, and is stored with every cursor."""

    def __init__(self, step: Step, fingerprint: str) -> None:
        self.step = step
        self.fingerprint = fingerprint
        self.loaded: Counter[str] = Counter()
        self._sequence = step.manifest.next_sequence
        self._buffers: defaultdict[str, list[Record | Deletion]] = defaultdict(list)
        self._unlisted: list[Batch] = []
        self._rejected: defaultdict[str, set[str]] = defaultdict(set)
        for record_id, position in self._stored(Reject.table, "record_id, position"):
            if record_id is not None:
                self._rejected[record_id].add(position)

    def rejected_ids(self) -> frozenset[str]:
        """The records that an earlier run could not read."""
        return frozenset(self._rejected)

    def load(self, events: Iterable[Event]) -> None:
        """Whatever follows the last checkpoint is dropped, and so comes again in the next run."""
        for event in events:
            if isinstance(event, Checkpoint):
                self._commit(event)
            elif isinstance(event, Inventory):
                self._delete_missing(event)
            else:
                self._track_rejects(event)
                self._buffer(event)

    def _track_rejects(self, event: Record | Deletion) -> None:
        if isinstance(event, Reject):
            if event.record_id is not None:
                self._rejected[event.record_id].add(event.position)
        elif self._rejected:
            key = event.key[0] if isinstance(event, Deletion) else getattr(event, tables()[event.table].key[0])
            self._clear_rejects(str(key))

    def _clear_rejects(self, record_id: str) -> None:
        for position in self._rejected.pop(record_id, ()):
            self._buffer(Deletion(Reject.table, (position,)))

    def _delete_missing(self, inventory: Inventory) -> None:
        self._flush(inventory.table)
        (key,) = tables()[inventory.table].key
        for (stored,) in self._stored(inventory.table, f'"{key}"'):
            if stored not in inventory.keys:
                self._buffer(Deletion(inventory.table, (stored,)))
        for record_id in [known for known in self._rejected if known not in inventory.keys]:
            self._clear_rejects(record_id)

    def _stored(self, table: str, columns: str) -> list[tuple[Any, ...]]:
        batches = [batch for batch in (*self.step.manifest.batches, *self._unlisted) if batch.table == table]
        if not batches:
            return []
        with connect() as connection:
            query = rows_query(self.step.lake, table, batches)
            return connection.execute(f"SELECT {columns} FROM ({query})").fetchall()

    def _buffer(self, event: Record | Deletion) -> None:
        buffer = self._buffers[event.table]
        buffer.append(event)
        if len(buffer) >= BATCH_ROWS:
            self._flush(event.table)

    def _flush(self, table: str) -> None:
        if not (events := self._buffers.pop(table, None)):
            return
        path = self.step.new_file(table)
        _write(table, events, self._sequence, str(path))
        self._sequence += len(events)
        self._unlisted.append(self.step.seal(table, path, len(events)))
        self.loaded[table] += sum(isinstance(event, Record) for event in events)

    def _commit(self, checkpoint: Checkpoint) -> None:
        for table in list(self._buffers):
            self._flush(table)
        stored = self.step.manifest
        kept = [batch for batch in stored.batches if batch.table not in checkpoint.snapshot]
        until = checkpoint.observed_until
        self.step.commit(
            replace(
                stored,
                batches=kept + self._unlisted,
                fingerprint=self.fingerprint,
                cursor=checkpoint.cursor,
                next_sequence=self._sequence,
                observed_until=until.isoformat() if until else stored.observed_until,
            )
        )
        self._unlisted = []
        compact(self.step)


def _write(table: str, events: list[Record | Deletion], first_sequence: int, path: str) -> None:
    # Imported here so that a run with nothing new does not pay for it.
    import pyarrow as pa
    import pyarrow.parquet as pq

    from warehouse.arrow import schema_of

    schema, key = schema_of(table), tables()[table].key
    values = attrgetter(*schema.names)

    def tombstone(deletion: Deletion) -> tuple[object, ...]:
        return tuple(map(dict(zip(key, deletion.key, strict=True)).get, schema.names))

    rows = [tombstone(event) if isinstance(event, Deletion) else values(event) for event in events]
    columns = [pa.array(column, kind) for column, kind in zip(zip(*rows, strict=True), schema.types, strict=True)]
    sequence = pa.array(range(first_sequence, first_sequence + len(rows)), pa.int64())
    deleted = pa.array([isinstance(event, Deletion) for event in events])
    batch = pa.table([*columns, sequence, deleted], names=[*schema.names, "_sequence", "_deleted"])
    pq.write_table(batch, path, compression="zstd", write_page_checksum=True)
