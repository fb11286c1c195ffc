"""Reads the events and comments of GitHub's REST API."""

from collections.abc import Iterator, Sequence
from typing import Any

from faultcast.extractors.forge_rules.labels import original_named
from faultcast.extractors.people import Comment
from faultcast.extractors.trackers.forges.timelines import Timeline, TimelineEvent
from faultcast.extractors.trackers.reply_values import field_text, instant

# Each event's subject, the field with what was removed, and the field with what was added.
_EVENTS: dict[str, tuple[Any, str, str]] = {
    "labeled": ("label", "", "label"),
    "unlabeled": ("label", "label", ""),
    "issue_type_added": ("type", "", "issue_type"),
    "issue_type_changed": ("type", "prev_issue_type", "issue_type"),
    "issue_type_removed": ("type", "prev_issue_type", ""),
    "assigned": ("assignee", "", "assignee"),
    "unassigned": ("assignee", "assignee", ""),
    "milestoned": ("milestone", "", "milestone"),
    "demilestoned": ("milestone", "milestone", ""),
}


def timeline_of(items: Sequence[Any], is_whole: bool, has_comments: bool) -> Timeline:
    """Return the timeline in a list of events, among which comments are `commented`."""
    comments = [item for item in items if item.get("event") == "commented"]
    return Timeline(
        [event for item in items for event in _events_in(item)],
        is_whole,
        [*map(_comment, comments)] if has_comments else None,
        original_named(str(item.get("body")) for item in comments),
    )


def _events_in(item: Any) -> Iterator[TimelineEvent]:
    name = item.get("event")
    if name in {"closed", "reopened"}:
        yield TimelineEvent(instant(item["created_at"]), "closing", item.get("state_reason") or "", name == "closed")
    elif name in _EVENTS:
        subject, removed, added = _EVENTS[name]
        if name == "issue_type_removed" and not item.get(removed):
            removed = "issue_type"
        for field, was_added in ((removed, False), (added, True)):
            value = item.get(field) or {}
            if text := field_text(
                value if isinstance(value, str) else value.get("login") or value.get("title") or value
            ):
                yield TimelineEvent(instant(item["created_at"]), subject, text, was_added)


def _comment(item: Any) -> Comment:
    user = item.get("user") or item.get("actor") or {}
    login, text = field_text(user.get("login")), str(item.get("body") or "")
    return Comment(instant(item["created_at"]), login, user.get("type") == "Bot", text=text)
