"""One Jira issue and its change log, as a record."""

from collections.abc import Mapping, Sequence
from typing import Any

from faultcast.extractors.context import Context
from faultcast.extractors.records import Change, Issue
from faultcast.extractors.trackers.reply_values import field_text, instant

FIELDS = "created,resolutiondate,versions,issuetype,status,resolution,priority,components,reporter,summary"
_TRACKED = {
    "issuetype": "type",
    "status": "status",
    "resolution": "resolution",
    "versions": "version",
    "version": "version",
}


def to_issue(raw: Any, histories: Sequence[Any] | None, versions: Mapping[str, str], context: Context) -> Issue:
    """Return an issue's JSON as a record.

    `versions` gives each version's present name by id, since the log keeps the name that it had.
    """
    fields, reporter = raw["fields"], raw["fields"].get("reporter") or {}
    affected = [name for version in fields.get("versions") or () if (name := field_text(version))]
    person = next(filter(None, map(reporter.get, ("accountId", "key", "name", "displayName"))), None)
    return Issue(
        issue_id=str(raw["id"]),
        issue_key=field_text(raw["key"]),
        created_at=instant(fields["created"]),
        resolved_at=instant(fields["resolutiondate"]) if fields.get("resolutiondate") else None,
        versions="|".join(affected) or None,
        type=_untranslated(fields.get("issuetype")),
        status=_untranslated(fields.get("status")),
        resolution=_untranslated(fields.get("resolution")),
        priority=field_text(fields.get("priority")),
        component=field_text(fields.get("components")),
        reporter=context.pseudonym(field_text(person)),
        summary=field_text(fields.get("summary")),
        changes=_changes(histories or (), affected, versions),
    )


def _untranslated(value: Any) -> str | None:
    """Return a type's or status's own name. `name` is in the account's language, and the change log is not."""
    return field_text((value.get("untranslatedName") or value) if isinstance(value, dict) else value)


def _changes(histories: Sequence[Any], affected: list[str], versions: Mapping[str, str]) -> list[Change]:
    """Return an issue's changes, oldest first.

    The log adds and removes versions one by one, so each whole list is rebuilt backwards from today's.
    """
    # Keyed by id, because pages overlap and several entries can share an instant.
    entries = {str(entry.get("id", place)): entry for place, entry in enumerate(histories)}
    changes = []
    for key in sorted(entries, key=lambda key: (instant(entries[key]["created"]), key.zfill(20)), reverse=True):
        when, before = instant(entries[key]["created"]), list(affected)
        for item in reversed(entries[key]["items"]):
            field = _TRACKED.get(str(item.get("fieldId") or item["field"]).lower())
            if field == "version" and item.get("fieldtype") != "custom":
                old, new = (
                    versions.get(str(item.get(end))) or field_text(item.get(f"{end}String")) for end in ("from", "to")
                )
                before = [name for name in before if name not in {new, old}] + ([old] if old else [])
            elif field and item.get("fieldtype") != "custom":
                changes.append(
                    Change(when, field, field_text(item.get("fromString")), field_text(item.get("toString")))
                )
        if set(before) != set(affected):
            changes.append(Change(when, "version", "|".join(before) or None, "|".join(affected) or None))
        affected = before
    return changes[::-1]
