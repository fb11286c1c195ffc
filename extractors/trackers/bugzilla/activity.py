"""The table on show_activity.cgi."""

import re
from datetime import datetime

from bs4 import BeautifulSoup, Tag

from faultcast.extractors.dates import DateReader
from faultcast.extractors.http.replies import CutOffError, Reply, UnexpectedReplyError
from faultcast.extractors.trackers.bugzilla.changes import FIELDS

_HEADINGS = ["who", "when", "what", "removed", "added"]


def entries(reply: Reply, bug_id: str, dates: DateReader) -> list[tuple[datetime, str, object, object]]:
    """Return a bug's changes from its activity page: when, which field, what was removed and what was added."""
    if "<html" in (lower := reply.text.lower()) and "</html>" not in lower and "</body>" not in lower:
        raise CutOffError(f"{reply.safe_url} sent a page that is cut off")
    page = BeautifulSoup(reply.text, "lxml")
    if error := page.find(id="error_msg"):
        raise UnexpectedReplyError(f"{reply.safe_url} says: {_words(error)[:200]}")
    # Innermost first, since older versions lay the whole page out in tables.
    table = page.find("table", id="bug_activity") or next(filter(_is_activity, reversed(page.find_all("table"))), None)
    if table is None:
        # Sites reword "no changes have been made", but the page still names its bug. A login page does not.
        title = _words(page.title) if page.title else ""
        has_link = page.find("a", href=re.compile(rf"^[^?]*show_bug\.cgi\?id={bug_id}$"))
        if not (has_link or re.search(rf"\b{bug_id}\b", title)) or re.search(
            "log ?in|sign ?in|denied", title, re.IGNORECASE
        ):
            raise reply.unexpected_content("a bug's history")
        return []
    found: list[tuple[datetime, str, object, object]] = []
    when = ""
    for row in table.find_all("tr"):
        cells = [_words(cell) for cell in row.find_all("td", recursive=False)]
        # Who and When span the rows of one change.
        when = cells[1] if len(cells) == 5 else when
        if len(cells) in {3, 5} and (name := cells[-3].lower()) in FIELDS:
            try:
                found.append((dates.instant(when), name, cells[-2], cells[-1]))
            except ValueError as error:
                raise UnexpectedReplyError(f"in its history, {error}") from None
    return found


def _is_activity(table: Tag) -> bool:
    return [_words(cell).lower() for cell in table.find_all("th", limit=6)] == _HEADINGS


def _words(element: Tag) -> str:
    return " ".join(element.get_text(" ").split())
