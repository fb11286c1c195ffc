"""What happened to a forge's issue, in the terms that all forges share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, NamedTuple

from faultcast.extractors.people import Comment


class TimelineEvent(NamedTuple):
    """An issue gained or lost a label, type, assignee or milestone; or it was closed for a reason, or reopened."""

    happened_at: datetime
    subject: Literal["label", "type", "assignee", "milestone", "closing"]
    value: str
    was_added: bool


@dataclass(frozen=True)
class Timeline:
    """An issue's events and its first comments, as far as they were read.

    `is_whole` says whether it has every event. `comments` is None if they were not read.
    """

    events: Sequence[TimelineEvent] = ()
    is_whole: bool = False
    comments: Sequence[Comment] | None = None
    duplicate_of: str | None = None


def with_present_labels(timeline: Timeline, labels: Sequence[str]) -> Timeline:
    """Return a timeline as partial if it adds a label that the issue neither has nor lost.

    Such a label was renamed or deleted, since GitHub's REST events keep the name of their day. Its events go to the
    label that no event added, if there is just one, or one that has the old name in its own.
    """
    events = sorted((event for event in timeline.events if event.subject == "label"), key=lambda each: each.happened_at)
    is_on = {event.value: event.was_added for event in events}
    gone = [name for name, was_added in is_on.items() if was_added and name not in labels]
    unexplained = {*labels, *is_on} - {event.value for event in events if event.was_added}
    renamed: dict[str, str] = {}
    for old in gone:
        fitting = [new for new in unexplained if old.casefold() in new.casefold() or len(gone) == len(unexplained) == 1]
        renamed |= {old: fitting[0]} if len(fitting) == 1 else {}
    present = [e._replace(value=renamed.get(e.value, e.value)) if e.subject == "label" else e for e in timeline.events]
    return replace(timeline, events=present, is_whole=False) if gone else timeline
