"""One raw table's rows on their way to a Parquet file."""

from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.arrow import schema_of


class Buffer:
    def __init__(self, table: str) -> None:
        self._names = schema_of(table).names
        self._schema = schema_of(table).append(pa.field("_deleted", pa.bool_()))
        self._parts: list[pa.Table] = []
        self._rows: list[Mapping[str, object]] = []

    def __len__(self) -> int:
        return len(self._rows) + sum(map(len, self._parts))

    def add_record(self, record: object) -> None:
        self._rows.append({name: getattr(record, name) for name in self._names} | {"_deleted": False})

    def add_deletion(self, key: Mapping[str, object]) -> None:
        self._rows.append({**key, "_deleted": True})

    def add_columns(self, values: pa.Table) -> None:
        self._close_rows()
        self._parts.append(values.append_column("_deleted", pa.repeat(False, len(values))))

    def write(self, path: Path, first_sequence: int) -> None:
        """Rows are numbered across all of a source's files, so that the latest of a key can be told."""
        self._close_rows()
        batch = pa.concat_tables(self._parts, promote_options="default")
        batch = batch.append_column("_sequence", pa.arange(first_sequence, first_sequence + len(batch)))
        pq.write_table(batch, path, compression="zstd", write_page_checksum=True)

    def _close_rows(self) -> None:
        self._parts.append(pa.Table.from_pylist(self._rows, self._schema))
        self._rows = []
