"""The state of each source, read from the lake, so that it is right even when publishing has failed."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from extractors.registry import role_of
from extractors.source import Source, is_remote
from faultcast.home import Home
from faultcast.pipeline.enrich import enrichers
from faultcast.pipeline.extract import step_name
from faultcast.settings.reading import load
from warehouse.database import connect
from warehouse.errors import UsageError
from warehouse.events import Reject
from warehouse.manifest import Manifest
from warehouse.reading import count, rows_query
from warehouse.results import now

# Two nights, so that one late run raises no alarm.
STALE_AFTER = timedelta(hours=48)
RECORDS = {
    "tracker": "raw_issues",
    "releases": "raw_releases",
    "counts": "raw_counts",
    "usage": "raw_usage",
    "repo": "raw_commits",
    "mail": "raw_messages",
}


@dataclass(frozen=True)
class SourceStatus:
    """`state` is ok, new (never run), stale (a live source not read for two days) or failed."""

    project: str
    source: str
    state: str
    kind: str | None = None
    last_success: datetime | None = None
    rows: int = 0
    rejects: int = 0
    quality_findings: int = 0
    error: str | None = None


def source_statuses(home: Home, name: str) -> list[SourceStatus]:
    lake = home.lake()
    try:
        project = load(home, name)
    except UsageError as error:
        return [SourceStatus(name, "settings", "failed", error=str(error))]
    with lake.in_use(name), connect() as connection:
        manifests = lake.manifests(name)
        findings = sum(batch.rows for manifest in manifests.values() for batch in manifest.of("quality_findings"))
        statuses = []
        for role, source in project.sources().items():
            manifest = manifests.get(step_name(role), Manifest())
            if damaged := lake.damaged(manifest.batches):
                cause = f"{lake.paths(damaged)[0]} is missing or damaged. `faultcast run {name}` loads the source anew."
                manifest = replace(manifest, batches=[], error=" ".join(filter(None, (cause, manifest.error))))
            rows, rejects = (
                count(connection, rows_query(lake, table, manifest.of(table)))
                for table in (RECORDS[role_of(role)], Reject.table)
            )
            success = datetime.fromisoformat(manifest.succeeded_at) if manifest.succeeded_at else None
            state = _state(source, manifest.error, success)
            statuses.append(
                SourceStatus(name, role, state, source.kind, success, rows, rejects, findings, manifest.error)
            )
    return statuses + [
        SourceStatus(name, kind, "failed", error=manifests[step].error)
        for kind, step in enrichers(project).items()
        if step in manifests and manifests[step].error
    ]


def _state(source: Source, error: str | None, success: datetime | None) -> str:
    if error or not success:
        return "failed" if error else "new"
    is_late = datetime.fromisoformat(now()) - success > STALE_AFTER
    return "stale" if is_late and is_remote(source.location) else "ok"
