"""What happened to a forge's issue, in the terms that all forges share."""

from collections.abc import Sequence
from dataclasses import dataclass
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
