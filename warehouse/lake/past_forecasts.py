"""The history tables, which keep the forecasts of every as_of.

A date has either a record, which was really made then, or a replay, which was worked out afterwards. A replay never
replaces a record.

Each table has one file per calendar month, so that nightly runs neither pile up files nor rewrite the whole past.
"""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from faultcast.base import atomic
from faultcast.base.clock import utc_now
from faultcast.warehouse.database import Connection, read_parquet_sql, sql_string
from faultcast.warehouse.lake.derived_tables import write_table
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import count_rows, rows_query, typed_rows
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.lake.trash import Trash, TrashEntry
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")


def with_record(
    step: Step, connection: Connection, queries: Mapping[str, str], as_of: date | None, trash: Trash
) -> Manifest:
    """Return the step's history tables with the queries' rows as the record of `as_of`. Nothing is committed.

    A record that they replace goes to the trash, once a day: a second run on one day only corrects the first.
    """
    history = _history_of(step, queries)
    if as_of is None:
        return history
    description, today = _describe(step, as_of), utc_now().date()
    if not any(entry.description == description and entry.trashed_at.date() == today for entry in trash.entries()):
        is_replaced = _save_replaced(step, connection, queries, as_of, trash, description)
        if is_replaced and _has_later_record(step, connection, queries, as_of):
            message = "%s: the data has gone back to %s, and the %s results recorded that day are now in the trash"
            log.warning(message, step.project, as_of, step.name.removeprefix("model-"))
    return _replace_dates(step, connection, history, queries, [as_of])


def with_replay(step: Step, connection: Connection, queries: Mapping[str, str], as_of: date) -> Manifest:
    """Return the step's history tables with the queries' rows as a replay of `as_of`, unless that day has a record."""
    history = _history_of(step, queries)
    new = {table: query for table, query in queries.items() if query != tables()[table].empty_query()}
    if not new or recorded_dates(step, connection, queries, [as_of]):
        return history
    marked = {table: f"SELECT * REPLACE (true AS is_replay) FROM ({query})" for table, query in new.items()}
    return _replace_dates(step, connection, history, {**queries, **marked}, [as_of])


def add_dates(step: Step, connection: Connection, queries: Mapping[str, str]) -> list[date]:
    """Store the queries' rows, in one commit, but for the dates that have a record. Return those dates."""
    dates = {date.fromisoformat(day) for query in queries.values() for day in dates_in(connection, query)}
    recorded = recorded_dates(step, connection, queries, dates)
    merged = _replace_dates(step, connection, step.manifest, queries, dates - recorded)
    if merged != step.manifest:
        step.commit(merged)
    return sorted(recorded)


def dates_to_thin(manifest: Manifest, keep_days: int) -> list[date]:
    """Return the dates that are over `keep_days` before the latest, and not the first that their month has."""
    days = _stored_dates(manifest)
    later_in_month = (day for before, day in pairwise(days) if before.replace(day=1) == day.replace(day=1))
    return [day for day in later_in_month if (days[-1] - day).days > keep_days]


def _stored_dates(manifest: Manifest) -> list[date]:
    return sorted({date.fromisoformat(day) for batch in manifest.batches for day in batch.dates.split(",") if day})


def thin(step: Step, connection: Connection, table_names: Collection[str], days: Sequence[date], trash: Trash) -> None:
    """Take these dates out of the history tables. A month whose first is a replay also keeps its first record."""
    stored = _stored_dates(step.manifest)
    months = {day.replace(day=1) for day in days}
    recorded = recorded_dates(step, connection, table_names, [day for day in stored if day.replace(day=1) in months])
    first_records = {day.replace(day=1): day for day in sorted(recorded, reverse=True)}
    if not (dropped := sorted(set(days) - set(first_records.values()))):
        return
    nothing = {table: tables()[table].empty_query() for table in table_names}
    for day in dropped:
        _save_replaced(step, connection, nothing, day, trash, f"{_describe(step, day)} before they were thinned")
    step.commit(_replace_dates(step, connection, step.manifest, nothing, dropped))


def recorded_dates(
    step: Step, connection: Connection, table_names: Collection[str], among: Collection[date]
) -> set[date]:
    """Return those of some dates on which the step really made a forecast."""
    months, found = {f"{day:%Y-%m}" for day in among}, set[str]()
    for table in table_names:
        if batches := [batch for batch in step.manifest.batches_of(table) if batch.partition in months]:
            found.update(dates_in(connection, f"FROM ({rows_query(step.lake, table, batches)}) WHERE NOT is_replay"))
    return {day for day in among if str(day) in found}


def restore_date(step: Step, connection: Connection, trash: Trash, entry: TrashEntry) -> None:
    """Put back the forecasts of the entry's date. Those that the date has now go to the trash in turn."""
    queries = {path.stem: typed_rows(path.stem, read_parquet_sql([path])) for path in entry.folder.glob("*.parquet")}
    as_of = date.fromisoformat((entry.folder / "as_of").read_text(encoding="utf-8"))
    _save_replaced(step, connection, queries, as_of, trash, f"{_describe(step, as_of)}, before {entry.id} was restored")
    step.commit(_replace_dates(step, connection, step.manifest, queries, [as_of]))


