"""Says why a project's published results may not reflect its newest data. It reads no server."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

from faultcast.base.checksums import sha256_of
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ROLES, role_of
from faultcast.pipeline.extract import reading_fingerprint, step_name
from faultcast.pipeline.model import is_modelled
from faultcast.pipeline.source_faults import source_alert, source_faults
from faultcast.pipeline.transform import is_transformed
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project, with_absolute_path
from faultcast.settings.sections import Project
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.loading.events import Reject
from faultcast.warehouse.loading.loss_limit import WINDOW_DAYS, recent
from faultcast.warehouse.publishing.contents import held_message, read_contents
from faultcast.warehouse.publishing.refresh import published_version, version_in_lake

# The roles whose records alerts are made from.
_ALERTING_ROLES = ("tracker", "releases", "counts", "usage")
# A source whose first load has more rejects than this share is in doubt too.
MAX_REJECTED_SHARE = 0.1


def faults_now(home: Home, name: str, looks_back: bool = False) -> list[Row]:
    """Return a `source` alert for each reason to doubt that a project's results are those of its newest data.

    Results that look back at a past day make no such claim, so for them only the sources' own failures count.
    """
    lake = home.lake()
    try:
        project, manifests = load_project(home, name), lake.manifests(name)
    except FaultcastError as error:
        return [source_alert("project", f"The project cannot be read: {error}")]
    if not project.sources():
        return [source_alert("project", "The project names no source. Give it one with `faultcast add`.")]
    faults = source_faults(project, manifests)
    if looks_back:
        return [fault for fault in faults if fault["severity"] > 1]
    if faults := faults or list(_unread_data(home, name, project, manifests)):
        return faults
    if problem := read_contents(lake, name).problem:
        return [source_alert("results", held_message(name, problem), 1)]
    is_published = home.has(home.warehouse) and published_version(lake, name) == version_in_lake(lake, name)
    if is_published and is_modelled(project, manifests) and is_transformed(lake, name, project):
        return []
    return [results_are_behind(name)]


def results_are_behind(name: str) -> Row:
    """Return the alert of a project whose steps have not all run since something changed."""
    message = (
        "The results are behind the data, the settings or faultcast's version: a step has failed, or has not run yet. "
        f"Run `faultcast run {name}`."
    )
    return source_alert("results", message, 1)


def _unread_data(home: Home, name: str, project: Project, manifests: Mapping[str, Manifest]) -> Iterator[Row]:
    for role, source in project.sources().items():
        manifest = manifests[step_name(role)]
        if manifest.draft or step_name(role) in home.lake().interrupted_steps(name):
            why = "is being read, or its last load was cut short"
        elif manifest.backfilled_until:
            why = f"was last read by a backfill that stopped at {manifest.backfilled_until}"
        elif manifest.fingerprint and manifest.fingerprint != reading_fingerprint(role, source, project.salt):
            why = "has not been read with its present settings, or by this version of faultcast"
        elif role in _ALERTING_ROLES and _has_changed(with_absolute_path(home, source), manifest):
            why = "has changed since it was last read"
        else:
            yield from _unreadable_records(name, role, manifest, project)
            continue
        yield source_alert(role, f"The source {role} {why}. Run `faultcast run {name}`.", 1)


def _has_changed(source: Source, manifest: Manifest) -> bool:
    """Say whether a file or folder has newer data than was loaded. One that is gone has none."""
    path = Path(source.location)
    try:
        if is_remote(source.location) or not path.exists():
            return False
        if path.is_dir():
            read_at = datetime.fromisoformat(str(manifest.succeeded_at)).replace(tzinfo=UTC).timestamp()
            files = (each for each in path.rglob("[!.]*") if each.is_file())
            # The time of the load is in whole seconds.
            return any(file.stat().st_mtime > read_at + 1 for file in files)
        return manifest.cursor.get("sha256") not in {None, sha256_of(path)}
    except OSError:
        return False


def _unreadable_records(name: str, role: str, manifest: Manifest, project: Project) -> Iterator[Row]:
    """Yield an alert if many records are rejected, or many more than lately: those may be the newest."""
    if role not in _ALERTING_ROLES:
        return
    rejects, floor = manifest.record_counts.get(Reject.table, 0), project.storage.deletion_floor
    loaded = sum(manifest.record_counts.get(table, 0) for table in ROLES[role_of(role)].main_tables)
    fewest = min(
        (loss.before for loss in recent(manifest.recent_losses) if loss.table == Reject.table), default=rejects
    )
    if rejects - fewest > floor:
        what = f"{rejects - fewest:,} more records than {WINDOW_DAYS} days ago"
    elif rejects > max(floor, MAX_REJECTED_SHARE * (loaded + rejects)):
        what = f"{rejects:,} of its {loaded + rejects:,} records"
    else:
        return
    message = (
        f"The source {role} has {what} that cannot be read, and the alerts do not count them. "
        f"`faultcast status {name}` gives the causes."
    )
    yield source_alert(role, message, 1)
