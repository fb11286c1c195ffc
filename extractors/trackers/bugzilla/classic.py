"""Bugzilla 2.18 to 4.4, by its pages: the list as CSV, the bugs as XML, and each one's history as HTML."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import CutOffError, Reply, UnexpectedReplyError
from faultcast.extractors.people import People
from faultcast.extractors.records import Issue
from faultcast.extractors.tracker_settings import LiveTracker
from faultcast.extractors.trackers import listings
from faultcast.extractors.trackers.bugzilla import activity, bug_xml
from faultcast.extractors.trackers.bugzilla.changes import with_history
from faultcast.extractors.trackers.listings import ListedReport
from faultcast.extractors.trackers.reply_values import BatchSplitter, reject
from faultcast.warehouse.loading.events import Event, Reject

# More than the dates, since renaming a version or component changes none of those.
_COLUMNS = (
    "opendate,changeddate,version,component,bug_status,resolution,bug_severity,priority,rep_platform,op_sys,short_desc"
)
_NO_LOGIN = "Bugzilla's pages take no key. Log in with a browser, save a search as XML or CSV, and add that file."


def probe(site: Site) -> Found | None:
    """Claim a server that gives a bug as XML, or whose page speaks of Bugzilla and not of gnatsweb."""
    root = site.roots[0]
    gives_xml = site.answers(f"{root}/show_bug.cgi?ctype=xml&id=1", lambda reply: bug_xml.is_bugzilla_xml(reply.text))
    if gives_xml or (site.mentions(r"buglist\.cgi|bugzilla") and not site.mentions("gnatsweb")):
        return site.tracker_at(root, site.query.get("product"))
    return None


def extract(source: LiveTracker, context: Context) -> Iterator[Event]:
    """List every bug, and yield those whose row has changed."""
    site = _Site(source, context)
    reply, first = site.first_page()
    yield from listings.sync(reply.server_time, chain(first, site.entries_after(first)), site.fetch, source, context)


def describe(source: LiveTracker, context: Context) -> str:
    """Say where the server is, and how many bugs the first page lists."""
    _, first = _Site(source, context).first_page()
    return f"Bugzilla's classic pages at {source.location}; {source.product} has {len(first):,} bug(s) or more"


class _Site:
    def __init__(self, source: LiveTracker, context: Context) -> None:
        self._root, self._product = source.location.rstrip("/"), source.product or ""
        self._people = People(source, context)
        self._client = Client(source, context, scraping=True)
        self._client.login_hint = _NO_LOGIN
        self._dates = DateReader(source.timezone, source.date_order, source.date_format)
        self._bugs, self._histories = BatchSplitter(), BatchSplitter()

    def first_page(self) -> tuple[Reply, list[ListedReport]]:
        if not self._product:
            raise UsageError("Bugzilla needs a product: give --product.")
        try:
            reply, entries = self._page(0)
        except UnexpectedReplyError as error:
            raise UnexpectedReplyError(
                f"{error} {_NO_LOGIN}" if "wants a login" in str(error) else str(error)
            ) from None
        if not entries:
            raise UsageError(f"Bugzilla lists no bugs of the product {self._product!r}. Check its name. {_NO_LOGIN}")
        return reply, entries

    def entries_after(self, page: list[ListedReport]) -> Iterator[ListedReport]:
        """Yield the rest of the list. It is cut at the server's cap with no sign, so only an empty page is the end."""
        while page := self._page(int(page[-1].issue_id))[1]:
            yield from page

    def fetch(self, ids: Sequence[str]) -> Iterator[Issue | Reject]:
        for bug in self._bugs.each(ids, self._xml):
            if isinstance(bug, Reject):
                yield bug
            else:
                yield from self._histories.each([bug.issue_id], partial(self._with_history, bug))

    def _page(self, after: int) -> tuple[Reply, list[ListedReport]]:
        parameters: dict[str, str | int] = {
            "ctype": "csv",
            "product": self._product,
            "order": "bug_id",
            "columnlist": _COLUMNS,
        }
        if after:
            # The same condition twice: as 4.2 and later spell it, and as earlier versions do.
            parameters |= {"f1": "bug_id", "o1": "greaterthan", "v1": after}
            parameters |= {"field0-0-0": "bug_id", "type0-0-0": "greaterthan", "value0-0-0": after}
        reply, entries = self._client.fetch(
            f"{self._root}/buglist.cgi", parameters, lambda reply: (reply, list_entries(reply))
        )
        ids = [int(entry.issue_id) for entry in entries]
        if ids and (ids[0] <= after or ids != sorted(ids)):
            raise UnexpectedReplyError("Bugzilla ignores the request to page by bug id, so reports would be lost.")
        return reply, entries

    def _xml(self, ids: Sequence[str]) -> list[Issue | Reject]:
        def parse(reply: Reply) -> list[Issue | Reject]:
            if not bug_xml.is_bugzilla_xml(reply.text):
                raise reply.unexpected_content("Bugzilla's XML")
            return list(bug_xml.read([reply.text], self._dates, self._people))

        parameters = {"ctype": "xml", "id": ids, "excludefield": "attachmentdata"}
        records = self._client.fetch(f"{self._root}/show_bug.cgi", parameters, parse, retries=2)
        by_id = {each.issue_id if isinstance(each, Issue) else each.record_id: each for each in records}
        return [by_id.get(key) or reject(key, "it was left out of Bugzilla's XML") for key in ids]

    def _with_history(self, bug: Issue, _: Sequence[str]) -> list[Issue]:
        parse = partial(activity.entries, bug_id=bug.issue_id, dates=self._dates)
        entries = self._client.fetch(f"{self._root}/show_activity.cgi", {"id": bug.issue_id}, parse)
        bug.url = bug_xml.page_of(self._root, bug.issue_id)
        return [with_history(bug, entries, self._people)]


def list_entries(reply: Reply) -> list[ListedReport]:
    """Parse a bug list's CSV. Raises CutOffError if it is incomplete."""
    text = reply.text.lstrip("\ufeff \r\n")
    if not text.lstrip('"').startswith("bug_id"):
        raise reply.unexpected_content("a list of bugs as CSV")
    try:
        headings, *rows = filter(None, csv.reader(io.StringIO(text, newline="")))
    except csv.Error:
        raise reply.unexpected_content("a list of bugs as CSV") from None
    if rows and (len(rows[-1]) < len(headings) or not all(row[0].isdecimal() for row in rows)):
        raise CutOffError(f"{reply.safe_url} sent a list that is cut off or damaged")
    return [ListedReport(row[0], row, dict(zip(headings, row, strict=False)).get("opendate")) for row in rows]
