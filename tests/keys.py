"""Checks the key of every derived table that any test stores."""

from collections import Counter

import pyarrow.parquet as pq

from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.schema import tables

_finish_batch = Step.finish_batch


def repeated_keys(table, rows):
    """`rows` is an Arrow table."""
    keys = Counter(zip(*(rows[column].to_pylist() for column in tables()[table].key), strict=True))
    return [key for key, count in keys.items() if count > 1]


def check_keys_when_stored():
    """Make a step fail if it writes two rows with one key. A raw table's batches may: there the latest row wins."""

    def finish_batch(step, table, path, rows):
        if not tables()[table].is_raw:
            with pq.ParquetFile(path) as file:
                repeated = repeated_keys(table, file.read(tables()[table].key, use_threads=False))
            assert not repeated, f"{table} has the key {repeated[0]} more than once"
        return _finish_batch(step, table, path, rows)

    Step.finish_batch = finish_batch
