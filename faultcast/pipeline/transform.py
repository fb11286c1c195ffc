"""Turns a project's raw tables into the published ones, as of a date."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from faultcast.base.clock import utc_now
from faultcast.base.errors import UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.code.languages import SOURCE_EXTENSIONS
from faultcast.extractors.files.dialects import words
from faultcast.extractors.meanings.levels import LEVELS, place_on_scale
from faultcast.extractors.records import FIXED_RESOLUTIONS
from faultcast.extractors.source import is_remote
from faultcast.extractors.tracker_settings import TrackerTraits
from faultcast.pipeline import computed
from faultcast.pipeline.enrich import enrichers
from faultcast.pipeline.extract import step_name
from faultcast.pipeline.tidy import fix_manifests
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.transforms import runner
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
    variables: Mapping[str, object]
    computed: Mapping[str, runner.ComputedTable] = field(default_factory=dict)
    computed_version: str = ""

    @property
    def batches(self) -> dict[str, list[Batch]]:
        """The files that it reads, by their source or table."""
        return {role: manifest.batches for role, manifest in self.sources.items()} | dict(self.input_tables)

    def fingerprint(self) -> str:
        """Return a hash of all that its tables depend on."""
        digests = {name: [batch.digest for batch in own] for name, own in self.batches.items()}
        return fingerprint(digests, self.variables, runner.version(self.folder), self.computed_version)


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


def is_transformed(lake: Lake, name: str, project: Project) -> bool:
    """Say whether a project's tables were built from all its stored records, with today's settings and code."""
    stages = {CORE_STEP: _core_stage(lake, name, project, None), METRICS_STEP: _enriched_stage(lake, name, project)}
    return all(lake.manifest(name, step).fingerprint == stage.fingerprint() for step, stage in stages.items())


def records_fingerprint(lake: Lake, name: str, project: Project) -> str:
    """Return a hash of all that the core tables are built from, whatever day they stand on."""
    return _core_stage(lake, name, project, None).fingerprint()


def _core_stage(lake: Lake, name: str, project: Project, as_of: date | None) -> _Stage:
    sources = {role: lake.manifest(name, step_name(role)) for role in project.sources()}
    variables = _variables(project, sources, as_of)
    return _Stage(
        "core",
        "counting defects by release",
        sources,
        {},
        variables,
        computed.tables(project),
        computed.version(project),
    )


def _enriched_stage(lake: Lake, name: str, project: Project) -> _Stage:
    sources = {kind: lake.manifest(name, enricher) for kind, enricher in enrichers(project).items()}
    core = lake.manifest(name, CORE_STEP)
    needed = [table for table in runner.outputs("core") if table in runner.names_read("enriched")]
    input_tables = {table: core.batches_of(table) for table in needed}
    return _Stage(
        "enriched", "gathering release metrics", sources, input_tables, {"source_extensions": SOURCE_EXTENSIONS}
    )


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
    runner.run(connection, "core", _variables(project, sources, as_of), computed.tables(project), wanted)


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
    step.lake.fetch(batch for manifest in stage.sources.values() for batch in manifest.batches)

    def build(connection: Connection) -> None:
        rows = sum(batch.rows for own in stage.batches.values() for batch in own)
        fit_threads_to(connection, rows)
        _create_raw_tables(connection, stored_rows(step.lake, stage.sources), are_few=rows < ROWS_FOR_THREADS)
        create_views(connection, step.lake, stage.input_tables)
        runner.run(connection, stage.folder, stage.variables, stage.computed)
        _check_as_of(connection, stage.variables.get("as_of"))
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


def _check_as_of(connection: Connection, as_of: object) -> None:
    query = "SELECT observed_from FROM observation WHERE observed_from > as_of"
    if as_of and (first := connection.execute(query).fetchall()):
        raise UsageError(f"--as-of {as_of} is before the first day observed, {first[0][0]}.")


def source_measures() -> list[dict[str, str]]:
    """Return the name and meaning of each measure of source code."""
    numbers = (column for column in tables()["file_metrics"].columns if column.type != "VARCHAR")
    return [{"name": column.name, "meaning": column.description} for column in numbers]


def is_partly_loaded(home: Home, name: str) -> bool:
    """Say whether a project's tracker has given some reports, but has never been read to its end."""
    tracker = home.lake().manifest(name, step_name("tracker"))
    return bool(tracker.batches_of("raw_issues")) and _is_unfinished(tracker)


