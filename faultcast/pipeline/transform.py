"""Turns a project's raw tables into the published ones, as of a date."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from faultcast.base.errors import UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.source_roles import step_name
from faultcast.pipeline import computed
from faultcast.pipeline.enrich import enrichers
from faultcast.pipeline.tidy import fix_manifests
from faultcast.pipeline.transform_settings import code_measures, core_settings, is_unfinished
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.transforms import runner
from faultcast.transforms.query_settings import QuerySettings
from faultcast.warehouse.database import ROWS_FOR_THREADS, Connection, fit_threads_to, sql_string, with_least_memory
from faultcast.warehouse.lake import derived_tables
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import create_views, rows_query
from faultcast.warehouse.lake.store import Lake, Step
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")

CORE_STEP, METRICS_STEP = "transform-core", "transform-metrics"

# For each source, a query of each of its raw tables.
RawRows = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class _Stage:
    """One folder of queries, with all that it reads: sources' records, earlier tables and settings.

    `computed` has its steps that are not queries, and `computed_version` stands for their code and settings.
    """

    folder: str
    progress_message: str
    sources: Mapping[str, Manifest]
    input_tables: Mapping[str, list[Batch]]
    settings: Sequence[QuerySettings]
    computed: Mapping[str, runner.ComputedTable] = field(default_factory=dict)
    computed_version: str = ""

    @property
    def batches(self) -> dict[str, list[Batch]]:
        """The files that it reads, by their source or table."""
        return {role: manifest.batches for role, manifest in self.sources.items()} | dict(self.input_tables)

    def fingerprint(self) -> str:
        """Return a hash of all that its tables depend on."""
        digests = {name: [batch.digest for batch in own] for name, own in self.batches.items()}
        return fingerprint(digests, self.settings, runner.version(self.folder), self.computed_version)


def transform(home: Home, name: str, as_of: date | None = None) -> None:
    """Build the core tables from a project's stored records, using nothing after `as_of`."""
    project = load_project(home, name)
    fix_manifests(home, name, project)
    with home.step(name, CORE_STEP) as step:
        _run_stage(step, _core_stage(step.lake, name, project, as_of))


def transform_metrics(home: Home, name: str) -> None:
    """Build the tables that come from `enrich`."""
    project = load_project(home, name)
    with home.step(name, METRICS_STEP) as step:
        _run_stage(step, _enriched_stage(step.lake, name, project))


def fingerprints(lake: Lake, name: str, project: Project, as_of: date | None = None) -> dict[str, str]:
    """Return for each of the two transforms a hash of all that it would read now."""
    stages = {CORE_STEP: _core_stage(lake, name, project, as_of), METRICS_STEP: _enriched_stage(lake, name, project)}
    return {step: stage.fingerprint() for step, stage in stages.items()}


def _core_stage(lake: Lake, name: str, project: Project, as_of: date | None) -> _Stage:
    sources = {role: lake.manifest(name, step_name(role)) for role in project.sources()}
    return _Stage(
        "core",
        "counting defects by release",
        sources,
        {},
        core_settings(project, sources, as_of),
        computed.tables(project),
        computed.version(project),
    )


def _enriched_stage(lake: Lake, name: str, project: Project) -> _Stage:
    sources = {kind: lake.manifest(name, enricher) for kind, enricher in enrichers(project).items()}
    core = lake.manifest(name, CORE_STEP)
    needed = [table for table in runner.outputs("core") if table in runner.names_read("enriched")]
    input_tables = {table: core.batches_of(table) for table in needed}
    return _Stage("enriched", "gathering release metrics", sources, input_tables, [code_measures()])


def core_in_memory(
    project: Project,
    sources: Mapping[str, Manifest],
    raw_rows: RawRows,
    wanted: Collection[str],
    connection: Connection,
    as_of: date | None = None,
) -> None:
    """Create some of the core tables on a connection, and store nothing."""
    _create_raw_tables(connection, raw_rows, are_few=True)
    runner.run(connection, "core", core_settings(project, sources, as_of), computed.tables(project), wanted)


def stored_rows(lake: Lake, sources: Mapping[str, Manifest]) -> RawRows:
    """Return a query for each raw table that each source has stored."""
    return {
        role: {
            table: rows_query(lake, table, manifest.batches_of(table)) for table in {b.table for b in manifest.batches}
        }
        for role, manifest in sources.items()
    }


def _run_stage(step: Step, stage: _Stage) -> None:
    if step.is_current(inputs := stage.fingerprint()):
        return
    log.info("%s: %s", step.project, stage.progress_message)

    def build(connection: Connection) -> None:
        rows = sum(batch.rows for own in stage.batches.values() for batch in own)
        fit_threads_to(connection, rows)
        _create_raw_tables(connection, stored_rows(step.lake, stage.sources), are_few=rows < ROWS_FOR_THREADS)
        create_views(connection, step.lake, stage.input_tables)
        runner.run(connection, stage.folder, stage.settings, stage.computed)
        if stage.folder == "core":
            _check_as_of(connection)
        queries = {table: f"FROM {table}" for table in runner.outputs(stage.folder)}
        derived_tables.store(step, connection, queries, inputs)

    with_least_memory(lambda: step.lake.scratch(step.project), build)


def _create_raw_tables(connection: Connection, raw_rows: RawRows, are_few: bool) -> None:
    """Create each raw table, with every source's rows under that source's name.

    Many rows are left in their files, behind a view. Few are copied, so that not every query has to plan that view.
    """
    for table in (table for table in tables().values() if table.is_raw):
        parts = [
            f"SELECT {sql_string(role)} AS source, * FROM ({own[table.name]})"
            for role, own in raw_rows.items()
            if table.name in own
        ]
        if parts:
            connection.execute(f"CREATE {'TABLE' if are_few else 'VIEW'} {table.name} AS {' UNION ALL '.join(parts)}")
        else:
            connection.execute(f"CREATE TABLE {table.name} (source VARCHAR, {table.column_definitions()})")


def _check_as_of(connection: Connection) -> None:
    query = "SELECT as_of, observed_from FROM observation WHERE as_of_reason = 'requested' AND observed_from > as_of"
    for as_of, first_day in connection.execute(query).fetchall():
        raise UsageError(f"--as-of {as_of} is before the first day observed, {first_day}.")


def is_partly_loaded(home: Home, name: str) -> bool:
    """Say whether a project's tracker has given some reports, but has never been read to its end."""
    tracker = home.lake().manifest(name, step_name("tracker"))
    return bool(tracker.batches_of("raw_issues")) and is_unfinished(tracker)
