"""Says why a project's published results may not reflect its newest data. It reads no server."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path

from faultcast.answers.source_faults import ALERTING_ROLES, DELAY, source_alert, source_faults
from faultcast.base.checksums import sha256_of
from faultcast.base.rows import Row
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import step_name
from faultcast.pipeline import staleness
from faultcast.pipeline.extract import reading_fingerprint
from faultcast.settings.reading import load_project, with_absolute_path
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.publishing.contents import held_message, read_contents


def faults_now(home: Home, name: str, looks_back: bool = False) -> list[Row]:
    """Return a `source` alert for each reason to doubt that a project's results are those of its newest data.

    Results that look back at a past day make no such claim, so for them only the sources' own failures count.
    """
    if (faults := source_faults(home, name, looks_back)) or looks_back:
        return faults
    lake = home.lake()
    project, manifests = load_project(home, name), lake.manifests(name)
    if unread := list(_unread_data(home, name, project, manifests)):
        return unread
    if problem := read_contents(lake, name).problem:
        return [source_alert("results", held_message(name, problem), DELAY)]
    if staleness.is_current(home, name, staleness.published_rows, staleness.jobs, staleness.tables):
        return []
    return [results_are_behind(name)]


def results_are_behind(name: str) -> Row:
    """Return the alert of a project whose steps have not all run since something changed."""
    message = (
        "The results are behind the data, the settings or faultcast's version: a step has failed, or has not run yet. "
        f"Run `faultcast run {name}`."
    )
    return source_alert("results", message, DELAY)


def _unread_data(home: Home, name: str, project: Project, manifests: Mapping[str, Manifest]) -> Iterator[Row]:
    for role, source in project.sources().items():
        manifest = manifests[step_name(role)]
        if manifest.draft or step_name(role) in home.lake().interrupted_steps(name):
            why = "is being read, or its last load was cut short"
        elif manifest.backfilled_until:
            why = f"was last read by a backfill that stopped at {manifest.backfilled_until}"
        elif manifest.fingerprint and manifest.fingerprint != reading_fingerprint(role, source, project.salt):
            why = "has not been read with its present settings, or by this version of faultcast"
        elif role in ALERTING_ROLES and _has_changed(with_absolute_path(home, source), manifest):
            why = "has changed since it was last read"
        else:
            continue
        yield source_alert(role, f"The source {role} {why}. Run `faultcast run {name}`.", DELAY)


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
