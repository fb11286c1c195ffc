"""Merges a source's small batches. The replaced files stay until `Lake.sweep` finds the project idle."""

from dataclasses import replace

from faultcast.warehouse.database import read_parquet_sql, sql_string, working_database
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.schema import tables

SMALL_ROWS = 50_000
MAX_SMALL_FILES = 16


def compact(step: Step) -> None:
    """Merge each table's small batches into one, if it has too many."""
    for table in {batch.table for batch in step.manifest.batches}:
        batches = step.manifest.batches_of(table)
        small = [batch for batch in batches if batch.rows < SMALL_ROWS]
        if len(small) <= MAX_SMALL_FILES or not tables()[table].key:
            continue
        key = ", ".join(f'"{name}"' for name in tables()[table].key)
        latest = (
            f"SELECT * FROM {read_parquet_sql(step.lake.checked_paths(small))} "
            f"QUALIFY row_number() OVER (PARTITION BY {key} ORDER BY _sequence DESC) = 1"
        )
        # A deletion must outlive the merge while a file outside it may hold the deleted row.
        wanted = "NOT _deleted" if len(small) == len(batches) else "true"
        path = step.new_file(table)
        with working_database(step.lake.scratch(step.project)) as connection:
            copy = f"COPY (FROM ({latest}) WHERE {wanted}) TO {sql_string(str(path))} (COMPRESSION zstd)"
            rows = connection.execute(copy).fetchall()[0][0]
        others = [batch for batch in step.manifest.batches if batch not in small]
        step.commit(replace(step.manifest, batches=[*others, step.finish_batch(table, path, rows)]))
