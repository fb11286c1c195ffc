"""Runs one model job for one project, and stores its rows."""

import logging
from collections.abc import Mapping
from datetime import date

from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress_display import showing_progress
from faultcast.base.rows import Row
from faultcast.jobs.job import Job, RowsByTable, kept, note_rows, previous
from faultcast.jobs.shared_reads import name_tables
from faultcast.pipeline.source_faults import source_faults
from faultcast.pipeline.transform import CORE_STEP, METRICS_STEP
from faultcast.questions import registry
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, fit_threads_to, with_least_memory, working_database
from faultcast.warehouse.lake import derived_tables, past_forecasts
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import create_views
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.recovery.lost_forecasts import recover_history
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")


def model(home: Home, name: str, job_name: str, accept_deletions: bool = False, history_only: bool = False) -> bool:
    """Run one job, unless its inputs are unchanged, and return whether it ran.

    With `accept_deletions` it goes on even if past forecasts are lost for good. `history_only` is for a replay, in a
    temporary home: the job may then leave its other tables empty.
    """
    project, lake, job = load_project(home, name), home.lake(), registry.jobs()[job_name]
    with home.step(name, job.step_name) as step:
        manifests = lake.manifests(name)
        inputs = inputs_of(job, project, manifests)
        if step.is_current(inputs):
            _thin_history(home, step, job, project)
            return False
        if not job.lacks_source(project):
            log.info("%s: %s", name, job.progress_message)
        trash = Trash(home.trash, name, project.storage.trash_days)
        lake.fetch(step.manifest.batches)

        def run_and_store(connection: Connection) -> None:
            reads = _reads(job, project, manifests)
            fit_threads_to(connection, sum(batch.rows for own in reads.values() for batch in own))
            create_views(connection, lake, reads)
            name_tables(connection, _transformed_files(home, manifests))
            as_of, looks_back = _as_of(connection) if job.history_tables else (None, False)
            remade = None if looks_back else as_of
            recover_history(step, connection, job.history_tables, home.warehouse, trash, remade, accept_deletions)
            # A job reuses its last results only if all of them are sound.
            last = Manifest() if lake.damaged(step.manifest.batches) else step.manifest
            create_views(connection, lake, {table: last.batches_of(table) for table in job.writes}, named=previous)
            if job.gathers_alerts:
                _create_source_faults(connection, source_faults(project, manifests))
            queries = _queries(connection, job, _compute(home, name, connection, job, project, history_only))
            dated = {table: queries.pop(table) for table in job.history_tables}
            if as_of and looks_back:
                past = past_forecasts.with_replay(step, connection, dated, as_of)
            else:
                past = past_forecasts.with_record(step, connection, dated, as_of, trash)
            derived_tables.store(step, connection, queries, inputs, past)

        with_least_memory(lambda: lake.scratch(name), run_and_store)
        _thin_history(home, step, job, project)
        return True


def _thin_history(home: Home, step: Step, job: Job, project: Project) -> None:
    """Thin a job's past forecasts, if the project's settings ask for that. The history of alerts always stays."""
    if job.gathers_alerts or not (keep_days := project.storage.history_days):
        return
    if days := past_forecasts.dates_to_thin(step.manifest, keep_days):
        trash = Trash(home.trash, step.project, project.storage.trash_days)
        with working_database(step.lake.scratch(step.project)) as connection:
            past_forecasts.thin(step, connection, job.history_tables, days, trash)


def is_modelled(project: Project, manifests: Mapping[str, Manifest]) -> bool:
    """Say whether every job's results come from the project's present tables, settings and code."""
    return all(
        manifests.get(job.step_name, Manifest()).fingerprint == inputs_of(job, project, manifests)
        for job in registry.jobs().values()
    )


def inputs_of(job: Job, project: Project, manifests: Mapping[str, Manifest]) -> str:
    """Return a hash of all that a job's results depend on: its tables, its settings and the code."""
    if job.lacks_source(project):
        return fingerprint(job.needs)
    digests = {table: _digests(table, manifests) for table in job.reads}
    faults = source_faults(project, manifests) if job.gathers_alerts else []
    settings = project.model_dump(include={*job.settings})
    return fingerprint(digests, settings, list(project.sources()), faults, job.version())


def _digests(table: str, manifests: Mapping[str, Manifest]) -> list[str]:
    """Return what stands for a table's rows. Of a history table a job reads only the latest, which no replay alters."""
    if tables()[table].is_history:
        writers = [job.step_name for job in registry.jobs().values() if table in job.writes]
        return [manifests.get(step, Manifest()).fingerprint for step in writers]
    return [batch.digest for manifest in manifests.values() for batch in manifest.batches_of(table)]


def _as_of(connection: Connection) -> tuple[date | None, bool]:
    """Return the day that the tables stand on, and whether it was asked for with --as-of."""
    query = "SELECT max(as_of), count(*) FILTER (as_of_reason = 'requested') > 0 FROM observation"
    ((as_of, looks_back),) = connection.execute(query).fetchall()
    return as_of, looks_back


def _reads(job: Job, project: Project, manifests: Mapping[str, Manifest]) -> dict[str, list[Batch]]:
    # A job without its source only notes that, under the day that the tables stand on.
    names = {*job.reads} & {"observation"} if job.lacks_source(project) else job.reads
    return {
        table: [batch for manifest in manifests.values() for batch in manifest.batches_of(table)] for table in names
    }


def _transformed_files(home: Home, manifests: Mapping[str, Manifest]) -> str:
    """Return a hash of the paths of the transforms' files. A file never changes, so this stands for their rows."""
    stored = (manifests.get(step, Manifest()).batches for step in (CORE_STEP, METRICS_STEP))
    return fingerprint(str(home.root), [batch.file for batches in stored for batch in batches])


def _create_source_faults(connection: Connection, faults: list[Row]) -> None:
    columns = "kind VARCHAR, subject VARCHAR, message VARCHAR, severity DOUBLE, observed INTEGER, began_on DATE"
    connection.execute(f"CREATE TEMP TABLE source_faults ({columns})")
    for fault in faults:
        connection.execute(
            "INSERT INTO source_faults VALUES ($kind, $subject, $message, $severity, $observed, $began_on)", fault
        )


def _compute(
    home: Home, name: str, connection: Connection, job: Job, project: Project, history_only: bool
) -> RowsByTable:
    if job.needs and job.lacks_source(project):
        return note_rows(job.name, job.needs[1])
    from threadpoolctl import threadpool_limits

    from faultcast.pipeline.fit_cache import cached_fits

    function = job.load_function(history_only)
    # The matrices are small: more threads only slow them, and would let the core count change the last digits.
    with threadpool_limits(1), cached_fits(home, name), showing_progress(f"{name}: {job.progress_message}"):
        return function(connection, project)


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
