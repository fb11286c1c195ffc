"""Brings the stored reports in step with a tracker, in these stages:

    store the lists   the releases, plans and labels replace those stored
    backfill          only if a period was asked for; on a tracker that was never loaded whole, the sync ends here
    catch up          only in an unfinished first load that goes newest first: what has changed in the part it has read
    read the changes  all reports that changed since the last sync; in a first load, all reports
    reconcile         what was deleted, hidden or moved

A pass fixes its start from the server's clock, and pages on something that never changes. Each window is committed with
the pass's position, and its start becomes the cursor's `synced` only after the last.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import datetime, timedelta

from faultcast.extractors.context import Context, Period
from faultcast.extractors.records import (
    ISSUE_FIELDS_VERSION,
    DeclaredLabel,
    Issue,
    Note,
    PlannedRelease,
    ReleaseDate,
)
from faultcast.extractors.tracker_settings import LiveTracker
from faultcast.extractors.trackers.sync.api import PagedTrackerApi, Query, ServerInfo, TrackerApi
from faultcast.extractors.trackers.sync.passes import Pass
from faultcast.extractors.trackers.sync.reconciling import reconcile
from faultcast.extractors.trackers.sync.session import Session, SyncCursor
from faultcast.extractors.trackers.sync.stored import require_reports
from faultcast.warehouse.loading.events import Event

# Covers a lagging replica or search index, and the hour that a server on local time repeats each autumn.
OVERLAP = timedelta(hours=3)
# The names under which the cursor keeps the unfinished passes.
_BACKFILL, _CATCH_UP, _CHANGES = "backfill", "catch_up", "sync"


def sync(
    api: TrackerApi | PagedTrackerApi,
    source: LiveTracker,
    context: Context,
    last_stage: Callable[[Session], Iterable[Event]] = lambda _: (),
) -> Iterator[Event]:
    """Yield the events that bring the stored reports in step with the tracker, and then those of `last_stage`."""
    to_retry, server = set(context.store.rejected_ids()) - {""}, api.open()
    session = Session(api, context, Period(source.since), server, _starting_cursor(context, server), to_retry)
    is_backfill = context.period != Period()
    yield from _store_lists(session)
    if is_backfill:
        yield from Pass(session, _BACKFILL, Query(None, context.period.intersection(session.period))).events()
    if is_backfill and not session.cursor.synced:
        yield session.checkpoint()
    else:
        yield from _catch_up(session)
        yield from _read_changes(session)
        yield from reconcile(session)
        yield session.checkpoint(observed_until=server.now)
        yield from last_stage(session)
    require_reports(context)


def _starting_cursor(context: Context, server: ServerInfo) -> SyncCursor:
    """Return the stored cursor, or a new one if all reports must be read again."""
    cursor = SyncCursor(**deepcopy(dict(context.cursor)))
    if not context.cursor and context.store.count_and_highest_id(Issue.table)[0]:
        # What is stored came from other settings, so a count that agrees proves nothing.
        cursor = SyncCursor(listed=datetime.min.isoformat())
    elif context.cursor and cursor.fields_version < ISSUE_FIELDS_VERSION:
        context.note("reports have gained fields, so all are read once more. Those stored stay in use")
        cursor = SyncCursor(listed=cursor.listed)
    elif any(server.names.get(key, "") != name for key, name in cursor.names.items()):
        context.note("a version, component or label was renamed or removed, so all reports are read again")
        cursor = SyncCursor(listed=cursor.listed)
    return replace(cursor, names=server.names, memo=server.memo, fields_version=ISSUE_FIELDS_VERSION)


def _store_lists(session: Session) -> Iterator[Event]:
    server = session.server
    lists = {
        ReleaseDate.table: server.releases,
        PlannedRelease.table: server.plans,
        Note.table: server.notes,
        DeclaredLabel.table: server.labels,
    }
    if replaced := tuple(table for table, records in lists.items() if records is not None):
        yield from (record for records in (*lists.values(), server.downloads) for record in records or ())
        yield session.checkpoint(snapshot=replaced)


def _catch_up(session: Session) -> Iterator[Event]:
    first_load = session.cursor.passes.get(_CHANGES, {})
    if session.server.is_newest_first and not session.cursor.synced and "oldest" in first_load:
        since = datetime.fromisoformat(first_load.get("caught_up", first_load["started"])) - OVERLAP
        own = Pass(session, _CATCH_UP, Query(since, Period(datetime.fromisoformat(first_load["oldest"]).date())))
        yield from own.events()
        first_load["caught_up"] = own.started


def _read_changes(session: Session) -> Iterator[Event]:
    cursor = session.cursor
    # A resumed pass covers the changes up to its own start only, so a second one follows it.
    for _ in range(2 if _CHANGES in cursor.passes else 1):
        since = min(datetime.fromisoformat(cursor.synced), session.server.now) - OVERLAP if cursor.synced else None
        own = Pass(session, _CHANGES, Query(since, session.period))
        yield from own.events()
        cursor.synced = own.started
        if own.is_worth_resuming:
            yield session.checkpoint()
