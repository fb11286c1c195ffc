"""Which sources are failing, stale or held back, told from their manifests alone."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from faultcast.answers.formats import truncate
from faultcast.base.clock import utc_now
from faultcast.base.rows import Row
from faultcast.extractors.source import Source, is_remote
from faultcast.pipeline.extract import step_name
from faultcast.settings.sections import Project
from faultcast.warehouse.lake.manifest import Manifest

# Two nights, so that one late run raises no alarm.
STALE_AFTER = timedelta(hours=48)


def state_of(source: Source, manifest: Manifest) -> str:
    """Return ok, new (never run), stale (a live source not read for two days) or failed."""
    if manifest.error or not manifest.succeeded_at:
        return "failed" if manifest.error else "new"
    is_late = utc_now() - datetime.fromisoformat(manifest.succeeded_at) > STALE_AFTER
    return "stale" if is_late and is_remote(source.location) else "ok"


def source_faults(project: Project, manifests: Mapping[str, Manifest]) -> list[Row]:
    """Return an alert for each source that is not ok."""
    faults = []
    for name, source in project.sources().items():
        manifest = manifests.get(step_name(name), Manifest())
        state, verb = state_of(source, manifest), "was held back" if manifest.held_deletions else "is failing"
        messages = {
            "failed": f"The source {name} {verb}: {manifest.error}",
            "stale": f"The source {name} is stale: it was last read on {str(manifest.succeeded_at)[:10]}.",
            "new": f"The source {name} has never been read. Run `faultcast run`.",
        }
        if state != "ok":
            alert = source_alert(name, messages[state], 2 if state == "failed" else 1, manifest.held_deletions)
            faults.append(alert | {"began_on": _began_on(state, manifest)})
    return faults


def source_alert(subject: str, message: str, severity: float = 2, held_deletions: int = 0) -> Row:
    """Return an alert of the kind `source`."""
    figures = {"severity": severity, "observed": held_deletions or None, "began_on": None}
    return {"kind": "source", "subject": subject, "message": truncate(message, 1000)} | figures


def _began_on(state: str, manifest: Manifest) -> date | None:
    """Return the calendar day on which a source went wrong, which may be long after its last report."""
    if state == "stale":
        return (datetime.fromisoformat(str(manifest.succeeded_at)) + STALE_AFTER).date()
    return date.fromisoformat(manifest.failing_since) if manifest.failing_since else None
