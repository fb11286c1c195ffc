"""Runs one model job for one project, and stores its rows."""

import logging
from collections.abc import Mapping

from faultcast.home import Home
from faultcast.jobs.job import CODE, JOBS, Job
from faultcast.pipeline.code_version import code_version
from faultcast.settings.reading import load
from faultcast.settings.sections import Project
from warehouse import history, results
from warehouse.database import Connection, connect
from warehouse.history_recovery import recover_history
from warehouse.manifest import Batch, Manifest, fingerprint
from warehouse.reading import expose
from warehouse.trash import Trash

log = logging.getLogger("faultcast")


def model(home: Home, name: str, job_name: str, accept_deletions: bool = False) -> bool:
    """Return whether there was anything to do.

    With `accept_deletions` it goes on even if past forecasts are lost for good.
    """
    project, lake, job = load(home, name), home.lake(), JOBS[job_name]
    with lake.step(name, step_name(job)) as step:
        manifests = lake.manifests(name)
        inputs = inputs_of(job, project, manifests)
        if step.is_current(inputs):
            return False
        log.info("%s: %s", name, job.doing)
        trash = Trash(home.trash, name, project.storage.trash_days)
        with connect(lake.scratch(name)) as connection:
            expose(connection, lake, _reads(job, manifests))
            as_of = connection.execute("SELECT max(as_of) FROM observation").fetchall()[0][0] if job.keeps else None
            recover_history(step, job.keeps, home.warehouse, trash, as_of, accept_deletions)
            is_intact = not lake.damaged(step.manifest.batches)
            expose(connection, lake, {table: step.manifest.of(table) * is_intact for table in job.writes}, "previous_")
            queries = _compute(connection, job, project)
            dated = {table: queries.pop(table) for table in job.keeps}
            results.store(step, connection, queries, inputs, history.with_date(step, connection, dated, as_of, trash))
        return True


def step_name(job: Job) -> str:
    return f"model-{job.name}"


def inputs_of(job: Job, project: Project, manifests: Mapping[str, Manifest]) -> str:
    digests = {table: [batch.digest for batch in batches] for table, batches in _reads(job, manifests).items()}
    return fingerprint(
        digests, project.model_dump(include={*job.settings}), list(project.sources()), code_version(*CODE)
    )


def _reads(job: Job, manifests: Mapping[str, Manifest]) -> dict[str, list[Batch]]:
    return {table: [batch for manifest in manifests.values() for batch in manifest.of(table)] for table in job.reads}


def _compute(connection: Connection, job: Job, project: Project) -> dict[str, str]:
    """Run the job, and return a query for each table that it writes."""
    from threadpoolctl import threadpool_limits

    from warehouse.arrow import from_rows

    function = job.function()
    # The matrices are small: more threads only slow them, and would let the core count change the last digits.
    with threadpool_limits(1):
        rows = function(connection, project)
    for table in job.writes:
        connection.register(f"new_{table}", from_rows(table, rows.get(table, [])))
    return {table: f"FROM new_{table}" for table in job.writes}
