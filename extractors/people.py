"""How a tracker's people are stored, and what their comments show: who answered a report, and if a bot closed it."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from faultcast.base.mail_addresses import mask_addresses
from faultcast.extractors.causes import causes_named
from faultcast.extractors.context import Context
from faultcast.extractors.records import Issue
from faultcast.extractors.source import PeopleAs
from faultcast.extractors.tracker_settings import Tracker

_NOBODY = re.compile(r"(nobody|unassigned|not assigned|none|n/a|-+)(@.*)?|.*[-._]inbox@.*", re.IGNORECASE)
_STALE = re.compile(
    r"\b(stale|rotten|inactiv(e|ity)|(no|not had( any)?|lack of) (recent |further )?(activity|response|reply)"
    r"|no (more|further) information|lack of (information|feedback))\b",
    re.IGNORECASE,
)
_NOTICE_CHARACTERS = 500
# A bot warns, and closes within about a month. Or it closes, and then says why.
_NOTICE_BEFORE, _NOTICE_AFTER = timedelta(days=35), timedelta(minutes=5)


class Comment(NamedTuple):
    """One comment, whose text is never stored. `name` is the author's, if the login is opaque."""

    made_at: datetime
    author: str | None
    is_by_program: bool = False
    name: str | None = None
    text: str = ""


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

    def note_comments(
        self, issue: Issue, comments: Collection[Comment], reporter: Collection[str | None], total: int | None = None
    ) -> None:
        """Set a report's comments and first response. If the `total` is higher, these are the first of them."""
        issue.comments = max(len(comments), total or 0)
        issue.comment_times = sorted(each.made_at for each in comments) if issue.comments == len(comments) else None
        issue.commenter_times = self._first_comments(comments, reporter)
        issue.comment_causes = [(each.made_at, cause) for each in comments for cause in causes_named(each.text)] or None
        issue.first_response_at = next(iter(issue.commenter_times), None)

    def closed_as_stale(self, closed_at: datetime | None, closed_by: str | None, comments: Iterable[Comment]) -> bool:
        """Say whether a bot closed a report as stale: by its name, or because its notice was the last word."""
        if not closed_at or (closed_by and not self._bots.search(closed_by)):
            return False
        earlier = (each for each in comments if each.made_at <= closed_at + _NOTICE_AFTER)
        last = max(earlier, key=lambda comment: comment.made_at, default=None)
        if last and self._is_bot(last) and closed_at - last.made_at <= _NOTICE_BEFORE:
            return bool(_STALE.search(last.text[:_NOTICE_CHARACTERS]))
        return "stale" in (closed_by or "").casefold()

    def _first_comments(self, comments: Iterable[Comment], reporter: Collection[str | None]) -> list[datetime]:
        """Return when each person first commented who is no bot, and goes by none of the reporter's logins."""
        own = {login.casefold() for login in reporter if login}
        first: dict[str, datetime] = {}
        for comment in sorted(comments, key=lambda comment: comment.made_at):
            if (author := (comment.author or "").casefold()) not in own and not self._is_bot(comment):
                first.setdefault(author, comment.made_at)
        return [*first.values()]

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
