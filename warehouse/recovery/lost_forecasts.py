"""Brings past forecasts back into the lake, from the warehouse and from files that no manifest lists."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import duckdb

from faultcast.base import atomic
from faultcast.base.errors import DamagedError
from faultcast.warehouse.database import Connection, read_parquet_sql, sql_string
from faultcast.warehouse.lake.manifest import Batch
from faultcast.warehouse.lake.past_forecasts import dates_in, write_month
from faultcast.warehouse.lake.queries import count_rows, rows_query, typed_rows
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.publishing.previous_warehouse import PreviousWarehouse, WarehouseBusyError, is_damage

log = logging.getLogger("faultcast")


def recover_history(
    step: Step,
    connection: Connection,
    table_names: Sequence[str],
    trash: Trash,
    remade: date | None = None,
    accept_loss: bool = False,
    is_thorough: bool = False,
) -> None:
    """Restore the rows that these history tables lack, in one commit.

    If some are lost for good, it raises DamagedError and changes nothing, unless `accept_loss` is set. Those of the
    date `remade` are about to be computed again, and so are no loss. Unless it `is_thorough`, a warehouse that is
    costly to open is looked into only for rows that are known to be lost.
    """
    if not table_names:
        return
    damaged = step.lake.damaged(batch for batch in step.manifest.batches if batch.table in table_names)
    is_worth_opening = damaged or is_thorough or step.lake.is_warehouse_at_hand()
    published = None
    try:
        published = PreviousWarehouse(connection, step.lake.warehouse() if is_worth_opening else None)
    except WarehouseBusyError:
        # With nothing known to be missing, `publish` keeps any rows that only the warehouse has. But a replay must know
        # of every record, or it might replace one.
        if damaged or (remade is None and not step.has_manifest):
            raise
    recovery = _Recovery(step, connection, damaged, remade)
    for table in table_names:
        recovery.restore(table, published)
    connection.execute("DETACH DATABASE IF EXISTS published; DROP TABLE found")
    if recovery.lost and not accept_loss:
        raise DamagedError(
            f"{step.lake.paths(recovery.lost)[0]} is missing or damaged, and the warehouse has no whole copy of its "
            f"past forecasts. Nothing was changed. Restore that file from a backup. If there is none, "
            f"`faultcast run {step.project} --accept-deletions` goes on with what can still be read."
        )
    for path in step.lake.paths(recovery.lost):
        log.warning("%s: going on without the past forecasts that only %s had", step.project, path)
        if path.exists():
            with trash.new_entry("damaged", step.name, f"a damaged file of {path.parents[1].name}") as folder:
                atomic.link_or_copy(path, folder / path.name)
    if recovery.batches != step.manifest.batches:
        step.commit(replace(step.manifest, batches=recovery.batches, fingerprint=""))


class _Recovery:
    """`batches` are the step's once it is fixed, and `lost` the damaged ones that could not be wholly restored."""

    def __init__(self, step: Step, connection: Connection, damaged: list[Batch], remade: date | None) -> None:
        self._step, self._connection, self._damaged, self._remade = step, connection, damaged, str(remade)
        self.batches = [batch for batch in step.manifest.batches if batch not in damaged]
        self.lost: list[Batch] = []

    def restore(self, table: str, published: PreviousWarehouse | None) -> None:
        step, connection = self._step, self._connection
        sound = [batch for batch in self.batches if batch.table == table]
        damaged = [batch for batch in self._damaged if batch.table == table]
        known = {day for batch in sound for day in self._dates(batch)} | set(step.manifest.withdrawn.get(table, ()))
        connection.execute(f"CREATE OR REPLACE TEMP TABLE found AS {rows_query(step.lake, table, [])}")
        if published:
            own = f"SELECT * EXCLUDE (project) FROM ({published.rows_query(table)}) WHERE project = "
            self._take_from_warehouse(own + sql_string(step.project), known, table)
        if damaged or not step.has_manifest:
            for path in step.lake.unlisted_files(step.project, step.name, [table]):
                # A killed run may have left half a file.
                with suppress(duckdb.InvalidInputException):
                    self._take(typed_rows(table, read_parquet_sql([path])), known)
        for month in sorted({day[:7] for day in dates_in(connection, "FROM found")}):
            stored = [batch for batch in sound if batch.partition == month]
            merged = f"({rows_query(step.lake, table, stored)}) UNION ALL BY NAME ({_found_in(month)})"
            self.batches = [batch for batch in self.batches if batch not in stored]
            self.batches += write_month(step, connection, table, merged, month, stored)
        self.lost += [batch for batch in damaged if not self._is_restored(batch, known)]

    def _dates(self, batch: Batch) -> list[str]:
        if batch.dates:
            return batch.dates.split(",")
        return dates_in(self._connection, rows_query(self._step.lake, batch.table, [batch]))

    def _take_from_warehouse(self, query: str, known: set[str], table: str) -> None:
        try:
            if days := self._take(query, known):
                project = self._step.project
                log.warning("%s: %s of %d date(s) restored from the warehouse", project, table, len(days))
        except duckdb.Error as error:
            if not is_damage(error):
                raise

    def _take(self, query: str, known: set[str]) -> list[str]:
        """Add a query's rows of the dates not yet known to `found`, and return those dates."""
        if days := [day for day in dates_in(self._connection, query) if day not in known]:
            self._connection.execute(f"INSERT INTO found FROM ({query}) WHERE list_contains(?, as_of::VARCHAR)", [days])
            known.update(days)
        return days

    def _is_restored(self, batch: Batch, known: set[str]) -> bool:
        if batch.dates:
            return set(batch.dates.split(",")) <= known | {self._remade}
        # Format 1 does not list a file's dates.
        return count_rows(self._connection, _found_in(batch.partition)) >= batch.rows


def _found_in(month: str) -> str:
    return f"FROM found WHERE strftime(as_of, '%Y-%m') = {sql_string(month)}"
