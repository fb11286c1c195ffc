"""What every forge's reader does, whatever its API: the repository, its releases, and its issues with their history."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import islice
from math import ceil
from typing import Any, ClassVar, TypeVar

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context, Period
from faultcast.extractors.forge_rules.labels import looks_like_defect
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.paging import linked_pages
from faultcast.extractors.http.replies import (
    RECORD_ERRORS,
    HttpError,
    LoginError,
    Reply,
    ServerError,
    UnexpectedReplyError,
)
from faultcast.extractors.records import DeclaredLabel, Issue, joined
from faultcast.extractors.trackers.forges import releases
from faultcast.extractors.trackers.forges.kept_history import KeptHistory
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.reports import ForgeIssue, ForgeIssueReader
from faultcast.extractors.trackers.forges.timelines import Timeline
from faultcast.extractors.trackers.reply_values import BatchSplitter, field_text, read_or_reject
from faultcast.extractors.trackers.windows import Query, Result, ServerInfo, Window, stored_revisions
from faultcast.extractors.vcs.tags import classified

T = TypeVar("T")

# Long lists of labels and releases are read to their ends this often. Other nights read the first page.
READ_LISTS_EVERY = timedelta(days=7)
# A project with no more issues than this has their timelines read one by one on the first load.
FEW_ISSUES = 200
# The repository, its labels, releases and milestones, the changed issues and their count.
NIGHTLY_REQUESTS = 6
# An hourly limit up to this is spent on the issues themselves, and none of it on their history.
SCARCE_REQUESTS = 100
# A page of releases with many files each can take a server too long. These sizes are tried then.
SMALLER_RELEASE_PAGES = (20, 5)
_HISTORY = "issues' past labels"


@dataclass(frozen=True)
class Page:
    """One page of issues as the forge sent them. `position` resumes the listing after it."""

    items: Sequence[Any]
    position: Any


def json_list(reply: Reply) -> tuple[Reply, list[Any]]:
    """Return a reply with the list that is its body."""
    if not isinstance(items := reply.json(), list):
        raise reply.unexpected_content("a list")
    return reply, [item if isinstance(item, dict) else {} for item in items]


def json_object(reply: Reply) -> tuple[Reply, dict[str, Any]]:
    """Return a reply with the object that is its body."""
    if not isinstance(item := reply.json(), dict):
        raise reply.unexpected_content("an object")
    return reply, item


def declared_labels(items: Sequence[Any]) -> list[DeclaredLabel]:
    """Return the labels of a forge's list."""
    return [
        DeclaredLabel(name, field_text(item.get("description")), field_text(item.get("color")))
        for item in items
        if (name := joined([field_text(item)]))
    ]


