"""A site with one page for each report and no list, such as NetBSD's.

Each run reads the numbers past the highest known, every report that is not closed, and a share of the rest in turn.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.progress import advance
from faultcast.extractors.context import Context, Period
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.records import ISSUE_FIELDS_VERSION, Issue
from faultcast.extractors.trackers.gnats.kinds import NumberedSite
from faultcast.extractors.trackers.gnats.report_page import report_in
from faultcast.extractors.trackers.gnats.site import ReportPages
from faultcast.extractors.trackers.listings import WINDOW
from faultcast.extractors.trackers.sync.stored import in_batches, require_reports
from faultcast.warehouse.lake.manifest import Cursor
from faultcast.warehouse.loading.events import Checkpoint, Deletion, Event, Inventory, Reject

REVISITED = 500
_PROBED_NUMBERS = 5
# The revision of a report that need not be read each night. One that lacks today's fields has another.
_CLOSED = f"closed {ISSUE_FIELDS_VERSION}"


def recognise(source: NumberedSite) -> Found | None:
    """Claim an address with a place for the report's number."""
    return {} if re.search(r"\{number\}|=$", source.location) else None


def probe(site: Site) -> Found | None:
    """Claim an address that speaks of GNATS, or under which one of the first numbers is a report."""
    first = site.source.first_number
    pages = (f"{site.origin}{site.path}/{number}" for number in range(first, first + _PROBED_NUMBERS))
    is_gnats = re.search("gnats|query-pr", site.source.location) or any(site.answers(url, report_in) for url in pages)
    return {} if is_gnats else None


def extract(source: NumberedSite, context: Context) -> Iterator[Event]:
    """Yield the new reports, the open ones, and a share of the rest."""
    return _Walk(source, context).events()


def describe(source: NumberedSite, context: Context) -> str:
    """Check that one of the first numbers is a report."""
    site = _site(source, context)
    for number in range(source.first_number, source.first_number + source.longest_gap):
        site.read([str(number)])
        if site.last_existed:
            return f"GNATS reports, one page each, at {source.location}"
    raise _nothing_found(source)


def _site(source: NumberedSite, context: Context) -> ReportPages:
    address = source.location
    if "{number}" not in address:
        address += "{number}" if address.endswith(("=", "/")) else "/{number}"
    return ReportPages(source, context, lambda number: address.replace("{number}", number))


def _nothing_found(source: NumberedSite) -> UsageError:
    return UsageError(f"{source.location} has no report among {source.longest_gap} numbers. Set first_number.")


class _Walk:
    """The cursor has the `highest` number that exists, the next to have its `turn`, and the `period` walked for."""

    def __init__(self, source: NumberedSite, context: Context) -> None:
        self._source, self._context = source, context
        self._site = _site(source, context)
        self._stored = context.store.revisions(Issue.table)
        self._is_partial = context.period != Period() and not context.cursor.get("synced")
        self._period = Period(source.since).intersection(context.period if self._is_partial else Period())
        fresh = {"highest": source.first_number - 1, "turn": source.first_number, "period": str(self._period)}
        self._cursor: Cursor = dict(context.cursor) if context.cursor.get("period") == fresh["period"] else fresh
        self._found = 0

    def events(self) -> Iterator[Event]:
        known, gone = self._cursor["highest"], set[str]()
        yield from self._new_numbers(gone)
        yield from self._old_numbers(known, gone)
        if not self._found or not self._site.last_reply:
            # A site that has moved answers 404 to everything, which must not pass for mass deletion.
            if self._stored:
                raise FaultcastError("the site now shows none of the stored reports. They are kept; check its address.")
            raise _nothing_found(self._source)
        if not self._is_partial:
            held = self._context.store.revisions(Issue.table).keys() | self._context.store.rejected_ids()
            yield Inventory(
                Issue.table, {key for key in held - gone if key.isdecimal() and int(key) <= self._cursor["highest"]}
            )
        until = None if self._is_partial else self._site.last_reply.server_time
        yield Checkpoint(self._cursor | {"synced": not self._is_partial}, observed_until=until)
        require_reports(self._context)

    def _new_numbers(self, gone: set[str]) -> Iterator[Event]:
        number = self._cursor["highest"]
        while (number := number + 1) <= self._cursor["highest"] + self._source.longest_gap:
            records = list(self._read(str(number), gone))
            yield from records
            if self._site.last_existed or any(isinstance(record, Reject) for record in records):
                self._cursor["highest"] = number
            if number % WINDOW == 0 and number - self._cursor["highest"] < WINDOW:
                yield Checkpoint(dict(self._cursor))
                advance(text=f"read up to number {number}")

    def _old_numbers(self, highest: int, gone: set[str]) -> Iterator[Event]:
        first, turn = self._source.first_number, self._cursor["turn"]
        in_turn = list(islice(chain(range(turn, highest + 1), range(first, min(turn, highest + 1))), REVISITED))
        unclosed = [key for key, revision in self._stored.items() if revision != _CLOSED]
        due = {int(key) for key in (*unclosed, *self._context.store.rejected_ids()) if key.isdecimal()}
        for window in in_batches(sorted(number for number in due | set(in_turn) if number <= highest), WINDOW):
            for number in window:
                yield from self._read(str(number), gone)
            yield Checkpoint(dict(self._cursor))
        self._cursor["turn"] = in_turn[-1] + 1 if in_turn else first

    def _read(self, number: str, gone: set[str]) -> Iterator[Issue | Reject]:
        for record in self._site.fetch([number]):
            self._found += self._site.last_existed
            if isinstance(record, Reject):
                yield record
            elif isinstance(record, Deletion) or not self._period.includes(record.created_at):
                gone.add(number)
            else:
                record.revision = _CLOSED if record.status == "closed" else record.status
                yield record
