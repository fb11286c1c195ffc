"""A GitLab from before keyset paging, which refuses large offsets and gives its lists no total."""

from functools import partial

from tests.extractors.trackers.servers import forge
from tests.extractors.trackers.servers.forge import stamp
from tests.loopback import Response

PROJECT = "/api/v4/projects/acme/widget"
MAX_PAGE = 40


def item(world, bug):
    return {
        "id": 9000 + bug.id,
        "iid": bug.id,
        "title": bug.summary,
        "description": bug.body,
        "created_at": forge.created(world, bug),
        "updated_at": stamp(bug.changed),
        "closed_at": stamp(bug.resolved),
        "state": "closed" if bug.resolution else "opened",
        "labels": forge.labels(bug),
        "milestone": {"title": bug.milestone} if bug.milestone else None,
        "author": {"username": "jo"},
        "assignees": [{"username": bug.assignee}] * bool(bug.assignee),
        "user_notes_count": len(bug.comments),
        "web_url": f"https://forge.example/acme/widget/-/issues/{bug.id}",
        "issue_type": "issue",
    }


def matching(world, request):
    changed, first = forge.asked(request, "updated_after"), forge.asked(request, "created_after")
    last = forge.asked(request, "created_before", "3000-01-01")
    bugs = [bug for bug in world.visible() if bug.changed >= changed and first <= bug.created <= last]
    return bugs if request.get("sort") == "asc" else bugs[::-1]


def api(world, request):
    if not request.path.startswith(PROJECT):
        return forge.NOT_FOUND
    match request.path.removeprefix(PROJECT).split("/")[1:]:
        case []:
            return {"id": world.repository["id"], "path_with_namespace": world.repository["name"]}
        case ["labels"]:
            return forge.paged(request, forge.label_list(world), 100)
        case ["releases"]:
            releases = [
                {
                    "tag_name": tag,
                    "released_at": stamp(day),
                    "upcoming_release": day > world.now,
                    "assets": {"count": 4},
                }
                for tag, day, *flags in reversed(world.releases)
                if not flags
            ]
            return forge.paged(request, releases, 100)
        case ["milestones"]:
            return [
                {"id": key, "title": title, "due_date": day and f"{day:%F}", "state": "active" if is_open else "closed"}
                for key, (title, day, is_open) in enumerate(world.milestones)
                if is_open or request.get("state") != "active"
            ]
        case ["issues_statistics"]:
            return {"statistics": {"counts": {"all": len(matching(world, request))}}}
        case ["issues"] if int(request.get("page", 1)) > MAX_PAGE:
            return Response({"error": "Offset pagination has a maximum allowed offset"}, 405)
        case ["issues"]:
            return forge.paged(request, matching(world, request), world.cap, partial(item, world))
        case ["issues", number] if bug := forge.visible_bug(world, number):
            return item(world, bug)
        case ["issues", number, "resource_label_events"] if bug := forge.visible_bug(world, number):
            return [
                {"action": "add" if was_added else "remove", "label": {"name": label}, "created_at": stamp(when)}
                for when, label, was_added in forge.label_events(bug)
            ]
        case ["issues", number, "resource_state_events"] if bug := forge.visible_bug(world, number):
            return [
                {"state": "closed" if is_closing else "reopened", "created_at": stamp(when)}
                for when, is_closing in forge.closings(bug)
            ]
        case ["issues", number, "resource_milestone_events"] if bug := forge.visible_bug(world, number):
            # A milestone that gives way to another has no event of its own.
            return [
                {"action": "add" if new else "remove", "milestone": {"title": new or old}, "created_at": stamp(when)}
                for when, name, old, new in bug.history
                if name == "milestone"
            ]
        case ["issues", number, "notes"] if bug := forge.visible_bug(world, number):
            notes = [(when, login, "Words", False) for when, login in bug.comments]
            notes += [(when, "lee", f"assigned to @{login}", True) for when, login in forge.assignments(bug)]
            return [
                {"created_at": stamp(when), "author": {"username": login}, "body": body, "system": is_system}
                for when, login, body, is_system in notes
            ]
    return forge.NOT_FOUND
