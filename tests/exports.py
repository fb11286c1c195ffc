"""Exports as `gh issue list` writes them, of invented reports."""

import json
from datetime import datetime, timedelta

from faultcast.settings.adding import add
from tests.workspace import OF_ANY_AGE

START = datetime(2021, 1, 1, 12)


def stamp(day):
    return None if day is None else f"{START + timedelta(day):%Y-%m-%dT%H:%M:%SZ}"


def report(title, day=0, labels=(), body="", closed=None, comments=(), by=None, **more):
    """Each comment is its day, its author and perhaps its text. Days count from START."""
    return {
        "title": title,
        "body": body,
        "createdAt": stamp(day),
        "closedAt": stamp(closed),
        "state": "OPEN" if closed is None else "CLOSED",
        "labels": [{"name": name} for name in labels],
        "author": by and {"login": by},
        "assignees": [],
        "comments": [
            {"createdAt": stamp(when), "author": {"login": login}, "body": " ".join(text)}
            for when, login, *text in comments
        ],
    } | more


def exported(space, reports, **sources):
    """Add the project p, or write its export again. Reports are numbered from 1, and have their own reporters."""
    issues = [
        each
        | {"number": number, "url": f"https://forge.example/acme/widget/issues/{number}"}
        | {"author": each["author"] or {"login": f"user{number}"}}
        for number, each in enumerate(reports, 1)
    ]
    (path := space.folder / "issues.json").write_text(json.dumps(issues))
    if not space.home.projects():
        add(space.home, "p", {role: {"location": str(each)} for role, each in {"tracker": path, **sources}.items()})
        space.configure(OF_ANY_AGE)
    return space
