"""Runs one model job for one project, and stores its rows."""

import logging
from dataclasses import dataclass
from datetime import date

from faultcast.base.progress_display import showing_progress
from faultcast.jobs.job import Job, RowsByTable, kept, note_rows, previous
from faultcast.pipeline.job_inputs import JobInputs
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, with_least_memory, working_database
from faultcast.warehouse.lake import derived_tables, past_forecasts
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.lake.queries import create_views
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.recovery.lost_forecasts import recover_history
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")


def model(home: Home, name: str, job_name: str, accept_deletions: bool = False, history_only: bool = False) -> None:
    """Run one job, unless its inputs are unchanged.

    With `accept_deletions` it goes on even if past forecasts are lost for good. `history_only` is for a replay, in a
    temporary home: the job may then leave its other tables empty.
    """
    project, job = load_project(home, name), registry.jobs()[job_name]
    with home.step(name, job.step_name) as step:
        inputs = JobInputs.read(home, name, project)
        trash = step.lake.trash(name, project.storage.trash_days)
        if not step.is_current(inputs.fingerprint(job)):
            if not job.lacks_source(project):
                log.info("%s: %s", name, job.progress_message)
            run = _JobRun(home, step, job, inputs, trash, accept_deletions, history_only)
            with_least_memory(lambda: step.lake.scratch(name), run.run_and_store)
        _thin_history(step, job, project.storage.history_days, trash)


@dataclass(frozen=True)
class _JobRun:
    """One run of one job."""

    home: Home
    step: Step
    job: Job
    inputs: JobInputs
    trash: Trash
    accept_deletions: bool
    history_only: bool

    def run_and_store(self, connection: Connection) -> None:
        """Give the job its tables, run it, and store all its rows in one commit."""
        self.inputs.create_tables(connection, self.step.lake, self.job)
        as_of, looks_back = _as_of(connection) if self.job.history_tables else (None, False)
        self._recover_past_forecasts(connection, remade_day=None if looks_back else as_of)
        self._create_previous_tables(connection)
        queries = _queries(connection, self.job, self._compute(connection))
        dated = {table: queries.pop(table) for table in self.job.history_tables}
        if as_of and looks_back:
            past = past_forecasts.with_replay(self.step, connection, dated, as_of)
        else:
            past = past_forecasts.with_record(self.step, connection, dated, as_of, self.trash)
        derived_tables.store(self.step, connection, queries, self.inputs.fingerprint(self.job), past)

    def _recover_past_forecasts(self, connection: Connection, remade_day: date | None) -> None:
        recover_history(self.step, connection, self.job.history_tables, self.trash, remade_day, self.accept_deletions)

    def _create_previous_tables(self, connection: Connection) -> None:
        """Show the job what it last wrote. It may reuse that only if all of it is sound."""
        lake, stored = self.step.lake, self.step.manifest
        last = Manifest() if lake.damaged(stored.batches) else stored
        create_views(connection, lake, {table: last.batches_of(table) for table in self.job.writes}, named=previous)

    def _compute(self, connection: Connection) -> RowsByTable:
        job, name, project = self.job, self.step.project, self.inputs.project
        if job.needs and job.lacks_source(project):
            return note_rows(job.name, job.needs[1])
        from threadpoolctl import threadpool_limits

        from faultcast.pipeline.fit_cache import cached_fits

        function = job.load_function(self.history_only)
        # The matrices are small: more threads only slow them, and would let the core count change the last digits.
        with threadpool_limits(1), cached_fits(self.home, name), showing_progress(f"{name}: {job.progress_message}"):
            return function(connection, project)


def _thin_history(step: Step, job: Job, keep_days: int | None, trash: Trash) -> None:
    """Thin a job's past forecasts, if the project's settings ask for that. The history of alerts always stays."""
    if keep_days and not job.gathers_alerts and (days := past_forecasts.dates_to_thin(step.manifest, keep_days)):
        with working_database(step.lake.scratch(step.project)) as connection:
            past_forecasts.thin(step, connection, job.history_tables, days, trash)


def _as_of(connection: Connection) -> tuple[date | None, bool]:
    """Return the day that the tables stand on, and whether it was asked for with --as-of."""
    query = "SELECT max(as_of), count(*) FILTER (as_of_reason = 'requested') > 0 FROM observation"
    ((as_of, looks_back),) = connection.execute(query).fetchall()
    return as_of, looks_back


def _queries(connection: Connection, job: Job, rows: RowsByTable) -> dict[str, str]:
    """Return a query for each table that the job writes: its new rows, and those that it kept."""
    from faultcast.warehouse.arrow import from_rows

    made = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
    queries = {}
    for table in job.writes:
        parts = [f"FROM {kept(table)}"] if kept(table) in made else []
        if rows.get(table):
            connection.register(f"new_{table}", from_rows(table, rows[table]))
            parts.append(f"FROM new_{table}")
        queries[table] = " UNION ALL ".join(parts) or tables()[table].empty_query()
    return queries
