"""Keeps in step with a tracker that can be asked what has changed, a window of reports at a time.

A pass fixes its start from the server's clock, and pages on something that never changes. Each window is
committed with the pass's position, and the start becomes the cursor only after the last. A question about
changes never shows what was deleted, hidden or moved, so a check of the count follows.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, Protocol, TypeVar, runtime_checkable

from faultcast.base.errors import FaultcastError
from faultcast.base.progress import advance
from faultcast.extractors.context import Context, Period
from faultcast.extractors.records import (
    ISSUE_FIELDS_VERSION,
    DeclaredLabel,
    Downloads,
    Issue,
    Note,
    PlannedRelease,
    ReleaseDate,
)
from faultcast.extractors.tracker_settings import LiveTracker
from faultcast.extractors.trackers.id_sets import packed, unpacked
from faultcast.warehouse.loading.events import Checkpoint, Event, Inventory, Reject

T = TypeVar("T")
Result = Issue | Reject

# Covers a lagging replica or search index, and the hour that a server on local time repeats each autumn.
OVERLAP = timedelta(hours=3)
# A count cannot show one report vanishing just as another appears unchanged, so now and then all ids are listed.
LIST_EVERY = timedelta(days=28)
# A pass over fewer changed reports than this moves the cursor only once the count has been checked. If the run fails
# before that, the pass is made again, and so finds the edits to reports that were hidden at the time.
WORTH_RESUMING = 500
# A listing of all reports saves its position after so many pages.
PAGES_BETWEEN_SAVES = 50


@dataclass(frozen=True)
class ServerInfo:
    """What a tracker says of itself as a run begins.

    `names` holds the versions, components or labels by id. Renaming one changes reports without a trace.

    `releases`, `plans`, `notes` and `labels` replace those stored, unless they are None. `memo` is kept in the cursor.
    With `is_newest_first`, a first load begins with the latest reports.
    """

    now: datetime
    names: Mapping[str, str]
    releases: Sequence[ReleaseDate] | None = None
    plans: Sequence[PlannedRelease] | None = None
    downloads: Sequence[Downloads] = ()
    notes: Sequence[Note] | None = None
    labels: Sequence[DeclaredLabel] | None = None
    memo: Mapping[str, Any] = field(default_factory=dict)
    is_newest_first: bool = False


@dataclass(frozen=True)
class Query:
    """The reports filed in a period, and changed since an instant if one is given."""

    changed_since: datetime | None
    period: Period

    @property
    def wants_newest_first(self) -> bool:
        """Whether it is a whole load up to today, of which the latest part is of most use if it is cut short."""
        return not self.changed_since and not self.period.until


@dataclass(frozen=True)
class Window:
    """One page of reports.

    `position` is whatever resumes the pass after these records.
    """

    records: Sequence[Result]
    position: Any


class _ChangesApi(Protocol):
    def open(self) -> ServerInfo:
        """Return what the tracker says of itself. Raises if the product is unknown or the login refused."""

    def windows(self, query: Query, position: Any) -> Iterator[Window]:
        """Yield the matching reports a page at a time, from the start or from after a window's `position`."""

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these reports, as far as they can still be seen."""


class TrackerApi(_ChangesApi, Protocol):
    """What `sync` needs of a tracker that lists its reports' ids cheaply."""

    def count_matches(self, period: Period, count: int, highest_id: int) -> bool:
        """Say whether a cheap request shows that the tracker has exactly this many reports."""

    def list_all(self, period: Period) -> Iterator[str | Result]:
        """Yield every report, by its id or in full."""


@runtime_checkable
class PagedTrackerApi(_ChangesApi, Protocol):
    """What `sync` needs of a tracker where listing the ids costs as much as a first load."""

    def count_issues(self, period: Period) -> int | None:
        """Ask how many reports were filed in a period. None means that the tracker does not say."""

    def listed_pages(self, period: Period, position: Any) -> Iterator[tuple[Sequence[str | Result], Any]]:
        """Yield every report, by its id or in full, a page at a time with the position that resumes after it."""


@dataclass(frozen=True)
class _State:
    """The cursor. Instants are ISO text. A pass under way is its `started`, its `position` and its `period`.

    `count_gap` is how far the tracker's count was above the truth at the last listing. A `listing` under way is its
    `position`, and the stored ids that are `unseen` so far.
    """

    synced: str | None = None
    listed: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    passes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    memo: Mapping[str, Any] = field(default_factory=dict)
    fields_version: int = 1
    count_gap: int = 0
    listing: Mapping[str, Any] | None = None


