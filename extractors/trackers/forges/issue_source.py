"""A forge's issues as records, in the form in which `sync` asks for them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from faultcast.extractors.context import Period
from faultcast.extractors.records import Issue
from faultcast.extractors.trackers.forges.forge import Forge
from faultcast.extractors.trackers.forges.kept_history import KeptHistory
from faultcast.extractors.trackers.forges.pulls import sync_pulls
from faultcast.extractors.trackers.forges.reports import ForgeIssueReader
from faultcast.extractors.trackers.forges.repository_lists import read_server_info
from faultcast.extractors.trackers.forges.timeline_budget import TimelineBudget
from faultcast.extractors.trackers.reply_values import BatchSplitter, read_or_reject
from faultcast.extractors.trackers.sync.api import Query, Result, ServerInfo, Window
from faultcast.extractors.trackers.sync.stages import sync
from faultcast.extractors.trackers.sync.stored import stored_revisions
from faultcast.warehouse.loading.events import Event


def sync_forge(forge: Forge) -> Iterator[Event]:
    """Yield the events that bring the stored reports, pull requests, releases and labels in step with a repository."""
    return sync(ForgeIssues(forge), forge.source, forge.context, partial(sync_pulls, forge))


class ForgeIssues:
    """One repository as a PagedTrackerApi."""

    def __init__(self, forge: Forge) -> None:
        self._forge, self._reader = forge, ForgeIssueReader(forge.source, forge.context)
        self._timelines, self._kept = TimelineBudget(forge), KeptHistory(forge.context.store)
        self._splitter = BatchSplitter()

    def open(self) -> ServerInfo:
        """Check the repository, and return what it says of itself."""
        return read_server_info(self._forge)

    def count_issues(self, period: Period) -> int | None:
        """Ask how many issues were filed in a period. None means that the forge does not say."""
        return self._forge.count_issues(period)

    def can_complete_histories(self) -> bool:
        """Say whether some stored histories are partial, and listing all issues now would complete them."""
        return self._forge.history_wanted != "none" and self._forge.can_complete_histories() and bool(self._partial)

    @cached_property
    def _partial(self) -> set[str]:
        """The stored issues whose history is partial."""
        complete = self._forge.context.store.values(Issue.table, "history_complete")
        return {number for number, is_complete in complete.items() if not is_complete}

    def windows(self, query: Query, position: Any) -> Iterator[Window]:
        """Yield the matching issues that differ from what is stored, a page at a time."""
        stored = stored_revisions(self._forge.context)
        for page in self._forge.issue_pages(query, position):
            found = (self._result(item, stored, bool(query.changed_since)) for item in page.items)
            yield Window([each for each in found if not isinstance(each, str)], page.position)

    def listed_pages(self, period: Period, position: Any) -> Iterator[tuple[list[str | Result], Any]]:
        """Yield every issue: by its number if it is stored as it is, and otherwise in full."""
        stored = stored_revisions(self._forge.context)
        for page in self._forge.issue_pages(Query(None, period), position):
            yield [self._result(item, stored, False) for item in page.items], page.position

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these issues, as far as they can still be seen."""
        for number in ids:
            yield from self._splitter.each([number], self._fetch_one)

    def _fetch_one(self, numbers: Sequence[str]) -> list[Result]:
        item = self._forge.issue_numbered(numbers[0])
        return [] if item is None or isinstance(result := self._result(item, {}, True), str) else [result]

    def _result(self, item: Any, stored: Mapping[str, str | None], has_changed: bool) -> str | Result:
        """Return an issue's record or reject, or just its number if it is stored as it is."""
        forge = self._forge
        record = read_or_reject(item.get(forge.number_field), lambda: self._reader.record(forge.parse_issue(item)))
        if not isinstance(record, Issue):
            return record
        is_stored = stored.get(record.issue_id) == record.revision
        if forge.source.label_history == "none" or (is_stored and record.issue_id not in self._partial):
            return record.issue_id if is_stored else record
        issue = forge.parse_issue(item)
        self._reader.add_timeline(record, issue, self._timelines.timeline(issue, has_changed and not is_stored))
        if is_stored and not record.history_complete:
            return record.issue_id
        if record.issue_id in stored:
            self._kept.restore(record)
        # It then differs from what the forge shows, and so is read again when it is next listed.
        if issue.number in self._timelines.failed:
            record.revision = None
        return record
