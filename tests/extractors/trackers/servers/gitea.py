"""Gitea: newest first, pages by number, a null pull_request, and links that name another host."""

from functools import partial

from tests.extractors.trackers.servers import forge, github

REPOSITORY = "/api/v1/repos/acme/widget"


def item(world, bug):
    issue = github.item(world, bug) | {"pull_request": None}
    del issue["state_reason"]
    return issue


def timeline(bug):
    found = [
        *(
            (when, {"type": "label", "body": "1" * added, "label": {"name": name}})
            for when, name, added in forge.label_events(bug)
        ),
        *((when, {"type": "close" if is_closing else "reopen"}) for when, is_closing in forge.closings(bug)),
        *((when, {"type": "assignees", "assignee": {"login": login}}) for when, login in forge.assignments(bug)),
        *((when, {"type": "comment", "user": {"login": login}}) for when, login in bug.comments),
    ]
    return [each | {"created_at": forge.stamp(when)} for when, each in sorted(found, key=lambda each: each[0])]


def api(world, request):
    if not request.path.startswith(REPOSITORY):
        return forge.NOT_FOUND
    paged = partial(forge.paged, request, total_header="X-Total-Count", host="root-url.invalid")
    match request.path.removeprefix(REPOSITORY).split("/")[1:]:
        case []:
            return {"id": world.repository["id"], "full_name": world.repository["name"]}
        case ["labels"]:
            return paged(forge.label_list(world), 50)
        case ["releases"]:
            return paged(github.releases(world), 50)
        case ["milestones"]:
            return paged(github.milestones(world, request), 50)
        case ["issues"]:
            since = forge.asked(request, "since")
            bugs = [bug for bug in world.visible() if bug.changed >= since]
            return paged(bugs[::-1], min(int(request.get("limit")), world.cap), partial(item, world))
        case ["issues", number] if bug := forge.visible_bug(world, number):
            return item(world, bug)
        case ["issues", number, "timeline"] if bug := forge.visible_bug(world, number):
            return forge.paged(request, timeline(bug), int(request.get("limit", 30))).body
    return forge.NOT_FOUND
