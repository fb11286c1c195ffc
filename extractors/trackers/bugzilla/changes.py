"""A bug's history, the same from the API and from the activity page. It is the only source of resolution dates."""

from collections.abc import Iterable
from datetime import datetime

from faultcast.extractors.people import People
from faultcast.extractors.records import Change, Issue, joined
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
    "component": "component",
    "priority": "priority",
    "keywords": "labels",
    **dict.fromkeys(("assigned_to", "assignee", "assignedto"), "assignee"),
    **dict.fromkeys(("target_milestone", "target milestone"), "fix_version"),
    **dict.fromkeys(("op_sys", "os", "os/version"), "os"),
    **dict.fromkeys(("platform", "rep_platform", "hardware"), "platform"),
}


def keywords_in(text: str | None) -> set[str]:
    """Return the keywords of a list with commas."""
    return {keyword for part in (text or "").split(",") if (keyword := part.strip())}


def with_history(issue: Issue, entries: Iterable[tuple[datetime, str, object, object]], people: People) -> Issue:
    """Set a bug's changes and its resolution date from its history, and return it.

    Each entry is when, which of FIELDS, what was removed and what was added.
    """
    after = {name: getattr(issue, name, None) for name in FIELDS.values()}
    after |= {"version": issue.versions, "fix_version": issue.fix_versions}
    changes = []
    for when, name, removed, added in sorted(entries, key=lambda entry: entry[0])[::-1]:
        field = FIELDS[name]
        old, new = field_text(removed), field_text(added)
        if field == "labels":
            # An entry names only the keywords that came and went.
            kept = set((after[field] or "").split("|")) - keywords_in(new)
            old, new = joined(kept | keywords_in(old)), after[field]
        elif field == "assignee":
            old, new = people.assignee(old), people.assignee(new)
        else:
            old, new = _unmerged(old, new, after[field])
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
