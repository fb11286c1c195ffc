"""GitHub, where pull requests share the issues' list and page numbers are refused."""

import re
from datetime import datetime
from urllib.parse import urlencode

from tests.loopback import Response

REPOSITORY = "/repos/acme/widget"


def item(world, bug):
    return {
        "number": bug.id,
        "title": bug.summary,
        "created_at": "never" if bug.id in world.spoiled else bug.created.isoformat() + "Z",
        "closed_at": bug.resolved and bug.resolved.isoformat() + "Z",
        "state": "closed" if bug.resolution else "open",
        "state_reason": "not_planned" if bug.resolution == "WONTFIX" else None,
        "labels": [{"name": "Bug"}, {"name": f"affects: {bug.version}"}],
        "milestone": {"title": "v9.0"},
        "body": "### Version\n\nv8.1.2" if bug.id % 2 else None,
        "user": None,
    }


def api(world, request):
    if request.path == f"{REPOSITORY}/labels":
        return [
            {"id": 0, "name": "Bug"},
            *({"id": key, "name": f"affects: {name}"} for key, name in world.versions.items()),
        ]
    if request.path == "/search/issues":
        return {"total_count": len(world.visible())}
    if request.path in {f"{REPOSITORY}/issues", "/repositories/1/issues"}:
        return page(world, request)
    found = re.fullmatch(rf"{REPOSITORY}/issues/(\d+)", request.path)
    if found and (bug := world.bugs.get(int(found[1]))) in world.visible():
        return item(world, bug)
    return Response({"message": "Not Found"}, 404)


def page(world, request):
    if request.get("page"):
        return Response({"message": "Pagination with the page parameter is not supported"}, 422)
    since = datetime.fromisoformat(request.get("since", "1970-01-01").rstrip("Z"))
    bugs = [
        bug for bug in world.visible() if bug.changed >= since and (request.get("state") == "all" or not bug.resolution)
    ]
    # A whole first page of pull requests, which is not the end.
    pulls = [{"number": -n, "pull_request": {}} for n in range(world.cap, 0, -1) if not request.get("since")]
    items = [
        each
        for each in (*pulls, *(item(world, bug) for bug in bugs))
        if each["number"] > int(request.get("after", -(10**9)))
    ]
    if len(items) <= world.cap:
        return items
    query = urlencode(request.query | {"after": items[world.cap - 1]["number"]}, doseq=True)
    return Response(
        items[: world.cap],
        headers={"Link": f'<http://{request.headers["Host"]}/repositories/1/issues?{query}>; rel="next"'},
    )
