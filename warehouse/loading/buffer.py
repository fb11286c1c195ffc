"""One raw table's rows on their way to a Parquet file."""

from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from faultcast.warehouse.arrow import schema_of
from faultcast.warehouse.loading.masking import mask_table


class Buffer:
    """Collects one raw table's records and deletions, in order."""

    def __init__(self, table: str) -> None:
        self._table = table
        self._names = schema_of(table).names
        self._values = attrgetter(*self._names)
        self._schema = schema_of(table).append(pa.field("_deleted", pa.bool_()))
        self._parts: list[pa.Table] = []
        self._rows: list[tuple[object, ...]] = []
        self._deleted: list[bool] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count + len(self._rows)

    def add_record(self, record: object) -> None:
        """Add one record, which has an attribute for each column."""
        self._rows.append(self._values(record))
        self._deleted.append(False)

    def add_deletion(self, key: Mapping[str, object]) -> None:
        """Add a row that deletes the record with this key."""
        self._rows.append(tuple(map(key.get, self._names)))
        self._deleted.append(True)

    def add_columns(self, values: pa.Table) -> None:
        """Add many records at once."""
        self._close_rows()
        self._count += len(values)
        self._parts.append(values.append_column("_deleted", pa.repeat(False, len(values))))

    def write(self, path: Path, first_sequence: int) -> None:
        """Write the rows as a Parquet file, with mail addresses masked.

        Rows are numbered across all of a source's files, so that the latest of a key can be told.
        """
        self._close_rows()
        batch = mask_table(self._table, pa.concat_tables(self._parts, promote_options="default"))
        batch = batch.append_column("_sequence", pa.arange(first_sequence, first_sequence + len(batch)))
        # A dictionary of values that are nearly all distinct costs more than all the rest of writing.
        rising = [field.name for field in batch.schema if field.type in (pa.int64(), pa.timestamp("us"))]
        pq.write_table(
            batch,
            path,
            compression="zstd",
            write_page_checksum=True,
            use_dictionary=[field.name for field in batch.schema if field.type == pa.string()],
            column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
        )

    def _close_rows(self) -> None:
        columns = list(zip(*self._rows, strict=True)) or [()] * len(self._names)
        self._parts.append(pa.table([*map(list, columns), self._deleted], schema=self._schema))
        self._count, self._rows, self._deleted = len(self), [], []