def write_month(
    step: Step, connection: Connection, table: str, query: str, month: str, stored: Sequence[Batch]
) -> list[Batch]:
    """Write one calendar month of a history table."""
    # Planning the query costs more than its few rows do, and they are read three times.
    connection.execute(f"CREATE OR REPLACE TEMP TABLE month_rows AS {query}")
    batches = write_table(step, connection, table, "FROM month_rows", stored)
    dates = dates_in(connection, "FROM month_rows")
    return [replace(batch, partition=month, dates=",".join(dates)) for batch in batches]


def dates_in(connection: Connection, query: str) -> list[str]:
    """Return the as_of dates of a query's rows, in order."""
    rows = connection.execute(f"SELECT DISTINCT as_of::DATE::VARCHAR FROM ({query}) ORDER BY 1").fetchall()
    return [day for (day,) in rows]


def _history_of(step: Step, table_names: Collection[str]) -> Manifest:
    stored = step.manifest
    return Manifest([batch for batch in stored.batches if batch.table in table_names], withdrawn=stored.withdrawn)


def _has_later_record(step: Step, connection: Connection, table_names: Collection[str], as_of: date) -> bool:
    days = {day for batch in step.manifest.batches for day in batch.dates.split(",") if day > str(as_of)}
    return bool(recorded_dates(step, connection, table_names, [*map(date.fromisoformat, days)]))


def _describe(step: Step, as_of: date) -> str:
    return f"the {step.name.removeprefix('model-')} results as of {as_of}, as they were"


def _month_of(manifest: Manifest, table: str, as_of: date) -> list[Batch]:
    return [batch for batch in manifest.batches_of(table) if batch.partition == f"{as_of:%Y-%m}"]


def _replace_dates(
    step: Step, connection: Connection, stored: Manifest, queries: Mapping[str, str], dates: Collection[date]
) -> Manifest:
    """Return the manifest with the rows of these dates replaced by those that the queries have for them."""
    batches, withdrawn = list(stored.batches), dict(stored.withdrawn)
    for month in sorted({day.replace(day=1) for day in dates}):
        days = {str(day) for day in dates if day.replace(day=1) == month}
        is_replaced = f"as_of::DATE::VARCHAR IN ({', '.join(map(sql_string, sorted(days)))})"
        for table, query in queries.items():
            old_batches = _month_of(stored, table, month)
            if not old_batches and query == tables()[table].empty_query():
                continue
            old_rows = rows_query(step.lake, table, old_batches)
            merged = f"FROM ({query}) WHERE {is_replaced}"
            if old_batches:
                merged = f"(FROM ({old_rows}) WHERE NOT {is_replaced}) UNION ALL BY NAME ({merged})"
            new_batches = write_month(step, connection, table, merged, f"{month:%Y-%m}", old_batches)
            batches = [batch for batch in batches if batch not in old_batches] + new_batches
            had_rows = {*withdrawn.get(table, []), *(dates_in(connection, old_rows) if old_batches else [])}
            has_rows = {day for batch in new_batches for day in batch.dates.split(",")}
            withdrawn[table] = sorted(had_rows - has_rows)
    batches.sort(key=lambda batch: (batch.table, batch.partition))
    return replace(stored, batches=batches, withdrawn={table: days for table, days in withdrawn.items() if days})


def _save_replaced(
    step: Step, connection: Connection, queries: Mapping[str, str], as_of: date, trash: Trash, description: str
) -> bool:
    """Put a date's record in the trash if the queries would change it, and return whether they would."""
    months = [batch for table in queries for batch in _month_of(step.manifest, table, as_of)]
    # Format 1 did not list a file's dates.
    if all(batch.dates and str(as_of) not in batch.dates for batch in months):
        return False
    old_rows, is_replaced = {}, False
    for table, query in queries.items():
        month_rows = rows_query(step.lake, table, _month_of(step.manifest, table, as_of))
        old_rows[table] = f"FROM ({month_rows}) WHERE as_of = DATE '{as_of}' AND NOT is_replay"
        new_rows = f"SELECT {tables()[table].typed_columns()} FROM ({query})"
        is_replaced |= count_rows(connection, f"({old_rows[table]}) EXCEPT ({new_rows})") > 0
    if is_replaced:
        with trash.new_entry("forecasts", step.name, description) as folder:
            for table, query in old_rows.items():
                path = folder / f"{table}.parquet"
                connection.execute(f"COPY ({query}) TO {sql_string(str(path))} (COMPRESSION zstd)")
                atomic.sync(path)
            atomic.write_text(folder / "as_of", str(as_of))
    return is_replaced
