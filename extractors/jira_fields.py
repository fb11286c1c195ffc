"""Reads the nested fields of Jira's JSON, which the live API and its saved replies share."""

from collections.abc import Sequence
from typing import Any


def plain_text(value: Any) -> str:
    """Return a field's text. Cloud sends it as a tree of nodes."""
    if isinstance(value, dict):
        text = "".join([plain_text(value.get("text")), *map(plain_text, value.get("content") or ())])
        return {"text": text, "codeBlock": f"```{text}```"}.get(str(value.get("type")), f"{text}\n")
    return value if isinstance(value, str) else ""


def duplicated_key(links: Sequence[Any]) -> str | None:
    """Return the key of the issue that this one is linked to as duplicating."""
    duplicates = (link for link in links if "duplica" in plain_text((link.get("type") or {}).get("name")).casefold())
    keys = (plain_text(link["outwardIssue"].get("key")) for link in duplicates if link.get("outwardIssue"))
    return next(keys, None) or None
