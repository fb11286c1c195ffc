"""What the simulated forges share: a bug's labels and their history, and lists in pages."""

from datetime import datetime
from urllib.parse import quote, urlencode

from tests.loopback import Response

NOT_FOUND = Response({"message": "Not Found"}, 404)


def stamp(moment):
    return moment and f"{moment:%Y-%m-%dT%H:%M:%S}Z"


def created(world, bug):
    return "never" if bug.id in world.spoiled else stamp(bug.created)


def asked(request, name, default="1970-01-01"):
    return datetime.fromisoformat(request.get(name, default).rstrip("Z"))


def label_of(field, value):
    return value and (f"affects: {value}" if field == "version" else value)


def labels(bug):
    return [name for name in (bug.label, label_of("version", bug.version), *bug.tags) if name]


def label_list(world):
    names = sorted({"Bug"} | {bug.label for bug in world.bugs.values() if bug.label})
    versions = [{"id": key, "name": label_of("version", name)} for key, name in world.versions.items()]
    return [{"id": f"named {name}", "name": name} for name in names] + versions


def label_events(bug):
    """(When, the label, whether it was added), oldest first."""
    return [
        (when, label_of(field, value), was_added)
        for when, field, old, new in bug.history
        for values, was_added in ((old, False), (new, True))
        for value in (values if field == "tags" else [values])
        if field in {"version", "label", "tags"} and value
    ]


def closings(bug):
    """(When, whether it was closed and not reopened)."""
    return [(when, bool(new)) for when, field, old, new in bug.history if field == "resolution" and not (old and new)]


def assignments(bug):
    return [(when, new) for when, field, _, new in bug.history if field == "assignee"]


def visible_bug(world, number):
    bug = world.bugs.get(int(number))
    return bug if bug and not bug.is_private and bug.product == "Widget" else None


def paged(request, items, size, render=lambda item: item, total_header=None, host=None):
    page = int(request.get("page", 1))
    headers = {total_header: len(items)} if total_header else {}
    if page * size < len(items):
        path = quote(request.path).replace("projects/acme/", "projects/acme%2F")
        query = urlencode(request.query | {"page": page + 1}, doseq=True)
        headers["Link"] = f'<http://{host or request.headers["Host"]}{path}?{query}>; rel="next"'
    return Response([render(item) for item in items[(page - 1) * size : page * size]], headers=headers)
