"""The state of each source, read from the lake, so that it is right even when publishing has failed."""

from dataclasses import dataclass, replace
from datetime import datetime

from faultcast.answers.source_faults import state_of
from faultcast.base.errors import DamagedError, UsageError
from faultcast.extractors.source import Source
from faultcast.extractors.source_roles import ROLES, role_of, step_name
from faultcast.pipeline.enrich import enrichers
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.database import quick_connection
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.lake.queries import count_rows, rows_query
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.loading.events import Reject
from faultcast.warehouse.publishing.contents import held_message, read_contents


@dataclass(frozen=True)
class SourceStatus:
    """One row of `faultcast status`.

    `state` is ok, new (never run), stale (a live source not read for two days) or failed.

    `held_deletions` is how many records a load that was held back would have removed.
    """

    project: str
    source: str
    state: str
    kind: str | None = None
    last_success: datetime | None = None
    rows: int = 0
    rejects: int = 0
    quality_findings: int = 0
    error: str | None = None
    held_deletions: int = 0


def source_statuses(home: Home, name: str) -> list[SourceStatus]:
    """Return the state of each of a project's sources, and of any other step that is failing."""
    lake = home.lake()
    try:
        project = load_project(home, name)
    except UsageError as error:
        return [SourceStatus(name, "settings", "failed", error=str(error))]
    with lake.in_use(name):
        contents = read_contents(lake, name)
        findings = sum(batch.rows for batch in contents.batches if batch.table == "quality_findings")
        statuses = [
            replace(_source_status(lake, name, role, source), quality_findings=findings)
            for role, source in project.sources().items()
        ]
        for kind, step in enrichers(project).items():
            if cause := _checked_manifest(lake, name, step).error:
                statuses.append(SourceStatus(name, kind, "failed", error=cause))
    if contents.problem:
        statuses.append(SourceStatus(name, "storage", "failed", error=held_message(name, contents.problem)))
    return statuses


def _source_status(lake: Lake, name: str, role: str, source: Source) -> SourceStatus:
    manifest = _checked_manifest(lake, name, step_name(role))
    with quick_connection() as connection:
        rows, rejects = (
            sum(count_rows(connection, rows_query(lake, table, manifest.batches_of(table))) for table in tables)
            for tables in (ROLES[role_of(role)].main_tables, [Reject.table])
        )
    success = datetime.fromisoformat(manifest.succeeded_at) if manifest.succeeded_at else None
    state = state_of(source, manifest)
    return SourceStatus(
        name,
        role,
        state,
        source.kind,
        success,
        rows,
        rejects,
        error=manifest.error,
        held_deletions=manifest.held_deletions,
    )


def _checked_manifest(lake: Lake, name: str, step: str) -> Manifest:
    """Return a step's manifest with only its sound files, and with any damage as its error."""
    try:
        manifest = lake.manifest(name, step)
    except DamagedError as error:
        return Manifest(error=str(error))
    if not (damaged := lake.damaged(manifest.batches)):
        return manifest
    cause = f"{lake.paths(damaged)[0]} is missing or damaged. `faultcast run {name}` loads the source again."
    sound = [batch for batch in manifest.batches if batch not in damaged]
    return replace(manifest, batches=sound, error=" ".join(filter(None, (cause, manifest.error))))
