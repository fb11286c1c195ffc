"""Says why a project's published results may not reflect its newest data. It asks no tracker."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from faultcast.answers.source_faults import DELAY, source_alert, source_faults
from faultcast.base.clock import utc_now
from faultcast.base.rows import Row
from faultcast.extractors.source_roles import ALERTING_ROLES, step_name
from faultcast.pipeline import staleness
from faultcast.pipeline.extract import reading_fingerprint
from faultcast.pipeline.source_versions import frozen_copy_notice, source_version
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.publishing.contents import held_message, read_contents


def faults_now(home: Home, name: str, requested_day: date | None = None) -> list[Row]:
    """Return a `source` alert for each reason to doubt that a project's results are those of its newest data.

    Results that were asked for as of a past day make no such claim, so for them only the sources' own failures count.
    """
    looks_back = bool(requested_day and requested_day < utc_now().date())
    if (faults := source_faults(home, name, looks_back)) or looks_back:
        return faults
    lake = home.lake()
    if (unread := list(_unread_data(home, name, load_project(home, name), lake.manifests(name)))) or home.stands_in_for:
        return unread
    if problem := read_contents(lake, name).problem:
        return [source_alert("results", held_message(name, problem), DELAY)]
    if staleness.is_current(
        home, name, staleness.published_rows, staleness.jobs, partial(staleness.tables, as_of=requested_day)
    ):
        return []
    return [results_are_behind(name)]


def results_are_behind(name: str) -> Row:
    """Return the alert of a project whose steps have not all run since something changed."""
    message = (
        "The results are behind: the data, the settings or faultcast changed since the last run, or a step failed. "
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
        elif role in ALERTING_ROLES and source_version(home, role, source) not in {None, manifest.source_version}:
            why = "has changed since it was last read"
        elif role in ALERTING_ROLES and (notice := frozen_copy_notice(home, name, role, source, only_if_behind=True)):
            yield source_alert(role, notice, DELAY)
            continue
        else:
            continue
        yield source_alert(role, f"The source {role} {why}. Run `faultcast run {name}`.", DELAY)
