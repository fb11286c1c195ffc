"""Queries over the lake's files."""

from collections.abc import Callable, Mapping, Sequence

from faultcast.warehouse.database import Connection, read_parquet_sql
from faultcast.warehouse.lake.manifest import Batch
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.schema import tables


def rows_query(lake: Lake, table: str, batches: Sequence[Batch]) -> str:
    """Return a query for a table's present rows, in its declared columns.

    One declared after a file was written reads as null.

    Raw batches must all come from one source: for each key its latest row wins, unless that is a deletion.
    """
    declared = tables()[table]
    if not batches:
        return declared.empty_query()
    files = read_parquet_sql(lake.checked_paths(batches))
    if declared.is_raw and declared.key:
        key = ", ".join(f'"{name}"' for name in declared.key)
        files += f" WHERE NOT _deleted AND _sequence IN (SELECT max(_sequence) FROM {files} GROUP BY {key})"
    return f"SELECT {_names(table)} FROM {files}" if _are_as_declared(table, batches) else typed_rows(table, files)


def _are_as_declared(table: str, batches: Sequence[Batch]) -> bool:
    """Say whether files need no padding and no casts. Those take most of the time of a query on a small table."""
    return all(batch.layout == tables()[table].layout_digest for batch in batches)


def _names(table: str) -> str:
    return ", ".join(f'"{column.name}"' for column in tables()[table].columns)


def typed_rows(table: str, source: str) -> str:
    """Return a query for the rows `FROM source`, in a table's declared columns. Those that it lacks are null."""
    declared = tables()[table]
    return f"SELECT {declared.typed_columns()} FROM (({declared.empty_query()}) UNION ALL BY NAME (FROM {source}))"


def projects_query(lake: Lake, table: str, batches: Sequence[Batch]) -> str:
    """Return a query for a published table's rows from several projects' batches, each led by its project."""
    declared = tables()[table]
    stored = f"SELECT *, filename AS _file FROM {read_parquet_sql(lake.checked_paths(batches))}"
    project = "regexp_extract(_file, '=([^/]+)/[^/]+$', 1)"
    if _are_as_declared(table, batches):
        return f"SELECT {project} AS project, {_names(table)} FROM ({stored})"
    padded = f"({declared.empty_query()}) UNION ALL BY NAME ({stored})"
    return f"SELECT {project} AS project, {declared.typed_columns()} FROM ({padded})"


def create_views(
    connection: Connection, lake: Lake, stored: Mapping[str, Sequence[Batch]], named: Callable[[str], str] = str
) -> None:
    """Create a view of each table's batches, under the table's own name or the one that `named` makes of it."""
    # Asked for together, the files come sooner from a bucket.
    lake.paths(batch for batches in stored.values() for batch in batches)
    statements = (
        f"CREATE VIEW {named(table)} AS {rows_query(lake, table, batches)}"
        if batches
        else f"CREATE TABLE {named(table)} ({tables()[table].column_definitions()})"
        for table, batches in stored.items()
    )
    connection.execute("; ".join(statements))


def count_rows(connection: Connection, query: str) -> int:
    """Return how many rows a query gives."""
    return int(connection.execute(f"SELECT count(*) FROM ({query})").fetchall()[0][0])
