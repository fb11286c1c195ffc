"""A bug's history, the same from the API and from the activity page. It is the only source of resolution dates."""

from collections.abc import Iterable
from datetime import datetime

from faultcast.extractors.records import Change, Issue
from faultcast.extractors.trackers.reply_values import field_text

# By the API's names, the database's, and the stock labels.
FIELDS = {
    "version": "version",
    "type": "type",
    "bug_type": "type",
    "severity": "severity",
    "bug_severity": "severity",
    "status": "status",
    "bug_status": "status",
    "resolution": "resolution",
    "product": "product",
}


def with_history(issue: Issue, entries: Iterable[tuple[datetime, str, object, object]]) -> Issue:
    """Set a bug's changes and its resolution date from its history, and return it.

    Each entry is when, which of FIELDS, what was removed and what was added.
    """
    after = {
        "version": issue.versions,
        "product": None,
        **{name: getattr(issue, name) for name in ("type", "severity", "status", "resolution")},
    }
    changes = []
    for when, name, removed, added in sorted(entries, key=lambda entry: entry[0])[::-1]:
        field = FIELDS[name]
        old, new = _unmerged(field_text(removed), field_text(added), after[field])
        after[field] = old
        if old != new:
            changes.append(Change(when, field, old, new))
    # Versions belong to a product, so those from before a move say nothing of this one.
    if arrival := next((change.changed_at for change in changes if change.field == "product"), None):
        changes = [change for change in changes if change.field != "version" or change.changed_at > arrival]
    issue.changes, issue.history_complete = changes[::-1], True
    resolved = next(
        (change.changed_at for change in changes if change.field == "resolution" and not change.old_value), None
    )
    issue.resolved_at = (resolved or issue.resolved_at) if issue.resolution else None
    return issue


def _unmerged(removed: str | None, added: str | None, after: str | None) -> tuple[str | None, str | None]:
    """Bugzilla joins edits made in one second: 2.0 to 1.1 to 1.0 reads removed "2.0 1.1", added "1.1 1.0"."""
    if removed and added and added != after and added.endswith(after or ""):
        between = added.removesuffix(after or "").strip(", ")
        if between and removed.endswith(between):
            return removed.removesuffix(between).strip(", ") or None, after
    return removed, added
