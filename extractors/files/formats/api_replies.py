"""Turns a saved reply of a tracker's API into flat records: it unwraps each page, and lifts nested fields."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from faultcast.extractors.jira_fields import duplicated_key, plain_text

Record = dict[str, Any]

# The keys under which Jira, Redmine, Mantis, Bugzilla, GitHub's search, Azure DevOps and GraphQL have their lists.
WRAPPERS = (
    "issues",
    "bugs",
    "items",
    "value",
    "values",
    "workItems",
    "data",
    "repository",
    "project",
    "nodes",
    "edges",
)
_OWN_KEYS = {"id", "key", "number", "iid", "title", "version"}
_AZURE_PREFIX = re.compile(r"^(System|Custom|Microsoft\.VSTS\.\w+)\.")
# Nobody from outside a project reads a report and answers it sooner than this.
_PROGRAM_ANSWERS_WITHIN = timedelta(seconds=90)


def records_in(item: Record | None) -> Iterator[Record | None]:
    """Yield the records of a page, or else the item itself. None stands for an entry that is no object."""
    if item is None or (entries := _entries(item)) is None:
        yield item and _flat(item, {})
        return
    for entry in entries:
        yield _flat(entry.get("node") or entry, item.get("names") or {}) if isinstance(entry, dict) else None


def stated_total(item: Record | None) -> int:
    """Return how many records a page says that there are in all, or 0."""
    totals = (str(item.get(key)) for key in ("total", "total_count")) if item and _entries(item) is not None else ()
    return next((int(total[:18]) for total in totals if total.isdecimal()), 0)


def _entries(item: Record) -> list[Any] | None:
    for value in () if _OWN_KEYS & item.keys() else map(item.get, WRAPPERS):
        if isinstance(value, list) and (not value or isinstance(value[0], dict)):
            return value
        if isinstance(value, dict) and (inner := _entries(value)) is not None:
            return inner
    return None


def _flat(record: Record, field_names: Record) -> Record:
    """Return a record with its fields at the top. One of an unexpected shape is left as far as it got."""
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        if isinstance(fields := record.get("fields"), dict):
            own = {key: record[key] for key in ("id", "key") if key in record}
            site = str(record.get("self")).rpartition("/rest/api/")[0]
            custom = {field_names[key]: fields[key] for key in field_names if key[:6] == "custom" and fields.get(key)}
            record = custom | {_AZURE_PREFIX.sub("", key): value for key, value in fields.items()} | own
            record |= _from_jira(record, site) if "key" in own else {}
        for field in record.get("customFields") or record.get("custom_fields") or ():
            record.setdefault(field.get("name") or field["field"]["name"], field.get("value"))
        if isinstance(state := record.get("state"), dict):
            record["state type"] = state.get("type")
        _mark_programs(record)
    return record


def _from_jira(fields: Record, site: str) -> Record:
    """Return the fields of an issue of Jira's API that its CSV export has in another form."""
    found: Record = {
        "issue key": fields["key"],
        "issue url": f"{site}/browse/{fields['key']}" if site and "/ex/jira/" not in site else None,
        "project key": (fields.get("project") or {}).get("key"),
        "status category": ((fields.get("status") or {}).get("statusCategory") or {}).get("key"),
        "status category changed": fields.get("statuscategorychangedate"),
        "duplicate of": duplicated_key(fields.get("issuelinks") or ()),
        "votes": (fields.get("votes") or {}).get("votes"),
        **{name: plain_text(fields[name]) for name in ("description", "environment") if name in fields},
    }
    for role in ("reporter", "assignee"):
        person = fields.get(role) or {}
        found |= {role: person.get("displayName") or person, f"{role} id": person}
    if listed := fields.get("comment"):
        comments = [
            {"createdAt": each["created"], "author": _author(each), "body": plain_text(each.get("body"))}
            for each in listed["comments"]
        ]
        # A list that was cut lacks the oldest, so it gives only their number.
        found["comment"] = comments if len(comments) >= int(listed.get("total", 0)) else listed["total"]
    return found


def _author(comment: Record) -> object:
    author = comment.get("author") or {}
    return "app[bot]" if author.get("accountType") == "app" else author


def _mark_programs(record: Record) -> None:
    """End an app's login with [bot] in the comments of `gh`, which leaves that out. An app shows by its speed."""
    comments = record.get("comments")
    if not (isinstance(comments, list) and "createdAt" in record):
        return
    until = datetime.fromisoformat(record["createdAt"]) + _PROGRAM_ANSWERS_WITHIN
    programs = {
        each["author"]["login"]
        for each in comments[:3]
        if each.get("authorAssociation") == "NONE" and datetime.fromisoformat(each["createdAt"]) <= until
    } - {(record.get("author") or {}).get("login")}
    for each in comments if programs else ():
        if (each.get("author") or {}).get("login") in programs:
            each["author"] = {"login": f"{each['author']['login'].removesuffix('[bot]')}[bot]"}