def _is_unfinished(tracker: Manifest) -> bool:
    """Say whether a tracker has never been read to its end: its first load stopped, or was a backfill of a part."""
    return not tracker.observed_until and (not tracker.succeeded_at or "synced" in tracker.cursor)


def _variables(project: Project, sources: Mapping[str, Manifest], as_of: date | None) -> dict[str, object]:
    versions, defects, observation = project.versions, project.defects, project.observation
    # A source of dates that has never loaded is a fault to fix, not a sign that nothing dates the releases.
    dates_are_missing = any(role in sources and not sources[role].succeeded_at for role in ("releases", "repo"))
    traits = project.tracker.traits() if project.tracker else TrackerTraits()
    chosen = defects.model_fields_set
    dating = versions.date_by_first_report
    lists: dict[str, Sequence[str]] = {
        "source_extensions": SOURCE_EXTENSIONS,
        "hardware_lists": [archive.list for archive in project.mail.values() if archive.is_about_hardware],
        "leave_out": versions.leave_out,
        "defect_types": defects.types + (() if "types" in chosen else words("defect_types")),
        "non_defect_severities": defects.non_defect_severities
        + (() if "non_defect_severities" in chosen else words("feature_severities")),
        "excluded_resolutions": defects.excluded_resolutions,
        "fixed_resolutions": FIXED_RESOLUTIONS + words("fixed_resolutions") + defects.fixed_resolutions,
        "moved_resolutions": defects.moved_resolutions,
        "ignored_labels": traits.ignored_labels,
        "ignored_fields": getattr(project.tracker, "ignored_fields", ()),
    }
    return {
        "as_of": as_of,
        "note": project.note,
        "measures": source_measures(),
        "has_whole_history": "repo" in sources and sources["repo"].succeeded_at is not None,
        "has_usage": "usage" in sources,
        "usage_origin": project.usage.location if project.usage and is_remote(project.usage.location) else "",
        "has_tracker": "tracker" in sources,
        "load_is_unfinished": "tracker" in sources and _is_unfinished(sources["tracker"]),
        "closed_means_fixed": traits.closed_means_fixed,
        "is_forge": traits.is_forge,
        "tracker_is_table": traits.is_table,
        "version_source": traits.version_source,
        "text_comes_first": traits.version_source in {"form", "body"},
        "own_repository": (project.tracker.product or "").lower() if project.tracker else "",
        "issue_url": (project.tracker and project.tracker.issue_url) or "",
        "old_component_names": [name.strip().lower() for name in defects.renamed_components],
        "new_component_names": list(defects.renamed_components.values()),
        "levels": LEVELS,
        "serious_level": place_on_scale(defects.serious),
        "unnamed": versions.unnamed,
        "granularity": "pattern" if versions.pattern else versions.granularity,
        "pattern": versions.pattern or "",
        "aliases": [
            {"written": written, "meant": meant}
            for written, meant in {key.strip().lower(): value for key, value in versions.aliases.items()}.items()
        ],
        "date_by_first_report": "never" if dating == "auto" and dates_are_missing else dating,
        "round_up_dates": versions.round_up_dates,
        "observed_from": observation.since,
        # Days that have not come yet cannot have been observed.
        "observed_until": observation.until if (observation.until or date.min) <= utc_now().date() else None,
        "extracted_until": sources["tracker"].observed_until if "tracker" in sources else None,
        "outages": [{"starts_on": first, "ends_on": last} for first, last in observation.outages],
        "detect_outages": observation.detect_outages,
        **{name: [word.strip(" .").lower() for word in words] for name, words in lists.items()},
    }
