"""Python values as Arrow tables of the declared types."""

from collections.abc import Mapping, Sequence
from functools import cache

import pyarrow as pa

from warehouse.database import connect
from warehouse.schema import tables


@cache
def schema_of(table: str) -> pa.Schema:
    with connect() as connection:
        return connection.sql(tables()[table].empty_query()).to_arrow_table().schema


def from_rows(table: str, rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """Columns that a row leaves out are null. One that is not declared is a programming error."""
    schema = schema_of(table)
    if unknown := set().union(*rows) - set(schema.names):
        raise KeyError(f"{table} has no column {sorted(unknown)}")
    return pa.Table.from_pylist(rows, schema=schema)
