"""GitHub and GitHub Enterprise. REST is enough; with a token, issues are listed by GraphQL, which has timelines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from math import ceil
from typing import Any
from urllib.parse import urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.description import Description
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import RECORD_ERRORS, HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.trackers.forges import github_graphql
from faultcast.extractors.trackers.forges.addresses import OWNER_AND_NAME, repository_candidates
from faultcast.extractors.trackers.forges.forge import NIGHTLY_REQUESTS, Forge, Page, json_list, json_object
from faultcast.extractors.trackers.forges.github_timelines import timeline_of
from faultcast.extractors.trackers.forges.issue_source import sync_forge
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.reports import ForgeIssue
from faultcast.extractors.trackers.forges.survey import survey
from faultcast.extractors.trackers.forges.timelines import Timeline
from faultcast.extractors.trackers.reply_values import count_or_none, field_text, instant, instant_or_none, names_in
from faultcast.extractors.trackers.sync.api import Query
from faultcast.warehouse.loading.events import Event

# The list of the repository's events is mostly about other things.
MAX_EVENT_PAGES = 20
# The same for its comments, without and with a token.
MAX_COMMENT_PAGES = {False: 3, True: 20}
# GitHub answers 422 when asked for more.
MAX_LISTED_RELEASES = 1000
_LISTED_BY_GRAPHQL = "listed_by_graphql"
# An issue that comes with this gets a request of its own for its timeline.
_TIMELINE_WANTED = {"timeline": {"items": (), "is_whole": False, "has_comments": False}}


def recognise(source: ForgeTracker) -> Found | None:
    """Claim an address on github.com."""
    if Origin.of(source.location).host not in {"github.com", "www.github.com", "api.github.com"}:
        return None
    path = urlsplit(source.location).path.rstrip("/")
    repository = "/".join(path.removeprefix("/repos/").strip("/").split("/")[:2]).removesuffix(".git")
    product = source.product if "/" in (source.product or "") or not repository else repository
    return {"location": "https://api.github.com", "product": product or ""}


def probe(site: Site) -> Found | None:
    """Claim a server that lists the repository's issues as GitHub Enterprise does."""
    for root, repository in repository_candidates(site.source):
        if not OWNER_AND_NAME.fullmatch(repository):
            continue
        for api in (root.removesuffix("/repos"), f"{root}/api/v3"):
            if site.answers(f"{api}/repos/{repository}/issues?per_page=1", json_list, site.source.login):
                return {"location": api, "product": repository}
        if all(getattr(error, "status", None) == 404 for error in site.errors):
            hint = f"If it is a forge, it has no repository {repository} that this login can see. {site.login_hint}"
            site.errors.append(UnexpectedReplyError(hint))
    return None


def extract(source: ForgeTracker, context: Context) -> Iterator[Event]:
    """Yield the releases, and the issues that changed since the last run."""
    return sync_forge(GitHub(source, context))


def describe(source: ForgeTracker, context: Context) -> Description:
    """Look at the repository, and propose its settings."""
    return survey(GitHub, source, context)


def parse_issue(item: Any) -> ForgeIssue:
    """Return an issue of GitHub's REST API, or of Gitea's, which copies it, in the shared terms."""
    is_closed = item["state"] == "closed"
    return ForgeIssue(
        number=str(item["number"]),
        created_at=instant(item["created_at"]),
        updated_at=instant_or_none(item.get("updated_at")),
        closed_at=instant_or_none(item.get("closed_at")) if is_closed else None,
        is_closed=is_closed,
        close_reason=field_text(item.get("state_reason")),
        labels=names_in(item.get("labels")),
        type=field_text(item.get("type")),
        milestone=field_text((item.get("milestone") or {}).get("title")),
        author=field_text((item.get("user") or {}).get("login")),
        title=field_text(item.get("title")),
        body=item.get("body") or "",
        assignees=names_in(item.get("assignees") or [item.get("assignee")], "login"),
        url=field_text(item.get("html_url")),
        comments=count_or_none(item.get("comments")),
        duplicate_of=item.get("duplicate_of") if "timeline" in item else None,
        timeline=timeline_of(**item["timeline"]) if "timeline" in item else None,
        closed_by=field_text((item.get("closed_by") or {}).get("login")),
        votes=count_or_none((item.get("reactions") or {}).get("+1")),
    )