class Forge(ABC):
    """One repository on a forge, as a PagedTrackerApi. `url` is its address in the API."""

    title: ClassVar[str]
    page_size: ClassVar[int] = 100
    page_size_parameter: ClassVar[str] = "per_page"
    number_field: ClassVar[str] = "number"
    open_state: ClassVar[str] = "open"
    is_newest_first: ClassVar[bool] = True

    def __init__(self, source: ForgeTracker, context: Context, url: str) -> None:
        self.source, self.context, self.url = source, context, url
        self.client = Client(source, context)
        self.reader = ForgeIssueReader(source, context)
        self.full_name = source.product or ""
        self._splitter, self._kept = BatchSplitter(), KeptHistory(context.store)
        self._has_all_releases, self._to_ask_again = True, set[str]()
        # What the forge has refused to an anonymous reader. It is kept in the cursor, and so said only once.
        self._needs_login: list[str] = [] if self.client.has_token else [*self._stored_memo.get("needs_login", ())]
        self._skipped = set(self._needs_login)

    @abstractmethod
    def issue_pages(self, query: Query, position: Any) -> Iterator[Page]:
        """Yield the matching issues, from the start or from after a page's position."""

    @abstractmethod
    def newest_pages(self) -> Iterator[Sequence[Any]]:
        """Yield the issues a page at a time, newest first."""

    @abstractmethod
    def parse_issue(self, item: Any) -> ForgeIssue:
        """Return an issue in the shared terms."""

    @abstractmethod
    def timeline(self, issue: ForgeIssue) -> Timeline:
        """Ask for one issue's events and comments."""

    @abstractmethod
    def folders(self) -> list[str]:
        """Ask for the paths of the repository's folders, as far as one request gives them."""

    @abstractmethod
    def count_issues(self, period: Period) -> int | None:
        """Ask how many issues were filed in a period. None means that the forge does not say."""

    def bulk_timeline(self, issue: ForgeIssue) -> Timeline | None:
        """Return what the lists of the whole repository's events and comments have of an issue, if there are such."""
        return None

    def first_load_requests(self, issues: int) -> int:
        """Estimate the requests of a first load of this many issues."""
        history = self.history_wanted
        one_by_one = issues if history == "all" or (history == "auto" and issues <= FEW_ISSUES) else 0
        return ceil(issues / self.page_size) + one_by_one + NIGHTLY_REQUESTS

    @property
    def history_wanted(self) -> str:
        """The setting label_history, with auto as none where requests are scarce."""
        limit = self.repository[0].headers.get("X-RateLimit-Limit", "")
        is_scarce = not self.client.has_token and limit.isdecimal() and int(limit) <= SCARCE_REQUESTS
        return "none" if is_scarce and self.source.label_history == "auto" else self.source.label_history

    @property
    def _stored_memo(self) -> dict[str, Any]:
        return dict(self.context.cursor.get("memo", {}))

    def open(self) -> ServerInfo:
        """Check the repository, and return the server's time, the labels, the releases and the plans."""
        reply, repository = self.repository
        now, memo = reply.server_time, self._stored_memo
        self.check_identity()
        is_due = "lists_read" not in memo or abs(now - datetime.fromisoformat(memo["lists_read"])) > READ_LISTS_EVERY
        if is_due:
            self._skipped.clear()
        state = "all" if "milestone" in self.source.version_from else self.open_state
        milestones = self.whole_list("milestones", {"state": state})
        found, is_whole = self._releases(memo, is_due)
        labels, has_all_labels = self._labels(is_due)
        return ServerInfo(
            now,
            self._names(labels, has_all_labels, milestones),
            labels=declared_labels(labels) if has_all_labels else None,
            releases=classified(releases.release_dates(found, self.context), self.full_name.rpartition("/")[2])
            if is_whole
            else None,
            plans=list(releases.planned_releases(milestones, found, self.context)),
            downloads=list(releases.downloads(found, str(repository.get("id", "")), now.date())),
            memo=memo
            | {"id": repository.get("id"), "needs_login": self._needs_login}
            | ({"lists_read": now.isoformat()} if is_due else {}),
            is_newest_first=self.is_newest_first,
        )

    @cached_property
    def repository(self) -> tuple[Reply, dict[str, Any]]:
        """The forge's description of the repository, with the reply that it came in."""
        if described := self._fetch_if_there(self.url, json_object):
            return described
        # A proxy or mirror may serve the issues alone.
        if listed := self._fetch_if_there(f"{self.url}/issues?{self.page_size_parameter}=1", json_list):
            return listed[0], {}
        raise UsageError(
            f"{self.title} has no repository {self.source.product} that this login can see. {self.client.login_hint}"
        )

    def windows(self, query: Query, position: Any) -> Iterator[Window]:
        """Yield the matching issues that differ from what is stored, a page at a time."""
        stored = stored_revisions(self.context)
        for page in self.issue_pages(query, position):
            found = (self._result(item, stored, bool(query.changed_since)) for item in page.items)
            yield Window([each for each in found if not isinstance(each, str)], page.position)

    def listed_pages(self, period: Period, position: Any) -> Iterator[tuple[list[str | Result], Any]]:
        """Yield every issue: by its number if it is stored as it is, and otherwise in full."""
        stored = stored_revisions(self.context)
        for page in self.issue_pages(Query(None, period), position):
            yield [self._result(item, stored, False) for item in page.items], page.position

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these issues, as far as they can still be seen."""
        for number in ids:
            yield from self._splitter.each([number], self._fetch_one)

    def pages(
        self, url: str, parameters: Parameters | None, retries: int | None = None
    ) -> Iterator[tuple[Reply, list[Any]]]:
        """Yield a list's pages. Links are followed as given, since GitHub refuses page numbers on long lists."""

        def read(address: str) -> tuple[tuple[Reply, list[Any]], str | None]:
            reply, items = self.client.fetch(
                address, parameters if address == url else None, json_list, retries=retries
            )
            return (reply, items), reply.next_url

        return linked_pages(url, self.client.origin, self.title, read)

    def list_pages(
        self, path: str, parameters: Parameters | None = None, retries: int | None = None
    ) -> Iterator[tuple[Reply, list[Any]]]:
        """Yield the pages of one of the repository's lists, such as labels. One that is switched off has none."""
        if path in self._skipped:
            return
        pages = self.pages(
            f"{self.url}/{path}", {self.page_size_parameter: self.page_size, **(parameters or {})}, retries
        )
        try:
            yield from islice(pages, 1)
        except (HttpError, LoginError) as error:
            if isinstance(error, LoginError) and not self.client.has_token:
                self._go_without(path)
            elif not _is_missing(error):
                self.context.warn(f"the {path} cannot be read, so those stored before are used: {error}")
            return
        yield from pages

    def whole_list(self, path: str, parameters: Parameters | None = None) -> list[Any]:
        """Return all of one of the repository's lists."""
        return [item for _, items in self.list_pages(path, parameters) for item in items]

    def issue_list(self, issue: ForgeIssue, name: str) -> list[Any]:
        """Return all of one of an issue's lists, such as its events."""
        pages = self.pages(f"{self.url}/issues/{issue.number}/{name}", {self.page_size_parameter: self.page_size})
        return [item for _, items in pages for item in items]

    def release_pages(self) -> Iterator[tuple[Reply, list[Any]]]:
        """Yield the releases, newest first. If the server cannot list them even in small pages, the rest are left."""
        listed = 0
        for size in (self.page_size, *SMALLER_RELEASE_PAGES):
            seen = 0
            try:
                for reply, items in self.list_pages("releases", {self.page_size_parameter: size}, retries=1):
                    fresh = items[max(listed - seen, 0) :]
                    seen, listed = seen + len(items), listed + len(fresh)
                    if fresh or not reply.next_url:
                        yield reply, fresh
                return
            except ServerError as error:
                cause = error
        self._has_all_releases = False
        self.context.warn(f"the releases cannot be listed, so those stored before and git's tags are used: {cause}")

    def check_identity(self) -> None:
        """Take up the repository's present name. Raises if it is another repository than the one that was loaded."""
        repository, known_id = self.repository[1], self._stored_memo.get("id")
        if known_id is not None and repository.get("id") not in {None, known_id}:
            raise FaultcastError(
                f"{self.source.product} is now another repository than the one that was loaded. What is stored is "
                "kept. Set tracker.product to the old repository's new name, or add the new one as another project."
            )
        present = field_text(repository.get("full_name") or repository.get("path_with_namespace"))
        if present and "/" in self.full_name and present.casefold() != self.full_name.casefold():
            self.context.warn(
                f"{self.full_name} has been renamed to {present}. It is followed while the old name works"
            )
            self.full_name = present

    def _releases(self, memo: dict[str, Any], is_due: bool) -> tuple[list[Any], bool]:
        """Return the releases, and whether they are all of them. If the first page is as it was, it is enough."""
        pages = self.release_pages()
        if not (first := next(pages, None)):
            return [], False
        reply, found = first
        fields = ("tag_name", "published_at", "released_at", "draft", "prerelease", "upcoming_release")
        before, memo["releases"] = memo.get("releases"), fingerprint([[each.get(f) for f in fields] for each in found])
        if reply.next_url and memo["releases"] == before and not is_due:
            return found, False
        found = found + [item for _, items in pages for item in items]
        if not self._has_all_releases:
            del memo["releases"]
        return found, self._has_all_releases

    def _labels(self, is_due: bool) -> tuple[list[Any], bool]:
        """Return the labels, and whether they are all of them. Most nights read the first page only."""
        labels, is_whole = [], False
        for reply, page in self.list_pages("labels"):
            labels += page
            if not (is_whole := not reply.next_url) and not is_due:
                break
        for label in labels:
            self._warn_if_unlisted(field_text(label) or "")
        return labels, is_whole

    def _names(self, labels: Sequence[Any], has_all_labels: bool, milestones: Sequence[Any]) -> dict[str, str]:
        """Return the labels by id, and the milestones if they give versions."""
        names = {} if has_all_labels else dict(self.context.cursor.get("names", {}))
        names |= {f"labels {label.get('id')}": field_text(label) or "" for label in labels}
        if "milestone" in self.source.version_from:
            names |= {f"milestones {each.get('id')}": str(each.get("title")) for each in milestones}
        return names

    def _warn_if_unlisted(self, label: str) -> None:
        is_ignored = label.casefold() in map(str.casefold, self.source.ignored_labels)
        if looks_like_defect(label) and not self.reader.means_defect(label) and not is_ignored:
            self.context.warn(
                f"the label {label!r} seems to mean a defect, but is not counted. "
                "Add it to tracker.defect_labels, or to tracker.ignored_labels"
            )

    def _fetch_one(self, ids: Sequence[str]) -> list[Result]:
        found = self._fetch_if_there(f"{self.url}/issues/{ids[0]}", json_object, retries=2)
        # A transferred issue answers with its new number in another repository.
        if not found or str(found[1].get(self.number_field)) != ids[0]:
            return []
        result = self._result(found[1], {}, True)
        return [] if isinstance(result, str) else [result]

    def _fetch_if_there(self, url: str, parse: Callable[[Reply], T], retries: int | None = None) -> T | None:
        try:
            return self.client.fetch(url, None, parse, retries=retries)
        except HttpError as error:
            if not _is_missing(error):
                raise
            return None

    def _result(self, item: Any, stored: Mapping[str, str | None], has_changed: bool) -> str | Result:
        """Return an issue's record or reject, or just its number if it is stored as it is."""
        record = read_or_reject(item.get(self.number_field), partial(self._record, item))
        if not isinstance(record, Issue):
            return record
        if stored.get(record.issue_id) == record.revision:
            return record.issue_id
        if self.source.label_history != "none":
            issue = self.parse_issue(item)
            self.reader.add_timeline(record, issue, self._affordable_timeline(issue, has_changed))
            if record.issue_id in stored:
                self._kept.restore(record)
            # It then differs from what the forge shows, and so is read again when it is next listed.
            if issue.number in self._to_ask_again:
                record.revision = None
        return record

    def _record(self, item: Any) -> Issue:
        return self.reader.record(self.parse_issue(item))

    def _affordable_timeline(self, issue: ForgeIssue, has_changed: bool) -> Timeline:
        """Return an issue's timeline as far as it is worth its requests."""
        if issue.timeline and (issue.timeline.is_whole or self.source.label_history != "all"):
            return issue.timeline
        # Reports are counted by the day, so one that was last touched on the day it was filed has no past to speak of.
        is_untouched = bool(issue.updated_at and issue.updated_at.date() <= issue.created_at.date())
        if is_untouched and not issue.comments:
            return Timeline(is_whole=True)
        if self.history_wanted == "none":
            return Timeline(is_whole=is_untouched)
        bulk = None if has_changed else self.bulk_timeline(issue)
        if bulk and bulk.is_whole and (bulk.comments is not None or not issue.comments):
            return bulk
        if _HISTORY not in self._skipped and (
            has_changed or self.source.label_history == "all" or (bulk is None and self._has_few_issues)
        ):
            # A report is never lost for want of its history.
            with suppress(*RECORD_ERRORS, KeyError, TypeError, ValueError, AttributeError):
                try:
                    return self.timeline(issue)
                except LoginError:
                    self._go_without(_HISTORY)
                except (ServerError, UnexpectedReplyError):
                    self._to_ask_again.add(issue.number)
        known = issue.timeline or bulk or Timeline()
        return replace(known, is_whole=known.is_whole or is_untouched)

    def _go_without(self, what: str) -> None:
        """Stop asking for something that the forge shows only after a login, as GitLab does its labels."""
        if self.client.has_token:
            return
        if not self._needs_login:
            self.context.warn(
                f"{self.title} shows some things only after a login, such as its {what}, so they are left out. "
                f"{self.client.login_hint}"
            )
        self._skipped.add(what)
        if what not in self._needs_login:
            self._needs_login.append(what)

    @cached_property
    def _has_few_issues(self) -> bool:
        count = self.count_issues(Period())
        return count is not None and count <= FEW_ISSUES


def _is_missing(error: FaultcastError) -> bool:
    return isinstance(error, HttpError) and error.status in {404, 410}
