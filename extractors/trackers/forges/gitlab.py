"""GitLab, hosted or a project's own."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.description import Description
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import HttpError, LoginError, UnexpectedReplyError
from faultcast.extractors.people import Comment
from faultcast.extractors.trackers.forges.addresses import api_root, repository_candidates
from faultcast.extractors.trackers.forges.forge import Forge, Page, json_list, json_object
from faultcast.extractors.trackers.forges.issue_source import sync_forge
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.reports import ForgeIssue
from faultcast.extractors.trackers.forges.survey import survey
from faultcast.extractors.trackers.forges.timelines import Timeline, TimelineEvent
from faultcast.extractors.trackers.reply_values import count_or_none, field_text, instant, instant_or_none, names_in
from faultcast.extractors.trackers.sync.api import Query
from faultcast.warehouse.loading.events import Event

_PROJECT = re.compile(r"\d+|\w[\w.-]*(/[\w.-]*\w[\w.-]*)+")


def recognise(source: ForgeTracker) -> Found | None:
    """Claim an address on gitlab.com."""
    if Origin.of(source.location).host not in {"gitlab.com", "www.gitlab.com"}:
        return None
    candidates = repository_candidates(source, has_subgroups=True)
    return {"location": "https://gitlab.com", "product": candidates[0][1] if candidates else ""}


def probe(site: Site) -> Found | None:
    """Claim a server that describes the project as GitLab does."""
    for root, project in repository_candidates(site.source, has_subgroups=True):
        if site.answers(
            _project_url(root, project), lambda r: "path_with_namespace" in json_object(r)[1], site.source.login
        ):
            return {"location": root, "product": project}
    return None


def extract(source: ForgeTracker, context: Context) -> Iterator[Event]:
    """Yield the releases, and the issues that changed since the last run."""
    return sync_forge(GitLab(source, context))


def describe(source: ForgeTracker, context: Context) -> Description:
    """Look at the project, and propose its settings."""
    return survey(GitLab, source, context)


class GitLab(Forge):
    """One project on GitLab."""

    title = "GitLab"
    number_field = "iid"
    open_state = "active"
    is_newest_first = False
    pulls_list = ("merge_requests", {"state": "all", "scope": "all", "order_by": "updated_at", "sort": "desc"})

    def __init__(self, source: ForgeTracker, context: Context) -> None:
        if not _PROJECT.fullmatch(source.product or ""):
            raise UsageError("GitLab needs a project: give its whole address, or --product GROUP/PROJECT.")
        super().__init__(source, context, _project_url(source.location, source.product or ""))

    def parse_issue(self, item: Any) -> ForgeIssue:
        """Return an issue in the shared terms."""
        is_closed = item["state"] == "closed"
        original = (item.get("_links") or {}).get("closed_as_duplicate_of")
        return ForgeIssue(
            number=str(item["iid"]),
            created_at=instant(item["created_at"]),
            updated_at=instant_or_none(item.get("updated_at")),
            closed_at=instant_or_none(item.get("closed_at")) if is_closed else None,
            is_closed=is_closed,
            close_reason="moved" if item.get("moved_to_id") else "duplicate" if original else None,
            labels=names_in(item.get("labels")),
            type=field_text(item.get("issue_type")),
            milestone=field_text((item.get("milestone") or {}).get("title")),
            author=field_text((item.get("author") or {}).get("username")),
            title=field_text(item.get("title")),
            body=item.get("description") or "",
            assignees=names_in(item.get("assignees") or [item.get("assignee")], "username"),
            url=field_text(item.get("web_url")),
            comments=count_or_none(item.get("user_notes_count")),
            duplicate_of=_issue_at(str(original), item.get("project_id")) if original else None,
            closed_by=field_text((item.get("closed_by") or {}).get("username")),
            votes=count_or_none(item.get("upvotes")),
        )

    def issue_pages(self, query: Query, position: Any) -> Iterator[Page]:
        """Yield the matching issues in order of creation.

        Each page starts at the last one's final date. Page numbers would skip an issue when another is deleted, and are
        refused past 50,000 issues; they serve only where a whole page was filed in one instant.
        """
        parameters = {"scope": "all", "order_by": "created_at", "sort": "asc", "per_page": "100"}
        if query.changed_since:
            parameters["updated_after"] = f"{query.changed_since:%Y-%m-%dT%H:%M:%SZ}"
        if query.period.until:
            parameters["created_before"] = f"{query.period.until + timedelta(days=1)}T00:00:00Z"
        start, page = position or (query.period.since and f"{query.period.since}T00:00:00Z", 1)
        seen: set[object] = set()
        while True:
            paging = {"page": str(page)} | ({"created_after": start} if start else {})
            reply, items = self.client.fetch(f"{self.url}/issues", parameters | paging, json_list)
            fresh = [item for item in items if item.get("iid") not in seen]
            last = _last_creation(items)
            if last and (not start or instant(last) > instant(start)):
                start, page, seen = last, 1, set()
            elif page > 1 and items and not fresh:
                raise UnexpectedReplyError("GitLab sends the same page of issues again and again.")
            else:
                page += 1
            seen |= {item.get("iid") for item in items}
            yield Page(fresh, [start, page])
            if not items or not (reply.next_url or reply.headers.get("X-Next-Page")):
                return

    def newest_pages(self) -> Iterator[Sequence[Any]]:
        """Yield the issues a page at a time, newest first."""
        parameters = {"scope": "all", "order_by": "created_at", "sort": "desc", "per_page": "100"}
        return (items for _, items in self.pages(f"{self.url}/issues", parameters))

    def whole_list(self, path: str, parameters: Any = None) -> list[Any]:
        """Return all of one of the project's lists. GitLab has no state `all`, and keeps milestones in groups too."""
        kept = {name: value for name, value in (parameters or {}).items() if value != "all"}
        return super().whole_list(path, kept | ({"include_ancestors": "true"} if path == "milestones" else {}))

    def count_issues(self, period: Period) -> int | None:
        """Ask the statistics, since a list's own total is left out above 10,000."""
        parameters = {"scope": "all"} | ({"created_after": f"{period.since}T00:00:00Z"} if period.since else {})
        with suppress(HttpError, UnexpectedReplyError, LoginError, KeyError, TypeError):
            _, body = self.client.fetch(f"{self.url}/issues_statistics", parameters, json_object)
            return int(body["statistics"]["counts"]["all"])
        reply, _ = self.client.fetch(f"{self.url}/issues", parameters | {"per_page": "1"}, json_list)
        return int(total) if (total := reply.headers.get("X-Total", "")).isdecimal() else None

    def folders(self) -> list[str]:
        """Ask for the paths of the default branch's first hundred folders."""
        _, entries = self.client.fetch(
            f"{self.url}/repository/tree", {"recursive": "true", "per_page": 100}, json_list, retries=0
        )
        return [str(entry["path"]) for entry in entries if entry["type"] == "tree"]

    def timeline(self, issue: ForgeIssue) -> Timeline:
        """Ask for one issue's label events, closings, milestones and comments. A deleted label's events name none."""
        events = [
            TimelineEvent(instant(event["created_at"]), "label", name, event["action"] == "add")
            for event in self.issue_list(issue, "resource_label_events")
            if (name := field_text(event.get("label")))
        ]
        # Servers before 13.2 have neither of the next two lists.
        with suppress(HttpError):
            events += [
                TimelineEvent(instant(event["created_at"]), "closing", "", event["state"] == "closed")
                for event in self.issue_list(issue, "resource_state_events")
            ]
        with suppress(HttpError):
            events += _milestone_events(self.issue_list(issue, "resource_milestone_events"))
        comments = None
        with suppress(HttpError, LoginError):
            notes = self.issue_list(issue, "notes") if issue.comments or issue.assignees else []
            events += [event for note in notes if note.get("system") for event in _assignments(note)]
            comments = [_comment(note) for note in notes if not note.get("system")]
        return Timeline(events, True, comments)


