"""Finds the reports that were deleted, hidden or moved, which no question about changes shows."""

from collections.abc import Generator, Iterable, Iterator
from datetime import datetime, timedelta

from faultcast.base.errors import FaultcastError
from faultcast.extractors.records import (
    Issue,
)
from faultcast.extractors.trackers.sync.api import PagedTrackerApi, Result
from faultcast.extractors.trackers.sync.id_sets import packed, unpacked
from faultcast.extractors.trackers.sync.session import Session, id_of
from faultcast.extractors.trackers.sync.stored import check_not_emptied
from faultcast.warehouse.loading.events import Checkpoint, Event, Inventory

# A count cannot show one report vanishing just as another appears unchanged, so now and then all ids are listed.
LIST_EVERY = timedelta(days=28)
# A listing of all reports saves its position after so many pages.
PAGES_BETWEEN_SAVES = 50


def reconcile(session: Session) -> Iterator[Event]:
    """Try the rejected reports again, and list all reports if the tracker's count, or the calendar, calls for that."""
    cursor, store, now = session.cursor, session.context.store, session.server.now
    yield from session.wanted(session.api.fetch(sorted(session.to_retry)))
    count, highest_id = store.count_and_highest_id(Issue.table)
    is_due = bool(cursor.listed) and abs(now - datetime.fromisoformat(str(cursor.listed))) > LIST_EVERY
    must_list = bool(is_due or cursor.listing or session.to_retry or "" in store.rejected_ids())
    must_list = must_list or (isinstance(session.api, PagedTrackerApi) and session.api.can_complete_histories())
    counted = None
    if count and not must_list:
        must_list, counted = _count_differs(session, count, highest_id)
    if must_list:
        yield from _keep_only_visible(session, count)
        if counted is not None:
            cursor.count_gap = counted - store.count_and_highest_id(Issue.table)[0]
    if must_list or not cursor.listed:
        cursor.listed = now.isoformat()


def _count_differs(session: Session, count: int, highest_id: int) -> tuple[bool, int | None]:
    """Say whether the tracker has another number of reports than is stored, and return that number if it gives one."""
    if not isinstance(session.api, PagedTrackerApi):
        return not session.api.count_matches(session.period, count, highest_id), None
    counted = session.api.count_issues(session.period)
    return counted not in {None, count, count + session.cursor.count_gap}, counted


def _keep_only_visible(session: Session, stored_count: int) -> Iterator[Event]:
    """List all reports, drop the stored ones that are gone, and fetch any that were missed."""
    if isinstance(session.api, PagedTrackerApi):
        visible = yield from _list_by_pages(session, session.api)
    else:
        visible = yield from _ids_in(session, session.api.list_all(session.period))
    missed = visible - _stored_ids(session)
    check_not_emptied(visible, stored_count)
    yield Inventory(Issue.table, visible)
    yield from session.wanted(session.api.fetch(sorted(missed)))


def _list_by_pages(session: Session, api: PagedTrackerApi) -> Generator[Event, None, set[str]]:
    """Return the ids that the tracker has. That costs as much as a first load, so it resumes if it is cut short."""
    saved = session.cursor.listing
    unseen, position = (unpacked(saved["unseen"]), saved["position"]) if saved else (_stored_ids(session), None)
    session.context.note(
        f"listing all reports, to find any that are gone or incomplete{', from where it stopped' if saved else ''}"
    )

    def progress() -> Checkpoint:
        session.cursor.listing = {"position": position, "unseen": packed(unseen)}
        return session.checkpoint()

    try:
        for number, (page, after) in enumerate(api.listed_pages(session.period, position), 1):
            unseen -= yield from _ids_in(session, page)
            position = after
            if number % PAGES_BETWEEN_SAVES == 0:
                yield progress()
    except FaultcastError:
        yield progress()
        raise
    session.cursor.listing = None
    return _stored_ids(session) - unseen


def _ids_in(session: Session, listed: Iterable[str | Result]) -> Generator[Event, None, set[str]]:
    """Return the ids of some listed reports, and yield those that were given in full."""
    visible = set()
    for found in listed:
        if isinstance(found, str):
            visible.add(found)
            continue
        for record in session.wanted([found]):
            visible.add(id_of(record))
            yield record
    return visible


def _stored_ids(session: Session) -> set[str]:
    store = session.context.store
    return store.revisions(Issue.table).keys() | store.rejected_ids()
