"""Lists GitHub's issues by GraphQL: a hundred to a request, with their timelines and without pull requests."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from faultcast.extractors.http.client import Client
from faultcast.extractors.http.replies import Reply, ServerError, UnexpectedReplyError
from faultcast.extractors.trackers.forges.forge import Page, json_object
from faultcast.extractors.trackers.sync.api import Query

MIN_PAGE_SIZE, MAX_PAGE_SIZE = 5, 100
# A page that was halved doubles again after this many good ones.
PAGES_BEFORE_GROWING = 3
QUERY = """
query($owner: String!, $name: String!, $size: Int!, $after: String, $since: DateTime, $order: OrderDirection!) {
  repository(owner: $owner, name: $name) {
    issues(first: $size, after: $after, filterBy: {since: $since}, orderBy: {field: CREATED_AT, direction: $order}) {
      pageInfo { hasNextPage endCursor }
      nodes {
        number title body url state stateReason createdAt updatedAt closedAt
        author { __typename login }
        milestone { title }
        issueType { name }
        duplicateOf { number repository { nameWithOwner } }
        repository { nameWithOwner }
        assignees(first: 10) { nodes { login } }
        assignedActors(first: 10) { nodes { ... on Actor { __typename login } } }
        comments(first: 25) { totalCount nodes { createdAt body author { __typename login } } }
        reactions(content: THUMBS_UP) { totalCount }
        labels(first: 100) { nodes { name } }
        timelineItems(first: 100, itemTypes: [
          LABELED_EVENT, UNLABELED_EVENT, ISSUE_TYPE_ADDED_EVENT, ISSUE_TYPE_CHANGED_EVENT, ISSUE_TYPE_REMOVED_EVENT,
          CLOSED_EVENT, REOPENED_EVENT, ASSIGNED_EVENT, UNASSIGNED_EVENT, MILESTONED_EVENT, DEMILESTONED_EVENT
        ]) {
          pageInfo { hasNextPage }
          nodes {
            __typename
            ... on LabeledEvent { createdAt label { name } }
            ... on UnlabeledEvent { createdAt label { name } }
            ... on IssueTypeAddedEvent { createdAt issueType { name } }
            ... on IssueTypeChangedEvent { createdAt issueType { name } prevIssueType { name } }
            ... on IssueTypeRemovedEvent { createdAt issueType { name } }
            ... on ClosedEvent { createdAt stateReason actor { __typename login } }
            ... on ReopenedEvent { createdAt }
            ... on AssignedEvent { createdAt assignee { ... on Actor { __typename login } } }
            ... on UnassignedEvent { createdAt assignee { ... on Actor { __typename login } } }
            ... on MilestonedEvent { createdAt milestoneTitle }
            ... on DemilestonedEvent { createdAt milestoneTitle }
          }
        }
      }
    }
  }
}
"""
COUNT_QUERY = (
    "query($owner: String!, $name: String!) { repository(owner: $owner, name: $name) { issues { totalCount } } }"
)
# The parts of the query that an older Enterprise Server may not know, by a word of its complaint.
_NEWER_PARTS = {
    "issue_?type": r"^ *(issueType|\.\.\. on IssueType).*\n| ISSUE_TYPE_\w+,",
    "duplicateOf": r"^ *duplicateOf.*\n",
    "assignedActors": r"^ *assignedActors.*\n",
}
# An error about the schema or the login does not pass by itself.
_LASTING = re.compile(
    r"doesn't exist|doesn't accept|undefined(Field|Type)|invalid value|can't be a fragment|No such type"
    r"|FORBIDDEN|INSUFFICIENT_SCOPES|UNAUTHORIZED|NOT_FOUND|not accessible"
)


class _RefusedError(UnexpectedReplyError):
    """The server's schema lacks something that the query asks for, or the login may not ask for it."""


@dataclass(frozen=True)
class _Answer:
    """One page. It `has_gaps` if the server failed on some issues, which are then not among the `items`."""

    items: list[Any]
    has_gaps: bool
    end: str | None
    has_more: bool


def count_issues(client: Client, api_root: str, repository: str) -> int:
    """Ask how many issues a repository has."""
    variables = dict(zip(("owner", "name"), repository.split("/"), strict=True))
    body = {"query": COUNT_QUERY, "variables": variables}
    reply, answer = client.fetch(_endpoint(api_root), None, json_object, retries=0, body=body)
    try:
        return int(answer["data"]["repository"]["issues"]["totalCount"])
    except (KeyError, TypeError, ValueError):
        raise reply.unexpected_content("a count") from None


def _endpoint(api_root: str) -> str:
    return f"{api_root.removesuffix('/v3')}/graphql"


def issue_pages(client: Client, api_root: str, repository: str, query: Query, position: Any) -> Iterator[Page]:
    """Yield the issues by the time of their filing, each in the shape that the REST API gives.

    A page's position `has_gaps` once an issue has been left out, since the server kept failing on it.
    """
    owner, name = repository.split("/")
    # `since` tests the last change, which is never before the creation.
    since = query.changed_since or query.period.since
    variables = {"owner": owner, "name": name, "since": since and f"{since:%Y-%m-%dT%H:%M:%SZ}"}
    asker = _Asker(client, _endpoint(api_root), variables | {"order": "DESC" if query.wants_newest_first else "ASC"})
    after, has_gaps = (position["after"], position.get("has_gaps", False)) if position else (None, False)
    while True:
        answer = asker.page_after(after)
        if answer.has_more and answer.end in {None, after}:
            raise UnexpectedReplyError("GitHub's cursor does not move on.")
        after, has_gaps = answer.end or after, has_gaps or answer.has_gaps
        yield Page(answer.items, {"after": after, "has_gaps": has_gaps})
        if not answer.has_more:
            return