def _milestone_events(items: Sequence[Any]) -> Iterator[TimelineEvent]:
    """Yield the milestones set and removed. GitLab notes no removal when one milestone takes another's place."""
    current = None
    for item in sorted(items, key=lambda item: instant(item["created_at"])):
        if current:
            yield TimelineEvent(instant(item["created_at"]), "milestone", current, False)
        current = field_text((item.get("milestone") or {}).get("title")) if item["action"] == "add" else None
        if current:
            yield TimelineEvent(instant(item["created_at"]), "milestone", current, True)


def _comment(note: Any) -> Comment:
    author = note.get("author") or {}
    login, text = field_text(author.get("username")), str(note.get("body") or "")
    return Comment(instant(note["created_at"]), login, text=text)


def _assignments(note: Any) -> Iterator[TimelineEvent]:
    """Yield what a system note such as `assigned to @ann and unassigned @raj` did."""
    for verb, logins in re.findall(
        r"\b(assigned to|unassigned) ((?:@[\w.-]+(?:, and |, | and )?)+)", str(note.get("body"))[:2000]
    ):
        for login in re.findall(r"@([\w.-]+)", logins):
            yield TimelineEvent(instant(note["created_at"]), "assignee", login, verb != "unassigned")


def _issue_at(link: str, own_project: object) -> str | None:
    """Return the number of the issue at an address in the API, after its project's id if that is another project."""
    if not (found := re.search(r"/projects/(\d+)/issues/(\d+)$", link)):
        return None
    return found[2] if own_project is None or found[1] == str(own_project) else f"{found[1]}#{found[2]}"


def _project_url(root: str, project: str) -> str:
    return f"{api_root(root, 4)}/projects/{quote(project, safe='')}"


def _last_creation(items: Sequence[Any]) -> str | None:
    """Return the last readable creation time of a page, as GitLab wrote it."""
    for item in reversed(items):
        with suppress(ValueError):
            instant(item.get("created_at"))
            return str(item["created_at"])
    return None
