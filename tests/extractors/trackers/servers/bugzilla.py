"""Bugzilla as 5.2 was recorded to behave. The classic pages are those of a server at UTC-8."""

import csv
import io
import re
from datetime import datetime, timedelta
from html import escape
from itertools import groupby

from tests.loopback import Response


def error(code, message, status=400):
    return Response({"error": True, "code": code, "message": message}, status)


def iso(moment):
    return moment.isoformat() + "Z"


def search(world, request):
    bugs = world.visible(request.get("product"))
    if request.get("f1") == "bug_id":
        bugs = [bug for bug in bugs if bug.id > int(request.get("v1"))]
    if ids := {int(each) for value in request.query.get("id", ()) for each in value.split(",")}:
        bugs = [bug for bug in bugs if bug.id in ids]
    for name, attribute in (("last_change_time", "changed"), ("creation_time", "created")):
        if since := request.get(name):
            since = datetime.fromisoformat(since.rstrip("Z"))
            bugs = [bug for bug in bugs if getattr(bug, attribute) >= since]
    if request.get("order") != "bug_id":
        bugs.sort(key=lambda bug: bug.changed)
    limit = int(request.get("limit", 0))
    return bugs[int(request.get("offset", 0)) if limit else 0 :][: min(limit or world.cap, world.cap)]


def fields(bug):
    return {
        "id": bug.id,
        "creation_time": iso(bug.created),
        "last_change_time": iso(bug.changed),
        "version": bug.version,
        "status": "RESOLVED" if bug.resolution else "CONFIRMED",
        "resolution": bug.resolution,
        "severity": "major",
        "priority": "---",
        "component": "Core",
        "platform": "PC",
        "op_sys": "Linux",
        "creator": "jo@example.org",
        "summary": bug.summary,
        "keywords": bug.tags,
        "assigned_to": f"{bug.assignee or 'nobody'}@example.org",
    }


def changes_of(bug):
    """(When, the field, what was removed, what was added), as Bugzilla words them."""
    for when, name, old, new in bug.history:
        if name == "tags":
            yield when, "keywords", ", ".join(old), ", ".join(new)
        elif name == "assignee":
            yield when, "assigned_to", f"{old or 'nobody'}@example.org", f"{new}@example.org"
        else:
            yield when, name, old, new
        if name == "resolution" and not (old and new):
            yield when, "status", *["CONFIRMED", "RESOLVED"][:: 1 if new else -1]


def comments(bug):
    return [(when, f"{login}@example.org") for when, login in ((bug.created, "jo"), *bug.comments)]


def history(bug):
    return [
        {
            "when": iso(when),
            "who": "jo@example.org",
            "changes": [{"field_name": name, "removed": old, "added": new} for _, name, old, new in changes],
        }
        for when, changes in groupby(changes_of(bug), lambda change: change[0])
    ]


def rest(world, request):
    if request.get("api_key", "right") != "right":
        return error(306, f"The API key {request.get('api_key')} is invalid.")
    if request.path == "/rest/version":
        return {"version": "5.2"}
    if request.path == "/rest/product":
        versions = [{"id": key, "name": name} for key, name in world.versions.items()]
        return {"products": [{"name": "Widget", "versions": versions}] * (request.get("names") == "Widget")}
    if request.path == "/rest/bug":
        bugs, wanted = search(world, request), request.get("include_fields", "_all").split(",")
        if wanted != ["id"] and world.spoiled & {bug.id for bug in bugs}:
            return error(100500, "Invalid local time for date in time zone", 200)
        return {"bugs": [{k: v for k, v in fields(bug).items() if k in wanted or "_all" in wanted} for bug in bugs]}
    if found := re.fullmatch(r"/rest/bug/(\d+)/(history|comment|attachment)", request.path):
        ids = list(dict.fromkeys(map(int, [found[1], *request.query.get("ids", ())])))
        if hidden := [each for each in ids if each not in world.bugs or world.bugs[each].is_private]:
            return error(102, f"You are not authorized to access bug #{hidden[0]}.", 401)
        if found[2] == "history":
            return {"bugs": [{"id": each, "history": history(world.bugs[each])} for each in ids]}
        listed = {
            str(each): [
                {"count": count, "creation_time": iso(when), "creator": who}
                for count, (when, who) in enumerate(comments(world.bugs[each]))
            ]
            for each in ids
        }
        return {"bugs": {key: {"comments": each} if found[2] == "comment" else [] for key, each in listed.items()}}
    return error(32614, "A REST API resource was not found.", 404)


def local(moment):
    return str(moment - timedelta(hours=8))


def bug_xml(world, number):
    if not (bug := world.bugs.get(number)) or bug.is_private:
        return f'<bug error="NotPermitted"><bug_id>{number}</bug_id></bug>'
    values = {
        "bug_id": bug.id,
        "creation_ts": "never" if number in world.spoiled else f"{local(bug.created)} -0800",
        "product": bug.product,
        "version": bug.version,
        "resolution": bug.resolution,
        "short_desc": bug.summary,
        "bug_status": fields(bug)["status"],
        "reporter": "jo@example.org",
        "assigned_to": fields(bug)["assigned_to"],
        "keywords": ", ".join(bug.tags),
    }
    parts = [f"<{name}>{escape(str(value))}</{name}>" for name, value in values.items()]
    parts += [
        f"<long_desc><who>{who}</who><bug_when>{local(when)} -0800</bug_when></long_desc>"
        for when, who in comments(bug)
    ]
    return f"<bug>{''.join(parts)}</bug>"


def activity(bug):
    rows = []
    for when, changes in groupby(changes_of(bug), lambda change: change[0]):
        cells = [
            f"<td>{name.title()}</td><td>{escape(str(old or '---'))}</td><td>{escape(str(new or '---'))}</td>"
            for _, name, old, new in changes
        ]
        span = f'<td rowspan="{len(cells)}">'
        rows += [f"{span}jo</td>{span}{local(when)} PST</td>{cells[0]}", *cells[1:]]
    headings = "".join(f"<th>{name}</th>" for name in ("Who", "When", "What", "Removed", "Added"))
    table = f"<table>{''.join(f'<tr>{row}</tr>' for row in (headings, *rows))}</table>" if rows else "Untouched so far."
    return f"<html><head><title>Changes made to bug {bug.id}</title></head><body>{table}</body></html>"


def classic(world, request):
    if request.path == "/buglist.cgi":
        text = io.StringIO()
        rows = [
            [b.id, local(b.created), local(b.changed), b.version, b.resolution or " ---", b.summary]
            for b in search(world, request)
        ]
        csv.writer(text).writerows(
            [["bug_id", "opendate", "changeddate", "version", "resolution", "short_desc"], *rows]
        )
        return text.getvalue().rstrip()
    if request.path == "/show_bug.cgi":
        bugs = "".join(bug_xml(world, int(each)) for each in reversed(request.query["id"]))
        return (
            f'<?xml version="1.0"?><!DOCTYPE bugzilla SYSTEM "bugzilla.dtd"><bugzilla version="4.2">{bugs}</bugzilla>'
        )
    if request.path == "/show_activity.cgi" and (bug := world.bugs.get(int(request.get("id")))):
        return activity(bug)
    return Response("<html><title>Not Found</title></html>", 404)