def without_pull_requests(items: Sequence[Any]) -> list[Any]:
    """Return the issues of a page. Gitea gives them a null `pull_request`, where GitHub gives them none."""
    return [item for item in items if item.get("pull_request") is None]


def folders_in(reply: Reply) -> list[str]:
    """Return the folders in a git tree, as GitHub and Gitea list it."""
    return [str(entry["path"]) for entry in json_object(reply)[1]["tree"] if entry["type"] == "tree"]


class GitHub(Forge):
    """One repository on GitHub."""

    title = "GitHub"

    def __init__(self, source: ForgeTracker, context: Context) -> None:
        if not OWNER_AND_NAME.fullmatch(source.product or ""):
            raise UsageError("GitHub needs a repository: give its whole address, or --product OWNER/REPOSITORY.")
        self._root = source.location.rstrip("/")
        super().__init__(source, context, f"{self._root}/repos/{source.product}")
        self.client.session.headers["Accept"] = "application/vnd.github+json"
        self._has_graphql_answered = False

    def parse_issue(self, item: Any) -> ForgeIssue:
        """Return an issue in the shared terms."""
        return parse_issue(item)

    def first_load_requests(self, issues: int) -> int:
        """Estimate the requests of a first load. An issue has some five events, and as many comments."""
        if self.history_wanted != "auto":
            return super().first_load_requests(issues)
        if self.client.has_token:
            return ceil(issues / 100) + NIGHTLY_REQUESTS
        lists = min(ceil(issues / 20), MAX_EVENT_PAGES) + min(ceil(issues / 20), MAX_COMMENT_PAGES[False])
        return ceil(issues / 100) + lists + NIGHTLY_REQUESTS

    def issue_pages(self, query: Query, position: Any) -> Iterator[Page]:
        """Yield the matching issues by the time of their filing, until they are past the period."""
        since, until, margin = query.period.since, query.period.until, timedelta(days=1)
        for page in self._pages_by_any_api(query, position):
            yield page
            if isinstance(page.position, dict) and page.position["has_gaps"]:
                continue
            # A transferred issue can be out of place. The count finds those.
            days = [day for item in page.items if "1000" < (day := str(item.get("created_at"))[:10]) < "3000"]
            is_too_new = days and until and min(days) > str(until + margin)
            if is_too_new or (days and since and query.wants_newest_first and max(days) < str(since - margin)):
                break
        if self._has_graphql_answered and query == Query(None, Period(self.source.since)):
            self.memo[_LISTED_BY_GRAPHQL] = True

    def can_complete_histories(self) -> bool:
        """Say whether GraphQL answers, and has not listed all issues since the last time that it could not be used."""
        return self._has_graphql_answered and not self.memo.get(_LISTED_BY_GRAPHQL)

    def newest_pages(self) -> Iterator[Sequence[Any]]:
        """Yield the issues a page at a time, newest first."""
        parameters = {"state": "all", "sort": "created", "direction": "desc", "per_page": "100"}
        return (without_pull_requests(items) for _, items in self.pages(f"{self.url}/issues", parameters))

    def release_pages(self) -> Iterator[tuple[Reply, list[Any]]]:
        """Yield the releases, as far as GitHub lists them. Older ones are dated by their tags."""
        listed = 0
        try:
            for reply, items in super().release_pages():
                listed += len(items)
                yield reply, items
        except HttpError as error:
            if error.status != 422 or listed < MAX_LISTED_RELEASES:
                raise

    def count_issues(self, period: Period) -> int | None:
        """Ask GraphQL, whose count is exact; else the search, which may lag, and knows only the present name."""
        if self.client.has_token and not period.since:
            with suppress(*RECORD_ERRORS, LoginError):
                return github_graphql.count_issues(self.client, self._root, self.full_name)
        terms = f"repo:{self.full_name} is:issue" + (f" created:>={period.since}" if period.since else "")
        with suppress(*RECORD_ERRORS, LoginError):
            _, body = self.client.fetch(
                f"{self._root}/search/issues", {"q": terms, "per_page": 1}, json_object, retries=1
            )
            return None if body.get("incomplete_results") else body.get("total_count")
        return None

    def folders(self) -> list[str]:
        """Ask for the paths of the default branch's folders."""
        return self.client.fetch(f"{self.url}/git/trees/HEAD", {"recursive": 1}, folders_in, retries=0)

    def timeline(self, issue: ForgeIssue) -> Timeline:
        """Ask for one issue's timeline; or where a server has none, for its events, which lack the comments."""
        try:
            return timeline_of(self.issue_list(issue, "timeline"), is_whole=True, has_comments=True)
        except HttpError as error:
            if error.status not in {404, 415}:
                raise
        return timeline_of(self.issue_list(issue, "events"), is_whole=True, has_comments=False)

    def bulk_timeline(self, issue: ForgeIssue) -> Timeline:
        """Return an issue's share of the repository's latest events and comments."""
        events, complete_after = self._latest_events
        comments = self._latest_comments.get(issue.number, []) if issue.comments else []
        has_comments = len(comments) == issue.comments
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            items = [*events.get(issue.number, [])[::-1], *comments]
            return timeline_of(items, issue.created_at > complete_after, has_comments)
        return Timeline()

    @cached_property
    def _latest_events(self) -> tuple[dict[str, list[Any]], datetime]:
        """The latest events by issue, newest first, and the instant after which none is missing."""
        by_issue: dict[str, list[Any]] = defaultdict(list)
        complete_after = datetime.max
        with suppress(*RECORD_ERRORS, KeyError, TypeError, ValueError):
            for reply, events in islice(self.pages(f"{self.url}/issues/events", {"per_page": 100}), MAX_EVENT_PAGES):
                for event in events:
                    by_issue[str((event.pop("issue", None) or {}).get("number"))].append(event)
                complete_after = instant(events[-1]["created_at"]) if events and reply.next_url else datetime.min
        return by_issue, complete_after

    @cached_property
    def _latest_comments(self) -> dict[str, list[Any]]:
        """The latest comments by issue, as a timeline has them."""
        by_issue: dict[str, list[Any]] = defaultdict(list)
        pages = self.pages(f"{self.url}/issues/comments", {"sort": "created", "direction": "desc", "per_page": 100})
        with suppress(*RECORD_ERRORS, LoginError):
            for _, comments in islice(pages, MAX_COMMENT_PAGES[self.client.has_token]):
                for comment in comments:
                    by_issue[str(comment.get("issue_url")).rpartition("/")[2]].append(comment | {"event": "commented"})
        return by_issue

    def _pages_by_any_api(self, query: Query, position: Any) -> Iterator[Page]:
        """Yield the pages by GraphQL if it can be used. A position that is text is a link of the REST API.

        If GraphQL fails after it has answered, so does the run, and the next resumes: REST has less history.
        """
        listed: set[int] | None = None
        if self.client.has_token and not isinstance(position, str):
            try:
                for page in github_graphql.issue_pages(self.client, self._root, self.full_name, query, position):
                    listed = listed or set()
                    listed.update(item["number"] for item in page.items)
                    self._has_graphql_answered = True
                    yield page
                if not page.position["has_gaps"]:
                    return
                self.context.note("GraphQL failed on some issues, so those are read by REST")
            except (*RECORD_ERRORS, LoginError) as error:
                if listed is not None:
                    raise
                self.context.warn(
                    f"GraphQL cannot be used, so the issues are listed by REST, with less history: {error}"
                )
        if listed is None:
            self._has_graphql_answered = self.memo[_LISTED_BY_GRAPHQL] = False
        for reply, items in self._rest_pages(query, position if isinstance(position, str) else None):
            issues = without_pull_requests(items)
            if listed is not None:
                issues = [item | _TIMELINE_WANTED for item in issues if item.get("number") not in listed]
            yield Page(issues, reply.next_url)

    def _rest_pages(self, query: Query, link: str | None) -> Iterator[tuple[Reply, list[Any]]]:
        if link:
            resumed = self.pages(link, None)
            try:
                first = next(resumed)
            except HttpError:
                self.context.note("the saved link has expired, so the listing starts over")
            else:
                yield first
                yield from resumed
                return
        direction = "desc" if query.wants_newest_first else "asc"
        parameters = {"state": "all", "sort": "created", "direction": direction, "per_page": "100"}
        # `since` tests the last change, which is never before the creation.
        if since := query.changed_since or query.period.since:
            parameters["since"] = f"{since:%Y-%m-%dT%H:%M:%SZ}"
        yield from self.pages(f"{self.url}/issues", parameters)
