"""Brings a source's files from an earlier format to this one, the first time that the source is loaded."""

from dataclasses import replace

from faultcast.warehouse.database import working_database
from faultcast.warehouse.lake.manifest import FORMAT, Batch
from faultcast.warehouse.lake.queries import count_rows, rows_query
from faultcast.warehouse.lake.store import Step


def migrate_source(step: Step) -> None:
    """Mask the mail addresses that an earlier format stored, and count the records."""
    stored = step.manifest
    if stored.format == FORMAT:
        return
    damaged = step.lake.damaged(stored.batches)
    stored = replace(stored, batches=[batch if batch in damaged else _masked(step, batch) for batch in stored.batches])
    countable = {batch.table for batch in stored.batches} - {batch.table for batch in damaged}
    with working_database(step.lake.scratch(step.project)) as connection:
        counts = {
            table: count_rows(connection, rows_query(step.lake, table, stored.batches_of(table))) for table in countable
        }
    step.commit(replace(stored, record_counts=stored.record_counts | counts, format=FORMAT))


def _masked(step: Step, batch: Batch) -> Batch:
    import pyarrow.parquet as pq

    from faultcast.warehouse.loading.masking import mask_table

    with pq.ParquetFile(step.lake.paths([batch])[0]) as file:
        rows = file.read()
    if (masked := mask_table(batch.table, rows)).equals(rows):
        return batch
    path = step.new_file(batch.table)
    pq.write_table(masked, path, compression="zstd", write_page_checksum=True)
    return step.finish_batch(batch.table, path, len(masked))
