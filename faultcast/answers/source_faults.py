"""Which sources are failing, stale, held back or largely unreadable. Every answer, page and gate asks here."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta

from faultcast.answers.formats import truncate
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ALERTING_ROLES, ROLES, role_of, step_name
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.loading.events import Reject
from faultcast.warehouse.loading.loss_limit import WINDOW_DAYS, recent

# Two nights, so that one late run raises no alarm.
STALE_AFTER = timedelta(hours=48)
# The severities of a source's alert: it cannot be read, or its data is merely behind.
FAILURE, DELAY = 2, 1
# A source whose first load has more rejects than this share is in doubt too.
MAX_REJECTED_SHARE = 0.1


def state_of(source: Source, manifest: Manifest) -> str:
    """Return ok, new (never run), stale (a live source not read for two days) or failed."""
    if manifest.error or not manifest.succeeded_at:
        return "failed" if manifest.error else "new"
    is_late = utc_now() - datetime.fromisoformat(manifest.succeeded_at) > STALE_AFTER
    return "stale" if is_late and is_remote(source.location) else "ok"


def source_faults(home: Home, name: str, looks_back: bool = False) -> list[Row]:
    """Return an alert for each of a project's sources that is not in order.

    Results that look back at a past day do not claim to be current, so for them only failures count.
    """
    try:
        project, manifests = load_project(home, name), home.lake().manifests(name)
    except FaultcastError as error:
        return [source_alert("project", f"The project cannot be read: {error}")]
    if not project.sources():
        return [source_alert("project", "The project names no source. Give it one with `faultcast add`.")]
    faults = faults_in(name, project, manifests)
    return failures_among(faults) if looks_back else faults


def failures_among(faults: list[Row]) -> list[Row]:
    """Return the alerts of the sources that cannot be read, without those of data that is merely behind."""
    return [fault for fault in faults if fault["severity"] == FAILURE]


def faults_in(name: str, project: Project, manifests: Mapping[str, Manifest]) -> list[Row]:
    """Return an alert for each source whose manifest shows that it is not in order."""
    faults = []
    for role, source in project.sources().items():
        manifest = manifests.get(step_name(role), Manifest())
        if (state := state_of(source, manifest)) != "ok":
            faults.append(_state_alert(role, state, manifest))
        elif role in ALERTING_ROLES:
            faults += _unreadable_records(name, role, manifest, project)
    return faults


def _state_alert(role: str, state: str, manifest: Manifest) -> Row:
    messages = {
        "failed": f"The source {role} {'was held back' if manifest.held_deletions else 'is failing'}: {manifest.error}",
        "stale": f"The source {role} is stale: it was last read on {str(manifest.succeeded_at)[:10]}.",
        "new": f"The source {role} has never been read. Run `faultcast run`.",
    }
    alert = source_alert(role, messages[state], FAILURE if state == "failed" else DELAY, manifest.held_deletions)
    return alert | {"began_on": _began_on(state, manifest)}


def source_alert(subject: str, message: str, severity: float = FAILURE, held_deletions: int = 0) -> Row:
    """Return an alert of the kind `source`."""
    figures = {"severity": severity, "observed": held_deletions or None, "began_on": None}
    return {"kind": "source", "subject": subject, "message": truncate(message, 1000)} | figures


def _began_on(state: str, manifest: Manifest) -> date | None:
    """Return the calendar day on which a source went wrong, which may be long after its last report."""
    if state == "stale":
        return (datetime.fromisoformat(str(manifest.succeeded_at)) + STALE_AFTER).date()
    return date.fromisoformat(manifest.failing_since) if manifest.failing_since else None


def _unreadable_records(name: str, role: str, manifest: Manifest, project: Project) -> Iterator[Row]:
    """Yield an alert if many records are rejected, or many more than lately: those may be the newest."""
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
    yield source_alert(role, message, DELAY)
