"""Lists GitHub's issues by GraphQL: a hundred to a request, with their timelines and without pull requests."""

import re
from collections.abc import Iterator
from typing import Any

from faultcast.extractors.http.client import Client
from faultcast.extractors.http.replies import Reply, ServerError, UnexpectedReplyError
from faultcast.extractors.trackers.forges.forge import Page, json_object
from faultcast.extractors.trackers.sync.api import Query

MIN_PAGE_SIZE = 10
QUERY = """
query($owner: String!, $name: String!, $size: Int!, $after: String, $since: DateTime, $order: OrderDirection!) {
  repository(owner: $owner, name: $name) {
    issues(first: $size, after: $after, filterBy: {since: $since}, orderBy: {field: CREATED_AT, direction: $order}) {
      pageInfo { hasNextPage endCursor }
      nodes {
        number title body url state stateReason createdAt updatedAt closedAt
        author { login }
        milestone { title }
        issueType { name }
        duplicateOf { number repository { nameWithOwner } }
        repository { nameWithOwner }
        assignees(first: 10) { nodes { login } }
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
            ... on AssignedEvent { createdAt assignee { ... on Actor { login } } }
            ... on UnassignedEvent { createdAt assignee { ... on Actor { login } } }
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
# Enterprise Server knows issue types only from 3.18, and duplicates later still.
_NEWER_FIELDS = re.compile(r"(?m)^ *(issueType|duplicateOf|\.\.\. on IssueType).*\n| ISSUE_TYPE_\w+,")


class _TooCostlyError(UnexpectedReplyError):
    """GitHub gave up on the query part of the way through."""


class _UnknownFieldError(UnexpectedReplyError):
    """The server's schema lacks something that the query asks for."""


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
    """Yield the issues by the time of their filing, each in the shape that the REST API gives."""
    owner, name = repository.split("/")
    since = query.period.since and f"{query.period.since}T00:00:00Z"
    size, after, text = 100, position and position["after"], QUERY
    order = "DESC" if query.wants_newest_first else "ASC"
    while True:
        variables = {"owner": owner, "name": name, "size": size, "after": after, "since": since, "order": order}
        try:
            items, next_after, has_more = client.fetch(
                _endpoint(api_root),
                None,
                _parse_page,
                retries=1,
                body={"query": text, "variables": variables},
            )
        except _UnknownFieldError:
            if text != QUERY:
                raise
            text = _NEWER_FIELDS.sub("", QUERY)
            continue
        except (ServerError, _TooCostlyError):
            # GitHub gives up on a query after ten seconds, or when it has used too much.
            if (size := size // 2) < MIN_PAGE_SIZE:
                raise
            continue
        if has_more and next_after in {None, after}:
            raise UnexpectedReplyError("GitHub's cursor does not move on.")
        after = next_after
        yield Page(items, {"after": after})
        if not has_more:
            return


def _parse_page(reply: Reply) -> tuple[list[Any], str | None, bool]:
    _, body = json_object(reply)
    try:
        if errors := body.get("errors"):
            kind = UnexpectedReplyError
            if any(error.get("type") == "RESOURCE_LIMITS_EXCEEDED" for error in errors):
                kind = _TooCostlyError
            elif re.search("issue_?type|duplicateOf", str(errors), re.IGNORECASE):
                kind = _UnknownFieldError
            raise kind(f"{reply.safe_url} answered: {errors[0].get('message') or errors[0].get('type'):.300}")
        issues = body["data"]["repository"]["issues"]
        paging = issues["pageInfo"]
        return [_as_rest(node) for node in issues["nodes"]], paging["endCursor"], paging["hasNextPage"]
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
        "assignees": (node.get("assignees") or {}).get("nodes"),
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
        "assignee": node.get("assignee"),
        "milestone": node.get("milestoneTitle"),
    }


def _comment(node: Any) -> dict[str, Any]:
    user = _user(node.get("author"))
    return {"event": "commented", "created_at": node["createdAt"], "user": user, "body": node.get("body")}


def _closer(events: Any) -> dict[str, str] | None:
    """Return who last closed an issue. Only the REST API ends a bot's login with [bot]."""
    closers = [event.get("actor") for event in events if event and event["__typename"] == "ClosedEvent"]
    if not closers or not (actor := closers[-1]):
        return None
    return {"login": actor["login"] + ("[bot]" if actor.get("__typename") == "Bot" else "")}


def _user(actor: Any) -> dict[str, Any] | None:
    return {"login": actor.get("login"), "type": actor.get("__typename")} if actor else None


def _original(node: Any) -> str | None:
    """Return the issue that this one duplicates: its number, after its repository if that is another."""
    if not (original := node.get("duplicateOf")):
        return None
    is_here = original.get("repository") == node.get("repository")
    return f"{original['number']}" if is_here else f"{original['repository']['nameWithOwner']}#{original['number']}"
