"""The history tables, which keep the forecasts of every as_of.

Each has one file per calendar month, so that nightly runs neither pile up files nor rewrite the whole past.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from faultcast.warehouse import atomic
from faultcast.warehouse.clock import utc_now
from faultcast.warehouse.database import Connection, read_parquet_sql, sql_string
from faultcast.warehouse.lake import Step
from faultcast.warehouse.manifest import Batch, Manifest
from faultcast.warehouse.reading import count_rows, rows_query, typed_rows
from faultcast.warehouse.results import write_table
from faultcast.warehouse.schema import tables
from faultcast.warehouse.trash import Entry, Trash


def with_date(
    step: Step, connection: Connection, queries: Mapping[str, str], as_of: date | None, trash: Trash
) -> Manifest:
    """Return the step's history tables with the queries' rows as those of `as_of`. Nothing is committed.

    The rows that they replace go to the trash, once a day: a second run on one day only corrects the first.
    """
    stored = step.manifest
    history = Manifest([batch for batch in stored.batches if batch.table in queries], withdrawn=stored.withdrawn)
    if as_of is None:
        return history
    description, today = _describe(step, as_of), utc_now().date()
    if not any(entry.description == description and entry.trashed_at.date() == today for entry in trash.entries()):
        _save_replaced(step, connection, queries, as_of, trash, description)
    return _replace_date(step, connection, history, queries, as_of)


def restore_date(step: Step, connection: Connection, trash: Trash, entry: Entry) -> None:
    """Put back the forecasts of the entry's date. Those that the date has now go to the trash in turn."""
    queries = {path.stem: typed_rows(path.stem, read_parquet_sql([path])) for path in entry.folder.glob("*.parquet")}
    as_of = date.fromisoformat((entry.folder / "as_of").read_text(encoding="utf-8"))
    _save_replaced(step, connection, queries, as_of, trash, f"{_describe(step, as_of)}, before {entry.id} was restored")
    step.commit(_replace_date(step, connection, step.manifest, queries, as_of))


def write_month(
    step: Step, connection: Connection, table: str, query: str, month: str, stored: Sequence[Batch]
) -> list[Batch]:
    """Write one calendar month of a history table."""
    batches = write_table(step, connection, table, query, stored)
    return [replace(batch, partition=month, dates=",".join(dates_in(connection, query))) for batch in batches]


def dates_in(connection: Connection, query: str) -> list[str]:
    """Return the as_of dates of a query's rows, in order."""
    rows = connection.execute(f"SELECT DISTINCT as_of::DATE::VARCHAR FROM ({query}) ORDER BY 1").fetchall()
    return [day for (day,) in rows]


def _describe(step: Step, as_of: date) -> str:
    return f"the {step.name.removeprefix('model-')} results as of {as_of}, as they were"


def _month_of(manifest: Manifest, table: str, as_of: date) -> list[Batch]:
    return [batch for batch in manifest.batches_of(table) if batch.partition == f"{as_of:%Y-%m}"]


def _replace_date(
    step: Step, connection: Connection, stored: Manifest, queries: Mapping[str, str], as_of: date
) -> Manifest:
    batches, withdrawn = list(stored.batches), dict(stored.withdrawn)
    for table, query in queries.items():
        if not (month := _month_of(stored, table, as_of)) and query == tables()[table].empty_query():
            continue
        month_rows = rows_query(step.lake, table, month)
        merged = f"(FROM ({month_rows}) WHERE as_of <> DATE '{as_of}') UNION ALL BY NAME ({query})"
        batches = [batch for batch in batches if batch not in month]
        batches += write_month(step, connection, table, merged, f"{as_of:%Y-%m}", month)
        if count_rows(connection, query):
            withdrawn[table] = [day for day in withdrawn.get(table, []) if day != str(as_of)]
        elif str(as_of) in dates_in(connection, month_rows):
            withdrawn[table] = [*withdrawn.get(table, []), str(as_of)]
    batches.sort(key=lambda batch: (batch.table, batch.partition))
    return replace(stored, batches=batches, withdrawn={table: days for table, days in withdrawn.items() if days})


def _save_replaced(
    step: Step, connection: Connection, queries: Mapping[str, str], as_of: date, trash: Trash, description: str
) -> None:
    months = [batch for table in queries for batch in _month_of(step.manifest, table, as_of)]
    # Format 1 did not list a file's dates.
    if all(batch.dates and str(as_of) not in batch.dates for batch in months):
        return
    old_rows, is_replaced = {}, False
    for table, query in queries.items():
        month_rows = rows_query(step.lake, table, _month_of(step.manifest, table, as_of))
        old_rows[table] = f"FROM ({month_rows}) WHERE as_of = DATE '{as_of}'"
        new_rows = f"SELECT {tables()[table].typed_columns()} FROM ({query})"
        is_replaced |= count_rows(connection, f"({old_rows[table]}) EXCEPT ({new_rows})") > 0
    if is_replaced:
        with trash.new_entry("forecasts", step.name, description) as folder:
            for table, query in old_rows.items():
                path = folder / f"{table}.parquet"
                connection.execute(f"COPY ({query}) TO {sql_string(str(path))} (COMPRESSION zstd)")
                atomic.sync(path)
            atomic.write_text(folder / "as_of", str(as_of))