def sync(api: TrackerApi | PagedTrackerApi, source: LiveTracker, context: Context) -> Iterator[Event]:
    """Yield the events that bring the stored reports in step with the tracker."""
    return _Sync(api, Period(source.since), context).events()


class _Sync:
    def __init__(self, api: TrackerApi | PagedTrackerApi, whole: Period, context: Context) -> None:
        self._api, self._whole, self._context = api, whole, context
        self._state = _State(**context.cursor)
        self._to_retry = set(context.store.rejected_ids()) - {""}
        self._is_worth_resuming, self._is_newest_first = True, False
        self._counted: int | None = None

    def events(self) -> Iterator[Event]:
        server_info = self._api.open()
        self._is_newest_first = server_info.is_newest_first
        if self._context.cursor and self._state.fields_version < ISSUE_FIELDS_VERSION:
            self._context.note("reports have gained fields, so all are read once more. Those stored stay in use")
            self._state = _State(listed=self._state.listed)
        if any(server_info.names.get(key, "") != name for key, name in self._state.names.items()):
            self._context.note("a version, component or label was renamed or removed, so all reports are read again")
            self._state = _State(listed=self._state.listed)
        if not self._context.cursor and self._context.store.count_and_highest_id(Issue.table)[0]:
            # What is stored came from other settings, so a count that agrees proves nothing.
            self._state = _State(listed=datetime.min.isoformat())
        self._state = replace(
            self._state, names=server_info.names, memo=server_info.memo, fields_version=ISSUE_FIELDS_VERSION
        )
        lists = {
            ReleaseDate.table: server_info.releases,
            PlannedRelease.table: server_info.plans,
            Note.table: server_info.notes,
            DeclaredLabel.table: server_info.labels,
        }
        if replaced := tuple(table for table, records in lists.items() if records is not None):
            yield from (record for records in (*lists.values(), server_info.downloads) for record in records or ())
            yield Checkpoint(asdict(self._state), snapshot=replaced)
        if self._context.period != Period():
            yield from self._pass(
                "backfill", Query(None, self._context.period.intersection(self._whole)), server_info.now
            )
            if not self._state.synced:
                yield Checkpoint(asdict(self._state))
                require_reports(self._context)
                return
        yield from self._catch_up(server_info.now)
        # A resumed pass covers the changes up to its own start only, so a second one follows it.
        for _ in range(1 + ("sync" in self._state.passes)):
            synced = self._state.synced
            since = min(datetime.fromisoformat(synced), server_info.now) - OVERLAP if synced else None
            started = yield from self._pass("sync", Query(since, self._whole), server_info.now)
            if self._is_worth_resuming:
                self._state = replace(self._state, synced=started)
                yield Checkpoint(asdict(self._state))
        self._state = replace(self._state, synced=started)
        yield from self._reconcile(server_info.now)

    def _catch_up(self, now: datetime) -> Iterator[Event]:
        """Bring what an unfinished first load has read up to date, before it goes further back."""
        progress = self._state.passes.get("sync", {})
        if self._is_newest_first and not self._state.synced and "oldest" in progress:
            since = datetime.fromisoformat(progress.get("caught_up", progress["started"])) - OVERLAP
            period = Period(datetime.fromisoformat(progress["oldest"]).date())
            progress = {**progress, "caught_up": (yield from self._pass("catch_up", Query(since, period), now))}
            self._state = replace(self._state, passes={**self._state.passes, "sync": progress})

    def _pass(self, name: str, query: Query, now: datetime) -> Generator[Event, None, str]:
        """Return when it first started."""
        fresh: Mapping[str, Any] = {"started": now.isoformat(), "position": None, "period": str(query.period)}
        progress = self._state.passes.get(name, fresh)
        progress = progress if progress["period"] == fresh["period"] else fresh
        if progress is not fresh:
            self._context.note("resuming where the last run stopped")
        self._is_worth_resuming = query.changed_since is None or progress is not fresh
        first, last, read = datetime.fromisoformat(progress.get("oldest", "9999-01-01")), datetime.min, 0
        for window in self._api.windows(query, progress["position"]):
            records = list(self._in_period(window.records, query.period))
            yield from records
            read += len(records)
            self._is_worth_resuming |= read >= WORTH_RESUMING
            filed = [each.created_at for each in records if isinstance(each, Issue) and not query.changed_since]
            if filed:
                first, last = min(first, *filed), max(last, *filed)
                progress = {**progress, "oldest": first.isoformat()}
            if self._is_worth_resuming:
                progress = {**progress, "position": window.position}
                self._state = replace(self._state, passes={**self._state.passes, name: progress})
            yield Checkpoint(asdict(self._state))
            if filed and not self._is_newest_first:
                # Few trackers tell their size, so the estimate goes by the span of filing dates that has been read.
                advance((last - first).total_seconds(), (now - first).total_seconds())
        self._state = replace(
            self._state, passes={key: value for key, value in self._state.passes.items() if key != name}
        )
        return str(progress["started"])

    def _in_period(self, records: Iterable[Result], period: Period) -> Iterator[Result]:
        for record in records:
            self._to_retry.discard(_id_of(record))
            if isinstance(record, Reject) or period.includes(record.created_at):
                yield record

    def _reconcile(self, now: datetime) -> Iterator[Event]:
        store = self._context.store
        retried = sorted(self._to_retry)
        yield from self._in_period(self._api.fetch(retried), self._whole)
        listed = self._state.listed or now.isoformat()
        is_due = abs(now - datetime.fromisoformat(listed)) > LIST_EVERY
        count, highest = store.count_and_highest_id(Issue.table)
        if (
            is_due
            or self._state.listing
            or self._to_retry
            or "" in store.rejected_ids()
            or (count and not self._count_agrees(count, highest))
        ):
            visible = yield from self._list()
            known = store.revisions(Issue.table).keys() | store.rejected_ids()
            check_not_emptied(visible, count)
            yield Inventory(Issue.table, visible)
            yield from self._in_period(self._api.fetch(sorted(visible - known)), self._whole)
            listed = now.isoformat()
            if self._counted is not None:
                self._state = replace(self._state, count_gap=self._counted - store.count_and_highest_id(Issue.table)[0])
        yield Checkpoint(asdict(replace(self._state, listed=listed)), observed_until=now)
        require_reports(self._context)

    def _count_agrees(self, count: int, highest_id: int) -> bool:
        """Say whether the tracker's count gives no reason to list its reports. One that is unknown gives none."""
        if not isinstance(self._api, PagedTrackerApi):
            return self._api.count_matches(self._whole, count, highest_id)
        self._counted = self._api.count_issues(self._whole)
        return self._counted in {None, count, count + self._state.count_gap}

    def _list(self) -> Generator[Event, None, set[str]]:
        """Return the ids that the tracker has, and yield the reports that it gives in full."""
        if not isinstance(self._api, PagedTrackerApi):
            return (yield from self._ids_in(self._api.list_all(self._whole)))
        store, saved = self._context.store, self._state.listing
        unseen = unpacked(saved["unseen"]) if saved else store.revisions(Issue.table).keys() | store.rejected_ids()
        resumed = ", from where it stopped" if saved else ""
        self._context.note(f"listing all reports, to find any that are gone{resumed}")
        position = saved and saved["position"]

        def progress() -> Checkpoint:
            return Checkpoint(asdict(replace(self._state, listing={"position": position, "unseen": packed(unseen)})))

        try:
            for number, (page, after) in enumerate(self._api.listed_pages(self._whole, position), 1):
                unseen -= yield from self._ids_in(page)
                position = after
                if number % PAGES_BETWEEN_SAVES == 0:
                    yield progress()
        except FaultcastError:
            yield progress()
            raise
        self._state = replace(self._state, listing=None)
        return (store.revisions(Issue.table).keys() | store.rejected_ids()) - unseen

    def _ids_in(self, listed: Iterable[str | Result]) -> Generator[Event, None, set[str]]:
        visible = set()
        for found in listed:
            if isinstance(found, str):
                visible.add(found)
                continue
            for record in self._in_period([found], self._whole):
                visible.add(_id_of(record))
                yield record
        return visible


def _id_of(record: Result) -> str:
    return record.issue_id if isinstance(record, Issue) else record.record_id or ""


def stored_revisions(context: Context) -> dict[str, str | None]:
    """Return the revisions of the stored reports, but for those that must be read again since they were rejected."""
    revisions = context.store.revisions(Issue.table)
    for rejected in context.store.rejected_ids():
        revisions.pop(rejected, None)
    return revisions


def check_not_emptied(visible: set[str], stored: int) -> None:
    """Raise if the tracker shows no reports while some are stored."""
    if stored and not visible:
        raise FaultcastError(
            f"the tracker now shows no reports, where {stored:,} are stored. They are kept; check the login."
        )


def require_reports(context: Context) -> None:
    """Raise if no report is stored. That is more often a wrong name or a missing login than a flawless product."""
    rejected = len(context.store.rejected_ids())
    if context.store.count_and_highest_id(Issue.table)[0] <= rejected:
        raise FaultcastError(
            f"none of its {rejected:,} report(s) could be read; see the table `rejects`."
            if rejected
            else "it shows no reports. Check the product, the login and any dates given."
        )


def in_batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield the items in lists of at most this size."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
