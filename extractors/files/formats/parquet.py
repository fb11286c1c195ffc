"""A Parquet file, read a part at a time."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from faultcast.base.errors import FaultcastError
from faultcast.extractors.files.formats.rows import HEADING_ROWS, Layout, NumberedRow, PlainRows, as_text


def layouts(path: Path) -> list[Layout]:
    """Return the one way to read the file."""
    return [Layout("Parquet", "row", partial(_read, path))]


def _read(path: Path) -> Iterator[NumberedRow | PlainRows]:
    try:
        with pq.ParquetFile(path) as file:
            schema, number = file.schema_arrow, 1
            yield NumberedRow(0, schema.names)
            numeric = frozenset(place for place, field in enumerate(schema) if _is_number(field.type))
            for batch in file.iter_batches(50_000):
                first = batch.slice(0, HEADING_ROWS if number == 1 else 0)
                for values in zip(*map(_values, first.columns), strict=True):
                    yield NumberedRow(number, [as_text(value) for value in values])
                    number += 1
                if len(rest := batch.slice(len(first))):
                    columns = {str(place): _text(column) for place, column in enumerate(rest.columns)}
                    yield PlainRows(number, pa.table(columns), numeric)
                    number += len(rest)
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise FaultcastError(f"the Parquet file is cut off or damaged ({error}).") from error


def _is_number(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _text(column: pa.Array) -> pa.Array:
    """Return what `as_text` gives, by Arrow for the common types."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type):
        stamps = column.cast(pa.timestamp("us"), safe=False).cast(pa.string())
        stamps = pc.replace_substring(stamps, " ", "T")
        return pc.binary_join_element_wise(stamps, "Z" if column.type.tz else "", "").fill_null("")
    if column.type in (pa.string(), pa.large_string()) or pa.types.is_integer(column.type):
        return column.cast(pa.string()).fill_null("")
    return pa.array([as_text(value) for value in _values(column)], pa.string())


def _values(column: pa.Array) -> list[object]:
    if pa.types.is_timestamp(column.type):
        # Python's datetime has no nanoseconds.
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    elif pa.types.is_float32(column.type):
        # Through text, or 1.7 would widen to 1.7000000476837158.
        column = column.cast(pa.string()).cast(pa.float64())
    return list(column.to_pylist())
