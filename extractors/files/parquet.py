"""A Parquet file, read a part at a time."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from extractors.files.rows import Layout, Row, as_text
from warehouse.errors import FaultcastError


def layouts(path: Path) -> list[Layout]:
    return [Layout("Parquet", "row", partial(_read, path))]


def _read(path: Path) -> Iterator[Row]:
    try:
        with pq.ParquetFile(path) as file:
            yield Row(0, file.schema_arrow.names)
            number = 0
            for batch in file.iter_batches(10_000):
                for values in zip(*map(_values, batch.columns), strict=True):
                    number += 1
                    yield Row(number, [as_text(value) for value in values])
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise FaultcastError(f"the Parquet file is cut off or damaged ({error}).") from error


def _values(column: pa.Array) -> list[object]:
    if pa.types.is_timestamp(column.type):
        # Python's datetime has no nanoseconds.
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    elif pa.types.is_float32(column.type):
        # Through text, or 1.7 would widen to 1.7000000476837158.
        column = column.cast(pa.string()).cast(pa.float64())
    return list(column.to_pylist())
