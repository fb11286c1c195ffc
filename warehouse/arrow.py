"""Python values as Arrow tables of the declared types."""

from collections.abc import Mapping, Sequence
from functools import cache

import pyarrow as pa

from faultcast.warehouse.database import quick_connection
from faultcast.warehouse.schema import tables


def schema_of(table: str) -> pa.Schema:
    """Return a declared table's Arrow schema."""
    return _schemas()[table]


@cache
def _schemas() -> dict[str, pa.Schema]:
    """All at once, since a connection costs more than all the queries."""
    with quick_connection() as connection:
        kinds = sorted({column.type for table in tables().values() for column in table.columns})
        found = connection.sql(f"SELECT {', '.join(f'NULL::{kind}' for kind in kinds)}").to_arrow_table().schema.types
    arrow = dict(zip(kinds, found, strict=True))
    return {name: pa.schema([(c.name, arrow[c.type]) for c in table.columns]) for name, table in tables().items()}


def from_rows(table: str, rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """Return rows as an Arrow table of a declared table's types.

    Columns that a row leaves out are null. One that is not declared is a programming error.
    """
    schema = schema_of(table)
    if unknown := set().union(*rows) - set(schema.names):
        raise KeyError(f"{table} has no column {sorted(unknown)}")
    return pa.Table.from_pylist(rows, schema=schema)
