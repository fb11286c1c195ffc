"""Turns a project's raw tables into the published ones, as of a date."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from faultcast.base.clock import utc_now
from faultcast.base.code_version import code_version
from faultcast.base.errors import UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.code.languages import SOURCE_EXTENSIONS
from faultcast.extractors.files.dialects import words
from faultcast.extractors.registry import FORGES
from faultcast.pipeline.enrich import enrichers
from faultcast.pipeline.extract import step_name
from faultcast.pipeline.tidy import mend
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.transforms import runner
from faultcast.warehouse.database import Connection, connect, sql_string
from faultcast.warehouse.lake import derived_tables
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import create_views, rows_query
from faultcast.warehouse.lake.store import Lake, Step
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")

CORE_STEP, METRICS_STEP = "transform-core", "transform-metrics"
FIXED_RESOLUTIONS = ("fixed", "done", "completed")


@dataclass(frozen=True)
class _Stage:
    """One folder of queries, with all that it reads: sources' records, earlier tables and settings."""

    folder: str
    progress_message: str
    sources: Mapping[str, Manifest]
    input_tables: Mapping[str, list[Batch]]
    variables: Mapping[str, object]

    def fingerprint(self) -> str:
        """Return a hash of all that its tables depend on."""
        batches = {role: manifest.batches for role, manifest in self.sources.items()} | dict(self.input_tables)
        digests = {name: [batch.digest for batch in own] for name, own in batches.items()}
        return fingerprint(digests, self.variables, code_version("transforms", "warehouse"))


def transform(home: Home, name: str, as_of: date | None = None) -> None:
    """Build the core tables from a project's stored records, using nothing after `as_of`."""
    project = load_project(home, name)
    mend(home, name, project)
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
    return _Stage("core", "counting defects by release", sources, {}, _variables(project, sources, as_of))


def _enriched_stage(lake: Lake, name: str, project: Project) -> _Stage:
    sources = {kind: lake.manifest(name, enricher) for kind, enricher in enrichers(project).items()}
    core = lake.manifest(name, CORE_STEP)
    needed = ("observation", "releases", "metric_definitions", "commits", "commit_issues", "issues")
    input_tables = {table: core.batches_of(table) for table in needed}
    return _Stage(
        "enriched", "gathering release metrics", sources, input_tables, {"source_extensions": SOURCE_EXTENSIONS}
    )


def _run_stage(step: Step, stage: _Stage) -> None:
    if step.is_current(inputs := stage.fingerprint()):
        return
    log.info("%s: %s", step.project, stage.progress_message)
    with connect(step.lake.scratch(step.project)) as connection:
        _create_raw_views(connection, step.lake, stage.sources)
        create_views(connection, step.lake, stage.input_tables)
        runner.run(connection, stage.folder, stage.variables)
        _check_as_of(connection, stage.variables.get("as_of"))
        derived_tables.store(
            step, connection, {table: f"FROM {table}" for table in runner.outputs(stage.folder)}, inputs
        )


def _create_raw_views(connection: Connection, lake: Lake, sources: Mapping[str, Manifest]) -> None:
    for table in tables().values():
        if table.is_raw:
            parts = [f"SELECT NULL::VARCHAR AS source, * FROM ({table.empty_query()})"]
            parts += [
                f"SELECT {sql_string(role)}, * FROM ({rows_query(lake, table.name, batches)})"
                for role, manifest in sources.items()
                if (batches := manifest.batches_of(table.name))
            ]
            connection.execute(f"CREATE VIEW {table.name} AS {' UNION ALL '.join(parts)}")


def _check_as_of(connection: Connection, as_of: object) -> None:
    query = "SELECT observed_from FROM observation WHERE observed_from > as_of"
    if as_of and (first := connection.execute(query).fetchall()):
        raise UsageError(f"--as-of {as_of} is before the first day observed, {first[0][0]}.")


def source_measures() -> list[dict[str, str]]:
    """Return the name and meaning of each measure of source code."""
    numbers = (column for column in tables()["file_metrics"].columns if column.type != "VARCHAR")
    return [{"name": column.name, "meaning": column.description} for column in numbers]


def _tracker_variables(project: Project) -> dict[str, object]:
    is_forge = bool(project.tracker and project.tracker.kind in FORGES)
    first_place = next(iter(project.tracker.version_from), "") if project.tracker and is_forge else "milestone"
    return {
        "is_forge": is_forge,
        "own_repository": (project.tracker.product or "").lower() if project.tracker else "",
        "tracker_is_table": bool(project.tracker and project.tracker.kind == "file"),
        "text_comes_first": first_place in {"form", "body"},
        # For the reports whose records do not say.
        "version_source": "field" if first_place == "milestone" else first_place,
    }


def _variables(project: Project, sources: Mapping[str, Manifest], as_of: date | None) -> dict[str, object]:
    versions, defects, observation = project.versions, project.defects, project.observation
    # A source of dates that has never loaded is a fault to mend, not a sign that nothing dates the releases.
    dates_are_missing = any(role in sources and not sources[role].succeeded_at for role in ("releases", "repo"))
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
        "ignored_labels": project.tracker.ignored_labels if project.tracker else (),
    }
    return {
        "as_of": as_of,
        "note": project.note,
        "measures": source_measures(),
        "has_whole_history": "repo" in sources and sources["repo"].succeeded_at is not None,
        "has_usage": "usage" in sources,
        "has_tracker": "tracker" in sources,
        "closed_means_fixed": bool(project.tracker and project.tracker.kind.startswith("gnats")),
        **_tracker_variables(project),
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
