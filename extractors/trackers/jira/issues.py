"""One Jira issue and its change log, as a record."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from faultcast.extractors.files.dialects import is_still_open, means
from faultcast.extractors.jira_fields import duplicated_key, plain_text
from faultcast.extractors.meanings.systems import platform_in, system_in
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import Change, Issue, joined
from faultcast.extractors.report_words.reading import body_fields
from faultcast.extractors.trackers.reply_values import count_or_none, field_text, instant, instant_or_none

FIELDS = (
    "created,updated,resolutiondate,versions,issuetype,status,resolution,priority,components,reporter,summary,"
    "labels,assignee,fixVersions,issuelinks,environment,comment,statuscategorychangedate,description,votes"
)
# By the log's names, which are a field's id on Cloud and its title on Server.
_TRACKED = {
    "issuetype": "type",
    **{name: name for name in ("status", "resolution", "priority", "labels", "assignee")},
    **dict.fromkeys(("versions", "version"), "version"),
    **dict.fromkeys(("fixversions", "fix version"), "fix_version"),
    **dict.fromkeys(("components", "component"), "component"),
}
# The log adds and removes these one by one.
_LISTS = {"version": "versions", "fix_version": "fixVersions", "component": "components"}


def to_issue(raw: Any, histories: Sequence[Any] | None, versions: Mapping[str, str], people: People) -> Issue:
    """Return an issue's JSON as a record.

    `versions` gives each version's present name by id, since the log keeps the name that it had.
    """
    fields = raw["fields"]
    reporter, environment = _person(fields.get("reporter")), plain_text(fields.get("environment"))
    issue = Issue(
        issue_id=str(raw["id"]),
        issue_key=field_text(raw["key"]),
        created_at=instant(fields["created"]),
        resolved_at=instant(fields["resolutiondate"]) if fields.get("resolutiondate") else None,
        updated_at=instant_or_none(fields.get("updated")),
        versions=field_text(fields.get("versions")),
        type=_untranslated(fields.get("issuetype")),
        status=_untranslated(fields.get("status")),
        resolution=_untranslated(fields.get("resolution")),
        priority=field_text(fields.get("priority")),
        component=field_text(fields.get("components")),
        platform=platform_in(environment),
        os=system_in(environment),
        reporter=people.stored(*reporter),
        assignee=people.assignee(*_person(fields.get("assignee"))),
        summary=field_text(fields.get("summary")),
        labels=joined(map(field_text, fields.get("labels") or ())),
        fix_versions=field_text(fields.get("fixVersions")),
        duplicate_of=duplicated_key(fields.get("issuelinks") or ()),
        changes=_changes(histories or (), fields, versions, people),
        votes=count_or_none((fields.get("votes") or {}).get("votes")),
        **body_fields(plain_text(fields.get("description"))),
    )
    moves = (item for entry in histories or () for item in entry["items"] if str(item.get("field")).lower() == "key")
    issue.former_keys = joined(field_text(item.get("fromString")) for item in moves)
    _end_if_done(issue, fields)
    _reopen_if_not_done(issue, fields)
    # An issue is never lost for want of its comments.
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        listed = fields["comment"]
        issue.comments = int(listed.get("total", len(listed["comments"])))
        if issue.comments == len(listed["comments"]) or listed.get("startAt") == 0:
            people.note_comments(issue, [*map(_comment, listed["comments"])], reporter[:1], issue.comments)
    return issue


def _end_if_done(issue: Issue, fields: Any) -> None:
    """Give an issue an ending if its status is of the category Done. Some workflows set no resolution."""
    status = fields.get("status")
    if issue.resolution or not isinstance(status, dict) or (status.get("statusCategory") or {}).get("key") != "done":
        return
    issue.resolution = issue.status if means(issue.status, "rejected_statuses") else "fixed"
    moves = [change.changed_at for change in issue.changes or () if change.field == "status"]
    issue.resolved_at = instant_or_none(fields.get("statuscategorychangedate")) or max(moves, default=None)
    if issue.resolved_at:
        ending = Change(issue.resolved_at, "resolution", None, issue.resolution)
        issue.changes = sorted([*(issue.changes or ()), ending], key=lambda change: change.changed_at)


def _reopen_if_not_done(issue: Issue, fields: Any) -> None:
    """Take an issue's ending away if its status is an open one. Some workflows leave the old resolution in place."""
    status = fields.get("status")
    category = (status.get("statusCategory") or {}).get("key") if isinstance(status, dict) else None
    if not issue.resolution or not is_still_open(issue.status, category):
        return
    resolved_at, changes = issue.resolved_at or issue.created_at, issue.changes or []
    moves = [change for change in changes if change.field == "status" and change.changed_at > resolved_at]
    reopened_at = next((move.changed_at for move in moves if not means(move.new_value, "fixed_statuses")), None)
    if reopened_at:
        issue.changes = sorted(
            [*changes, Change(reopened_at, "resolution", issue.resolution, None)], key=lambda change: change.changed_at
        )
    else:
        issue.changes = [change for change in changes if change.field != "resolution"]
    issue.resolution = issue.resolved_at = None


