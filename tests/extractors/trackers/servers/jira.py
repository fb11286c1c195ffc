"""Jira for an account at UTC-7. Its search index lags ten minutes, and it embeds only the last two changes."""

import json
import re
from datetime import UTC, datetime, timedelta

from tests.loopback import Response

LAG = timedelta(minutes=10)
EMBEDDED, EMBEDDED_COMMENTS = 2, 20


def local(moment):
    return moment and f"{moment - timedelta(hours=7):%Y-%m-%dT%H:%M:%S}.000-0700"


def log(bug):
    entries = []
    for number, (when, name, old, new) in enumerate(bug.history):
        items = [{"field": name, "fromString": old or None, "toString": new or None}]
        if name == "version":
            items = [{"field": "Version", "toString": new}, {"field": "Version", "fromString": old}]
        elif name == "tags":
            items = [{"field": "labels", "fromString": " ".join(old), "toString": " ".join(new)}]
        elif name == "resolution" and not (old and new):
            before, after = ["Open", "Closed"][:: 1 if new else -1]
            items.append({"field": "status", "fromString": before, "toString": after})
        entries.append({"id": str(number), "created": local(when), "items": items})
    return entries


def comments(bug):
    return [{"created": local(when), "author": {"key": login}} for when, login in bug.comments]


def issue(world, bug, embedded=EMBEDDED):
    fields = {
        "created": "never" if bug.id in world.spoiled else local(bug.created),
        "resolutiondate": local(bug.resolved),
        "versions": [{"name": bug.version}],
        "issuetype": {"name": "Bug"},
        "resolution": {"name": bug.resolution} if bug.resolution else None,
        "status": {"name": "Closed" if bug.resolution else "Open"},
        "reporter": {"key": "jo"},
        "assignee": {"key": bug.assignee} if bug.assignee else None,
        "labels": bug.tags,
        "comment": {
            "total": len(bug.comments),
            "comments": comments(bug)[-EMBEDDED_COMMENTS:],
        },
        "summary": bug.summary,
    }
    changelog = {"total": len(bug.history), "histories": log(bug)[::-1][:embedded]}
    return {"id": str(bug.id), "key": f"WID-{bug.id}", "fields": fields, "changelog": changelog}


def matching(world, jql):
    bugs = world.visible(re.match(r'project = "(\w+)"', jql)[1])
    bugs = [bug for bug in bugs if "updated" not in jql or bug.changed <= world.now - LAG]
    for name, test, number in re.findall(r" AND (\w+) (\S+) (\d+)", jql):
        limit = int(number) if name == "id" else datetime.fromtimestamp(int(number) / 1000, UTC).replace(tzinfo=None)
        keep = {">": limit.__lt__, ">=": limit.__le__, "<": limit.__gt__}[test]
        bugs = [bug for bug in bugs if keep(getattr(bug, {"updated": "changed"}.get(name, name)))]
    return bugs


def shown(world, request, bugs):
    bugs = bugs[: min(int(request.get("maxResults", 50)), world.cap)]
    return [{"id": str(bug.id)} if request.get("fields", "id") == "id" else issue(world, bug) for bug in bugs]


def server(world, request):
    if request.path == "/rest/api/2/serverInfo":
        return {"deploymentType": "Server"}
    if request.path == "/rest/api/2/project/Widget/versions":
        return [
            {"id": str(key), "name": name, "released": key < 3, "releaseDate": f"2020-0{key}-01"}
            for key, name in world.versions.items()
        ]
    if request.path == "/rest/api/2/search":
        bugs = matching(world, request.get("jql"))
        return {"total": len(bugs), "issues": shown(world, request, bugs[int(request.get("startAt", 0)) :])}
    if (found := re.fullmatch(r"/rest/api/./issue/(\d+)/comment", request.path)) and int(found[1]) in world.bugs:
        every = comments(world.bugs[int(found[1])])
        return {"total": len(every), "comments": every[int(request.get("startAt")) :][: world.cap]}
    found = re.fullmatch(r"/rest/api/2/issue/(\d+)", request.path)
    if found and (bug := world.bugs.get(int(found[1]))) and not bug.is_private:
        return issue(world, bug, embedded=None)
    return Response({"errorMessages": ["Nothing was found."]}, 404)


def cloud(world, request):
    if request.path == "/rest/api/2/serverInfo":
        return {"deploymentType": "Cloud"}
    if request.path == "/rest/api/2/search":
        return Response({"errorMessages": ["The requested API has been removed."]}, 410)
    if request.path == "/rest/api/3/search/approximate-count":
        return {"count": len(matching(world, json.loads(request.body)["jql"]))}
    if request.path == "/rest/api/3/search/jql":
        bugs = [bug for bug in matching(world, request.get("jql")) if bug.id > int(request.get("nextPageToken", 0))]
        page = shown(world, request, bugs)
        return {"issues": page} | ({"nextPageToken": page[-1]["id"]} if len(page) < len(bugs) else {})
    if (found := re.fullmatch(r"/rest/api/3/issue/(\d+)/changelog", request.path)) and int(found[1]) in world.bugs:
        entries = log(world.bugs[int(found[1])])
        return {"total": len(entries), "values": entries[int(request.get("startAt")) :][: world.cap]}
    return server(world, request)
