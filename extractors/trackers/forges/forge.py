"""The requests that every forge answers. GitHub, GitLab and Gitea each fill in how."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import ceil
from typing import Any, ClassVar, TypeVar

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.paging import linked_pages
from faultcast.extractors.http.replies import (
    HttpError,
    LoginError,
    Reply,
    ServerError,
)
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.refusals import AnonymousRefusals
from faultcast.extractors.trackers.forges.reports import ForgeIssue
from faultcast.extractors.trackers.forges.timelines import Timeline
from faultcast.extractors.trackers.reply_values import field_text
from faultcast.extractors.trackers.sync.api import Query

T = TypeVar("T")

# A project with no more issues than this has their timelines read one by one on the first load.
FEW_ISSUES = 200
# The repository, its labels, releases, milestones, the changed issues and their count, and the pull requests.
NIGHTLY_REQUESTS = 7
# An hourly limit up to this is spent on the issues themselves, and none of it on their history.
SCARCE_REQUESTS = 100
# A page of releases with many files each can take a server too long. These sizes are tried then.
SMALLER_RELEASE_PAGES = (20, 5)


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


class Forge(ABC):
    """One repository on a forge. `url` is its address in the API."""

    title: ClassVar[str]
    page_size: ClassVar[int] = 100
    page_size_parameter: ClassVar[str] = "per_page"
    number_field: ClassVar[str] = "number"
    open_state: ClassVar[str] = "open"
    is_newest_first: ClassVar[bool] = True
    # The path and the parameters that list all pull requests, the latest changed first.
    pulls_list: ClassVar[tuple[str, Parameters]] = ("pulls", {"state": "all", "sort": "updated", "direction": "desc"})

    def __init__(self, source: ForgeTracker, context: Context, url: str) -> None:
        self.source, self.context, self.url = source, context, url
        self.client = Client(source, context)
        self.full_name = source.product or ""
        self.refusals = AnonymousRefusals(self.title, self.client, context)
        self.has_all_releases = True
        # What is kept in the cursor from run to run.
        self.memo: dict[str, Any] = dict(context.cursor.get("memo", {}))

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

    def can_complete_histories(self) -> bool:
        """Say whether listing all issues now would give more history than the last time."""
        return self.refusals.has_gained_login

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

    def check_identity(self) -> None:
        """Take up the repository's present name. Raises if it is another repository than the one that was loaded."""
        repository, known_id = self.repository[1], self.memo.get("id")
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
        if path in self.refusals.skipped:
            return
        pages = self.pages(
            f"{self.url}/{path}", {self.page_size_parameter: self.page_size, **(parameters or {})}, retries
        )
        try:
            yield from islice(pages, 1)
        except (HttpError, LoginError) as error:
            if isinstance(error, LoginError) and not self.client.has_token:
                self.refusals.go_without(path)
            elif not is_missing(error):
                self.context.warn(f"the {path} cannot be read, so those stored before are used: {error}")
            return
        yield from pages

    def pull_pages(self, position: Any) -> Iterator[Page]:
        """Yield the pull requests, from the start or from after a page's position. The last page has none."""
        path, parameters = self.pulls_list
        first = {**parameters, self.page_size_parameter: self.page_size}
        for reply, items in self.pages(position, None) if position else self.pages(f"{self.url}/{path}", first):
            yield Page(items, reply.next_url)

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
        self.has_all_releases = False
        self.context.warn(f"the releases cannot be listed, so those stored before and git's tags are used: {cause}")

    def issue_numbered(self, number: str) -> Any | None:
        """Ask for one issue, as the forge sends it. It is None if it is gone, or was transferred elsewhere."""
        found = self._fetch_if_there(f"{self.url}/issues/{number}", json_object, retries=2)
        # A transferred issue answers with its new number in another repository.
        return found[1] if found and str(found[1].get(self.number_field)) == number else None

    def _fetch_if_there(self, url: str, parse: Callable[[Reply], T], retries: int | None = None) -> T | None:
        try:
            return self.client.fetch(url, None, parse, retries=retries)
        except HttpError as error:
            if not is_missing(error):
                raise
            return None


def is_missing(error: FaultcastError) -> bool:
    """Tell whether the server answered that what was asked for does not exist, or no longer does."""
    return isinstance(error, HttpError) and error.status in {404, 410}
