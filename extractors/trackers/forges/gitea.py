"""Gitea, and its fork Forgejo. Their issues have the shape of GitHub's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import ceil
from typing import Any

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.description import Description
from faultcast.extractors.http.client import Parameters
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import Reply, UnexpectedReplyError
from faultcast.extractors.people import Comment
from faultcast.extractors.trackers.forges import github
from faultcast.extractors.trackers.forges.addresses import OWNER_AND_NAME, api_root, repository_candidates
from faultcast.extractors.trackers.forges.forge import Forge, Page, json_list, json_object
from faultcast.extractors.trackers.forges.issue_source import sync_forge
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.reports import ForgeIssue
from faultcast.extractors.trackers.forges.survey import survey
from faultcast.extractors.trackers.forges.timelines import Timeline, TimelineEvent
from faultcast.extractors.trackers.reply_values import field_text, instant
from faultcast.extractors.trackers.sync.api import Query
from faultcast.warehouse.loading.events import Event

_ALL_ISSUES = {"state": "all", "type": "issues"}


def recognise(source: ForgeTracker) -> Found | None:
    """Claim an address on codeberg.org or gitea.com."""
    if (host := Origin.of(source.location).host) not in {"codeberg.org", "gitea.com"}:
        return None
    candidates = repository_candidates(source)
    return {"location": f"https://{host}", "product": candidates[0][1] if candidates else ""}


def probe(site: Site) -> Found | None:
    """Claim a server that describes the repository as Gitea does."""
    for root, repository in repository_candidates(site.source):
        url = f"{api_root(root, 1)}/repos/{repository}"
        if site.answers(url, lambda reply: "full_name" in json_object(reply)[1], site.source.login):
            return {"location": root, "product": repository}
    return None


def extract(source: ForgeTracker, context: Context) -> Iterator[Event]:
    """Yield the releases, and the issues that changed since the last run."""
    return sync_forge(Gitea(source, context))


def describe(source: ForgeTracker, context: Context) -> Description:
    """Look at the repository, and propose its settings."""
    return survey(Gitea, source, context)


class Gitea(Forge):
    """One repository on Gitea or Forgejo."""

    title = "Gitea"
    # The most that a server gives unless its operator allows more.
    page_size = 50
    page_size_parameter = "limit"

    def __init__(self, source: ForgeTracker, context: Context) -> None:
        if not OWNER_AND_NAME.fullmatch(source.product or ""):
            raise UsageError("Gitea needs a repository: give its whole address, or --product OWNER/REPOSITORY.")
        super().__init__(source, context, f"{api_root(source.location, 1)}/repos/{source.product}")

    def parse_issue(self, item: Any) -> ForgeIssue:
        """Return an issue in the shared terms. One that was migrated here names its first author apart."""
        author = item.get("original_author")
        return github.parse_issue(item | {"user": {"login": author}} if author else item)

    def pages(
        self, url: str, parameters: Parameters | None, retries: int | None = None
    ) -> Iterator[tuple[Reply, list[Any]]]:
        """Yield a list's pages by number. Some lists have no links, and the links of others may name another host."""
        page, listed, previous = int(str((parameters or {}).get("page", 1))), 0, None
        while True:
            reply, items = self.client.fetch(url, {**(parameters or {}), "page": page}, json_list, retries=retries)
            if items and items == previous:
                raise UnexpectedReplyError("Gitea sends the same page again and again.")
            page, listed, previous = page + 1, listed + len(items), items
            has_more = bool(items) and bool(reply.next_url or listed < (_total(reply) or 0))
            yield replace(reply, next_url=url if has_more else None), items
            if not has_more:
                return

    def issue_pages(self, query: Query, position: Any) -> Iterator[Page]:
        """Yield the matching issues, newest first, which is Gitea's only order.

        Pages go by number, so a deletion moves an unread issue onto a page already read. When the total falls, the
        listing goes back far enough to meet it.
        """
        parameters = _ALL_ISSUES | {"limit": "100"}
        if since := query.changed_since or query.period.since:
            parameters["since"] = f"{since:%Y-%m-%dT%H:%M:%SZ}"
        page, total, size = position or (1, 0, 1)
        previous: list[Any] = []
        while True:
            reply, items = self.client.fetch(f"{self.url}/issues", parameters | {"page": str(page)}, json_list)
            present_total = _total(reply) or 0
            lost, total, size = total - present_total, present_total, max(size, len(items))
            if lost > 0 and page > 1:
                page, previous = max(1, page - ceil(lost / size)), []
                continue
            if items and items == previous and not lost:
                raise UnexpectedReplyError("Gitea sends the same page of issues again and again.")
            page, previous = page + 1, items
            yield Page(github.without_pull_requests(items), [page, total, size])
            if not items or not reply.next_url:
                return

    def pull_pages(self, position: Any) -> Iterator[Page]:
        """Yield the pull requests. A position is the next page's number."""
        first = position or 1
        parameters: Parameters = {"state": "all", "sort": "recentupdate", "limit": self.page_size, "page": first}
        for following, (reply, items) in enumerate(self.pages(f"{self.url}/pulls", parameters), first + 1):
            yield Page(items, reply.next_url and following)

    def newest_pages(self) -> Iterator[Sequence[Any]]:
        """Yield the issues a page at a time, newest first."""
        return (page.items for page in self.issue_pages(Query(None, Period()), None))

    def count_issues(self, period: Period) -> int | None:
        """Ask for a list's total. Gitea cannot count by the day of filing."""
        if period.since:
            return None
        return _total(self.client.fetch(f"{self.url}/issues", _ALL_ISSUES | {"limit": "1"}, json_list)[0])

    def folders(self) -> list[str]:
        """Ask for the paths of the default branch's folders."""
        return self.client.fetch(f"{self.url}/git/trees/HEAD", {"recursive": "true"}, github.folders_in, retries=0)

    def timeline(self, issue: ForgeIssue) -> Timeline:
        """Ask for one issue's timeline, until a page is empty: its total counts only the page, and it has no links."""
        url, items, previous = f"{self.url}/issues/{issue.number}/timeline", list[Any](), None
        for number in count(1):
            page = self.client.fetch(url, {"page": number, "limit": self.page_size}, _list_or_null)
            if not page or page == previous:
                break
            items, previous = items + page, page
        comments = [
            Comment(
                instant(item["created_at"]),
                field_text(item.get("original_author") or _login(item.get("user"))),
                text=str(item.get("body") or ""),
            )
            for item in items
            if item.get("type") == "comment"
        ]
        return Timeline([event for item in items for event in _events_in(item)], True, comments)


def _events_in(item: Any) -> Iterator[TimelineEvent]:
    """Yield what one entry of a timeline did. A body of 1 means that a label was added."""
    found: list[tuple[Any, Any, bool]] = []
    match item.get("type"):
        case "label":
            found = [("label", item.get("label"), item.get("body") == "1")]
        case "assignees":
            found = [("assignee", _login(item.get("assignee")), not item.get("removed_assignee"))]
        case "milestone":
            found = [
                ("milestone", (item.get(end) or {}).get("title"), end == "milestone")
                for end in ("old_milestone", "milestone")
            ]
        case "close" | "reopen":
            found = [("closing", "completed", item["type"] == "close")]
    for subject, value, was_added in found:
        if text := field_text(value):
            yield TimelineEvent(instant(item["created_at"]), subject, text, was_added)


def _login(user: Any) -> Any:
    return (user or {}).get("login")


def _list_or_null(reply: Reply) -> list[Any]:
    return [] if reply.content.strip() == b"null" else json_list(reply)[1]


def _total(reply: Reply) -> int | None:
    return int(total) if (total := reply.headers.get("X-Total-Count", "")).isdecimal() else None