class _Asker:
    """Asks for pages, and fits the query's fields and the page's size to what the server can answer."""

    def __init__(self, client: Client, url: str, variables: dict[str, Any]) -> None:
        self._client, self._url, self._variables = client, url, variables
        self._text, self._size, self._good_pages = QUERY, MAX_PAGE_SIZE, 0

    def page_after(self, after: str | None) -> _Answer:
        """Return the next page. One with gaps is asked for once more, since most such errors pass."""
        answer = self._ask(after)
        answer = self._ask(after) if answer.has_gaps else answer
        self._good_pages += 1
        if self._good_pages % PAGES_BEFORE_GROWING == 0:
            self._size = min(2 * self._size, MAX_PAGE_SIZE)
        return answer

    def _ask(self, after: str | None) -> _Answer:
        while True:
            body = {"query": self._text, "variables": self._variables | {"size": self._size, "after": after}}
            try:
                return self._client.fetch(self._url, None, _parse_page, retries=1, body=body)
            except _RefusedError as error:
                unknown = [part for word, part in _NEWER_PARTS.items() if re.search(word, str(error), re.IGNORECASE)]
                if (shorter := re.sub("|".join(unknown), "", self._text, flags=re.MULTILINE)) == self._text:
                    raise
                self._text = shorter
            except ServerError:
                # GitHub gives up on a query after ten seconds, or when it has used too much.
                self._size, self._good_pages = self._size // 2, 0
                if self._size < MIN_PAGE_SIZE:
                    raise


def _parse_page(reply: Reply) -> _Answer:
    _, body = json_object(reply)
    try:
        errors = body.get("errors") or []
        issues: Any = ((body.get("data") or {}).get("repository") or {}).get("issues")
        # The path of an error in one issue is repository, issues, nodes, and the issue's place.
        places = [next(iter((error.get("path") or [])[3:]), None) for error in errors]
        if errors and (not issues or None in places or "RESOURCE_LIMITS_EXCEEDED" in str(errors)):
            kind = _RefusedError if not issues and _LASTING.search(str(errors)) else ServerError
            raise kind(f"{reply.safe_url} answered: {reply.error_details()[0]:.300}")
        items = []
        for place, node in enumerate(issues["nodes"]):
            with suppress(KeyError, TypeError, AttributeError):
                items += [] if place in places else [_as_rest(node)]
        paging, has_gaps = issues["pageInfo"], len(items) < len(issues["nodes"])
        return _Answer(items, has_gaps, paging["endCursor"], paging["hasNextPage"])
    except (KeyError, TypeError, AttributeError):
        raise reply.unexpected_content("a page of issues") from None


def _as_rest(node: Any) -> dict[str, Any]:
    comments, events = node.get("comments") or {}, node["timelineItems"]
    return {
        "number": node["number"],
        "title": node["title"],
        "body": node["body"],
        "html_url": node.get("url"),
        "state": node["state"].lower(),
        "state_reason": (node["stateReason"] or "").lower(),
        "created_at": node["createdAt"],
        "updated_at": node["updatedAt"],
        "closed_at": node["closedAt"],
        "user": _user(node["author"]),
        "assignees": [*map(_user, (node.get("assignedActors") or node.get("assignees") or {}).get("nodes") or ())],
        "milestone": node["milestone"],
        "type": node.get("issueType"),
        "labels": node["labels"]["nodes"],
        "comments": comments.get("totalCount"),
        "duplicate_of": _original(node),
        "reactions": {"+1": (node.get("reactions") or {}).get("totalCount")},
        "closed_by": _closer(events["nodes"]),
        "timeline": {
            # The first hundred events cannot be undone from today's state without the rest.
            "items": [
                *([] if events["pageInfo"]["hasNextPage"] else map(_event, filter(None, events["nodes"]))),
                *map(_comment, filter(None, comments.get("nodes", ()))),
            ],
            "is_whole": not events["pageInfo"]["hasNextPage"],
            "has_comments": "nodes" in comments,
        },
    }


def _event(node: Any) -> dict[str, Any]:
    return {
        "event": re.sub(r"(?<=.)(?=[A-Z])", "_", node["__typename"].removesuffix("Event")).lower(),
        "created_at": node.get("createdAt"),
        "label": node.get("label"),
        "issue_type": node.get("issueType"),
        "prev_issue_type": node.get("prevIssueType"),
        "state_reason": (node.get("stateReason") or "").lower(),
        "assignee": _user(node.get("assignee")),
        "milestone": node.get("milestoneTitle"),
    }


def _comment(node: Any) -> dict[str, Any]:
    user = _user(node.get("author"))
    return {"event": "commented", "created_at": node["createdAt"], "user": user, "body": node.get("body")}


def _closer(events: Any) -> dict[str, Any] | None:
    """Return who last closed an issue."""
    closers = [event.get("actor") for event in events if event and event["__typename"] == "ClosedEvent"]
    return _user(closers[-1]) if closers else None


def _user(actor: Any) -> dict[str, Any] | None:
    """Return a person or a bot as the REST API does, which ends a bot's login with [bot]."""
    if not actor or not actor.get("login"):
        return None
    is_bot = actor.get("__typename") == "Bot"
    return {
        "login": actor["login"].removesuffix("[bot]") + "[bot]" if is_bot else actor["login"],
        "type": actor.get("__typename"),
    }


def _original(node: Any) -> str | None:
    """Return the issue that this one duplicates: its number, after its repository if that is another."""
    if not (original := node.get("duplicateOf")):
        return None
    is_here = original.get("repository") == node.get("repository")
    return f"{original['number']}" if is_here else f"{original['repository']['nameWithOwner']}#{original['number']}"
