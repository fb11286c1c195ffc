"""Keeps in step with a site that lists all its reports cheaply, but serves each one's details at a cost.

Whatever the list shows of a report is stored with it as its revision. A report is read again when that differs,
so no clock or time zone is trusted, and a stopped run resumes by itself.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from faultcast.base.errors import UsageError
from faultcast.base.progress import advance
from faultcast.extractors.context import Context, Period
from faultcast.extractors.dates import DateReader
from faultcast.extractors.records import ISSUE_FIELDS_VERSION, Issue
from faultcast.extractors.tracker_settings import LiveTracker
from faultcast.extractors.trackers.sync.stored import check_not_emptied, in_batches, require_reports
from faultcast.warehouse.loading.events import Checkpoint, Deletion, Event, Inventory, Reject

WINDOW = 50


@dataclass(frozen=True)
class ListedReport:
    """One report's row in the list. `filed` is its creation date as written there."""

    issue_id: str
    cells: Sequence[str]
    filed: str | None = None


Fetch = Callable[[Sequence[str]], Iterable[Issue | Reject | Deletion]]


def sync(
    now: datetime,
    entries: Iterable[ListedReport],
    fetch: Fetch,
    source: LiveTracker,
    context: Context,
    rules: str = "auto",
) -> Iterator[Event]:
    """Yield the reports whose row is new or has changed, and delete those that are no longer listed.

    `rules` stands for the settings of the site's own kind that change how a page is read.
    """
    stored, rejected = context.store.revisions(Issue.table), context.store.rejected_ids()
    is_partial = context.period != Period() and not context.cursor.get("synced")
    period = Period(source.since).intersection(context.period if is_partial else Period())
    # Other settings read the same page differently.
    settings = [context.salt, source.location, source.timezone, rules, source.date_order or ""]
    settings += [source.people, source.bots, str(ISSUE_FIELDS_VERSION)]
    visible: set[str] = set()

    def stale() -> Iterator[tuple[str, str]]:
        for entry in entries:
            if entry.issue_id not in visible and _may_be_in(period, entry.filed):
                visible.add(entry.issue_id)
                revision = hashlib.blake2b(repr([*entry.cells, *settings]).encode(), digest_size=8).hexdigest()
                if stored.get(entry.issue_id) != revision or entry.issue_id in rejected:
                    yield entry.issue_id, revision

    for window in map(dict, in_batches(stale(), WINDOW)):
        for record in fetch(list(window)):
            if not isinstance(record, Issue):
                yield record
            elif period.includes(record.created_at):
                record.revision = window.get(record.issue_id)
                yield record
            else:
                visible.discard(record.issue_id)
        yield Checkpoint(context.cursor)
        advance(text=f"read up to number {list(window)[-1]}")
    if not is_partial:
        check_not_emptied(visible, len(stored))
        yield Inventory(Issue.table, visible)
        yield Checkpoint({"synced": True}, observed_until=now)
    require_reports(context)


def _may_be_in(period: Period, filed: str | None) -> bool:
    """Say whether a report may be in the period. A list's zone is unknown, so a day is allowed either way."""
    if filed and period != Period():
        with suppress(ValueError, UsageError):
            day = DateReader().instant(filed)
            return any(period.includes(day + timedelta(days=shift)) for shift in (-1, 0, 1))
    return True