def _person(user: Any) -> tuple[str | None, str | None]:
    """Return a user's login and name."""
    user = user if isinstance(user, dict) else {}
    login = next(filter(None, map(user.get, ("accountId", "key", "name", "displayName"))), None)
    return field_text(login), field_text(user.get("displayName"))


def _comment(comment: Any) -> Comment:
    login, name = _person(author := comment.get("author") or {})
    return Comment(instant(comment["created"]), login, author.get("accountType") == "app", name)


def _untranslated(value: Any) -> str | None:
    """Return a type's or status's own name. `name` is in the account's language, and the change log is not."""
    return field_text((value.get("untranslatedName") or value) if isinstance(value, dict) else value)


def _changes(histories: Sequence[Any], fields: Any, versions: Mapping[str, str], people: People) -> list[Change]:
    """Return an issue's changes, oldest first. Each list, such as its versions, is rebuilt backwards from today's."""
    after = {field: [*filter(None, map(field_text, fields.get(name) or ()))] for field, name in _LISTS.items()}
    components = {str(each["id"]): field_text(each) for each in fields.get("components") or () if "id" in each}
    # Keyed by id, because pages overlap and several entries can share an instant.
    entries = {str(entry.get("id", place)): entry for place, entry in enumerate(histories)}
    changes = []
    for key in sorted(entries, key=lambda key: (instant(entries[key]["created"]), key.zfill(20)), reverse=True):
        when, before = instant(entries[key]["created"]), dict(after)
        for item in reversed(entries[key]["items"]):
            field = _TRACKED.get(str(item.get("fieldId") or item["field"]).lower())
            if not field or item.get("fieldtype") == "custom":
                continue
            names = components if field == "component" else versions
            old, new = (_logged_value(field, item, end, names, people) for end in ("from", "to"))
            if field in _LISTS:
                before[field] = [name for name in before[field] if name not in {new, old}] + ([old] if old else [])
            else:
                changes.append(Change(when, field, old, new))
        changes += [
            Change(when, field, "|".join(before[field]) or None, "|".join(after[field]) or None)
            for field in _LISTS
            if set(before[field]) != set(after[field])
        ]
        after = before
    return changes[::-1]


def _logged_value(field: str, item: Any, end: str, names: Mapping[str, str | None], people: People) -> str | None:
    """Return what a log's item has at one end, `from` or `to`. `names` has a list's present names by id."""
    key, text = field_text(item.get(end)), field_text(item.get(f"{end}String"))
    if field == "assignee":
        return people.assignee(key or text, text)
    if field == "labels":
        return joined((text or "").split())
    return (names.get(str(key)) if field in _LISTS else None) or text
