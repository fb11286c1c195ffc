"""Lists GitHub's issues by GraphQL: a hundred to a request, with their label history and without pull requests."""

from collections.abc import Iterator
from typing import Any

from faultcast.extractors.http.client import Client
from faultcast.extractors.http.replies import Reply, ServerError, UnexpectedReplyError
from faultcast.extractors.trackers.forges.forge import Page, json_object
from faultcast.extractors.trackers.windows import Query

MIN_PAGE_SIZE = 10
QUERY = """
query($owner: String!, $name: String!, $size: Int!, $after: String, $since: DateTime) {
  repository(owner: $owner, name: $name) {
    issues(first: $size, after: $after, filterBy: {since: $since}, orderBy: {field: CREATED_AT, direction: ASC}) {
      pageInfo { hasNextPage endCursor }
      nodes {
        number title body state stateReason createdAt updatedAt closedAt
        author { login }
        milestone { title }
        issueType { name }
        labels(first: 100) { nodes { name } }
        timelineItems(first: 100, itemTypes: [
          LABELED_EVENT, UNLABELED_EVENT, ISSUE_TYPE_ADDED_EVENT, ISSUE_TYPE_CHANGED_EVENT, ISSUE_TYPE_REMOVED_EVENT
        ]) {
          pageInfo { hasNextPage }
          nodes {
            __typename
            ... on LabeledEvent { createdAt label { name } }
            ... on UnlabeledEvent { createdAt label { name } }
            ... on IssueTypeAddedEvent { createdAt issueType { name } }
            ... on IssueTypeChangedEvent { createdAt issueType { name } prevIssueType { name } }
            ... on IssueTypeRemovedEvent { createdAt issueType { name } }
          }
        }
      }
    }
  }
}
"""
_EVENT_NAMES = {
    "LabeledEvent": "labeled",
    "UnlabeledEvent": "unlabeled",
    "IssueTypeAddedEvent": "issue_type_added",
    "IssueTypeChangedEvent": "issue_type_changed",
    "IssueTypeRemovedEvent": "issue_type_removed",
}


def issue_pages(client: Client, api_root: str, repository: str, query: Query, position: Any) -> Iterator[Page]:
    """Yield the issues in order of creation, each in the shape that the REST API gives."""
    owner, name = repository.split("/")
    since = query.period.since and f"{query.period.since}T00:00:00Z"
    size, after = 100, position and position["after"]
    while True:
        variables = {"owner": owner, "name": name, "size": size, "after": after, "since": since}
        try:
            items, next_after, has_more = client.fetch(
                f"{api_root.removesuffix('/v3')}/graphql",
                None,
                _parse_page,
                retries=1,
                body={"query": QUERY, "variables": variables},
            )
        except ServerError:
            # GitHub gives up on a query after ten seconds.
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
        if body.get("errors"):
            raise UnexpectedReplyError(f"{reply.safe_url} answered: {body['errors'][0]['message']:.300}")
        issues = body["data"]["repository"]["issues"]
        paging = issues["pageInfo"]
        return [_as_rest(node) for node in issues["nodes"]], paging["endCursor"], paging["hasNextPage"]
    except (KeyError, TypeError, AttributeError):
        raise reply.unexpected_content("a page of issues") from None


def _as_rest(node: Any) -> dict[str, Any]:
    item = {
        "number": node["number"],
        "title": node["title"],
        "body": node["body"],
        "state": node["state"].lower(),
        "state_reason": (node["stateReason"] or "").lower(),
        "created_at": node["createdAt"],
        "updated_at": node["updatedAt"],
        "closed_at": node["closedAt"],
        "user": node["author"],
        "milestone": node["milestone"],
        "type": node["issueType"],
        "labels": node["labels"]["nodes"],
    }
    if not node["timelineItems"]["pageInfo"]["hasNextPage"]:
        item["events"] = [
            {
                "event": _EVENT_NAMES.get(event["__typename"]),
                "created_at": event.get("createdAt"),
                "label": event.get("label"),
                "issue_type": event.get("issueType"),
                "prev_issue_type": event.get("prevIssueType"),
            }
            for event in node["timelineItems"]["nodes"]
        ]
    return item
