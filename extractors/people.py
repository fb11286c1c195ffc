"""How a tracker's people are stored, and which of their comments is a report's first response."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from faultcast.base.mail_addresses import mask_addresses
from faultcast.extractors.context import Context
from faultcast.extractors.records import Issue
from faultcast.extractors.source import PeopleAs
from faultcast.extractors.tracker_settings import Tracker

_NOBODY = re.compile(r"(nobody|unassigned|not assigned|none|n/a|-+)(@.*)?|.*[-._]inbox@.*", re.IGNORECASE)


class Comment(NamedTuple):
    """When a comment was made, and by whom. Its text is never kept. `name` is the author's, if the login is opaque."""

    made_at: datetime
    author: str | None
    is_by_program: bool = False
    name: str | None = None


class People:
    """Applies a tracker's settings to the people that it names."""

    def __init__(self, source: Tracker, context: Context) -> None:
        self._people, self._context = source.people, context
        self._bots = re.compile(source.bots, re.IGNORECASE)

    def stored(self, login: str | None, name: str | None = None) -> str | None:
        """Return what stands for a person."""
        return stored_person(self._context, self._people, login, name)

    def assignee(self, login: str | None, name: str | None = None) -> str | None:
        """Return what stands for an assignee, or None for a placeholder such as nobody."""
        return None if _NOBODY.fullmatch(login or "") else self.stored(login, name)

    def first_response(self, comments: Iterable[Comment], reporter: Collection[str | None]) -> datetime | None:
        """Return when someone first commented who is no bot, and goes by none of the reporter's logins."""
        own = {login.casefold() for login in reporter if login}
        others = (each for each in comments if (each.author or "").casefold() not in own and not self._is_bot(each))
        return min((each.made_at for each in others), default=None)

    def note_comments(
        self, issue: Issue, comments: Collection[Comment], reporter: Collection[str | None], total: int | None = None
    ) -> None:
        """Set a report's comments and first response. If the `total` is higher, these are the first of them."""
        issue.comments = max(len(comments), total or 0)
        issue.comment_times = sorted(each.made_at for each in comments) if issue.comments == len(comments) else None
        issue.first_response_at = self.first_response(comments, reporter)

    def _is_bot(self, comment: Comment) -> bool:
        names = ((each or "").partition("@")[0] for each in (comment.author, comment.name))
        return comment.is_by_program or any(map(self._bots.search, names))


def stored_person(context: Context, people: PeopleAs, login: str | None, name: str | None = None) -> str | None:
    """Return what stands for a person: a pseudonym, or if the settings say so a name that is no mail address."""
    return without_address(name or login) if login and people == "names" else context.pseudonym(login)


def without_address(person: str) -> str | None:
    """Return the name in `Ann Lee <ann@example.org>`, or for a bare address what comes before the @."""
    name = re.sub(r"\s*<[^<>]*>$", "", person.strip()[:200]) or person.strip("<> ")[:200]
    return mask_addresses(re.sub(r"(?<=\S)[@＠]\S*", "", name)).strip() or None
