"""GitHub, where pull requests share the issues' list and page numbers are refused."""

import json
import re
from datetime import datetime
from urllib.parse import urlencode

from tests.extractors.trackers.servers import forge
from tests.extractors.trackers.servers.forge import NOT_FOUND, stamp
from tests.loopback import Response

REPOSITORY = "/repos/acme/widget"


def item(world, bug):
    return {
        "number": bug.id,
        "title": bug.summary,
        "created_at": forge.created(world, bug),
        "updated_at": stamp(bug.changed),
        "closed_at": stamp(bug.resolved),
        "state": "closed" if bug.resolution else "open",
        "state_reason": "not_planned" if bug.resolution == "WONTFIX" else None,
        "labels": [{"name": name} for name in forge.labels(bug)],
        "milestone": {"title": "v9.0"},
        "body": bug.body,
        "user": {"login": "jo"},
        "assignees": [{"login": bug.assignee}] * bool(bug.assignee),
        "comments": len(bug.comments),
        "html_url": f"https://forge.example/acme/widget/issues/{bug.id}",
    }


def releases(world):
    return [
        {
            "tag_name": tag,
            "created_at": "2001-01-01T00:00:00Z",
            "published_at": None if "draft" in flags else stamp(day),
            "draft": "draft" in flags,
            "prerelease": "prerelease" in flags,
            "assets": [{"download_count": world.downloads}] * 2,
        }
        for tag, day, *flags in reversed(world.releases)
    ]


def milestones(world, request):
    return [
        {"id": key, "title": title, "due_on": stamp(day), "state": "open" if is_open else "closed"}
        for key, (title, day, is_open) in enumerate(world.milestones)
        if is_open or request.get("state") == "all"
    ]


def events(bug):
    found = [
        *(
            (when, "labeled" if added else "unlabeled", {"label": {"name": name}})
            for when, name, added in forge.label_events(bug)
        ),
        *((when, "closed" if is_closing else "reopened", {}) for when, is_closing in forge.closings(bug)),
        *((when, "assigned", {"assignee": {"login": login}}) for when, login in forge.assignments(bug)),
    ]
    return [
        {"event": name, "created_at": stamp(when), "issue": {"number": bug.id}, **details}
        for when, name, details in sorted(found, key=lambda each: each[0])
    ]


def as_of_its_day(world, event):
    name = event.get("label", {}).get("name")
    return event | {"label": {"name": world.old_label_names[name]}} if name in world.old_label_names else event


def comments(bug):
    return [
        {
            "created_at": stamp(when),
            "user": {"login": login},
            "body": "Closing, as this is stale." if login.endswith("[bot]") else "Words",
            "issue_url": f"{REPOSITORY}/issues/{bug.id}",
        }
        for when, login in bug.comments
    ]


def api(world, request):
    if request.path == "/search/issues":
        if f"repo:{world.repository['name']} " not in request.get("q"):
            return Response({"message": "Validation Failed"}, 422)
        return {"total_count": len(world.visible())}
    if not (found := re.fullmatch(rf"(?:{REPOSITORY}|/repositories/1)(.*)", request.path)):
        return NOT_FOUND
    match found[1].split("/")[1:]:
        case []:
            return {"id": world.repository["id"], "full_name": world.repository["name"]}
        case ["labels"]:
            return forge.paged(request, forge.label_list(world), 100)
        case ["releases"]:
            return forge.paged(request, releases(world), int(request.get("per_page")))
        case ["milestones"]:
            return milestones(world, request)
        case ["issues"]:
            return page(world, request)
        case ["issues", "events"]:
            every = sorted((each for bug in world.visible() for each in events(bug)), key=lambda e: e["created_at"])
            return forge.paged(request, every[::-1], 100)
        case ["issues", "comments"]:
            every = sorted((each for bug in world.visible() for each in comments(bug)), key=lambda c: c["created_at"])
            return forge.paged(request, every[::-1], 100)
        case ["issues", number, "timeline"] if bug := forge.visible_bug(world, number):
            named = [as_of_its_day(world, each) for each in events(bug)]
            return named + [each | {"event": "commented"} for each in comments(bug)]
        case ["issues", number, *rest] if bug := forge.visible_bug(world, number):
            return events(bug) if rest else item(world, bug)
    return NOT_FOUND


def page(world, request):
    if request.get("page"):
        return Response({"message": "Pagination with the page parameter is not supported"}, 422)
    since, wants_all = forge.asked(request, "since"), request.get("state") == "all"
    bugs = {bug.id: bug for bug in world.visible() if bug.changed >= since and (wants_all or not bug.resolution)}
    # A whole first page of pull requests, which is not the end.
    numbers = [*([] if request.get("since") else range(-world.cap, 0)), *bugs]
    sign = -1 if request.get("direction") == "desc" else 1
    after = sign * int(request.get("after")) if request.get("after") else -(10**9)
    numbers = [number for number in numbers[::sign] if sign * number > after]
    items = [item(world, bugs[n]) if n > 0 else {"number": n, "pull_request": {}} for n in numbers[: world.cap]]
    if len(numbers) <= world.cap:
        return items
    query = urlencode(request.query | {"after": items[-1]["number"]}, doseq=True)
    return Response(
        items, headers={"Link": f'<http://{request.headers["Host"]}/repositories/1/issues?{query}>; rel="next"'}
    )


def with_graphql(world, request):
    if request.path != "/graphql":
        return api(world, request)
    if "size" not in (variables := json.loads(request.body)["variables"]):
        return {"data": {"repository": {"issues": {"totalCount": len(world.visible())}}}}
    sign = -1 if variables["order"] == "DESC" else 1
    after = sign * int(variables["after"]) if variables["after"] else -(10**9)
    since = datetime.fromisoformat((variables["since"] or "1970-01-01").rstrip("Z"))
    bugs = [bug for bug in world.visible()[::sign] if sign * bug.id > after and bug.changed >= since]
    shown = bugs[: min(variables["size"], world.cap)]
    paging = {"hasNextPage": len(shown) < len(bugs), "endCursor": str(shown[-1].id) if shown else None}
    return {"data": {"repository": {"issues": {"pageInfo": paging, "nodes": [node(world, bug) for bug in shown]}}}}


def actor(login):
    return {"__typename": "Bot" if login.endswith("[bot]") else "User", "login": login.removesuffix("[bot]")}


def node(world, bug):
    rest = item(world, bug)
    timeline = [
        {"__typename": f"{each['event'].title()}Event", "createdAt": each["created_at"], **each} for each in events(bug)
    ]
    return {
        **{name: rest[name] for name in ("number", "title", "milestone")},
        **{f"{name}At": rest[f"{name}_at"] for name in ("created", "updated", "closed")},
        "body": bug.body or "",
        "state": rest["state"].upper(),
        "stateReason": rest["state_reason"] and rest["state_reason"].upper(),
        "author": rest["user"],
        "url": rest["html_url"],
        "assignees": {"nodes": rest["assignees"]},
        "comments": {
            "totalCount": rest["comments"],
            "nodes": [
                {"createdAt": each["created_at"], "author": actor(each["user"]["login"]), "body": each["body"]}
                for each in comments(bug)
            ],
        },
        "issueType": None,
        "labels": {"nodes": rest["labels"]},
        "timelineItems": {"pageInfo": {"hasNextPage": False}, "nodes": timeline},
    }
