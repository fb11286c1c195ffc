"""Reads dialects.toml, which says what each tool's export looks like and what its words mean."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

# A type such as Production Bug or Sub-bug is a defect's. The transforms use these too, so they keep to what RE2 knows.
DEFECT_TYPE_PATTERN = r"bug|defect|bogue|fehler"
OTHER_TYPE_PATTERN = r"debug|\b(not?|non|kein)\b.*(bug|defect|fehler)|notabug|bug.?(bash|bounty|triage|hunt)|bugzilla"


@dataclass(frozen=True)
class Dialect:
    """How one tool heads its export. dialects.toml explains the fields."""

    name: str
    signs: Sequence[Sequence[str]]
    headings: Mapping[str, str] = field(default_factory=dict)
    uses_labels: bool = False
    lists_comments: bool = False
    label_separators: str = ",;"
    ignores: Sequence[str] = ()


def dialects(role: str) -> tuple[Dialect, ...]:
    """Return the dialects of tracker, releases or totals files, in the order in which they are tried."""
    known = Dialect.__dataclass_fields__
    return tuple(Dialect(**{key: entry[key] for key in entry if key in known}) for entry in _declared()[role])


@cache
def words(meaning: str) -> tuple[str, ...]:
    """Return every tool's words for one thing, such as defect_types."""
    return tuple(sorted({word for entry in _declared()["tracker"] for word in entry.get(meaning, ())}))


def means(text: str | None, meaning: str) -> bool:
    """Say whether a cell is one of the words for something, such as open_statuses."""
    return plain(text or "") in _plain_words(meaning)


def is_defect_type(text: str | None) -> bool:
    """Say whether a type means a defect, as it does until defects.types is set."""
    name = (text or "").lower()
    return means(text, "defect_types") or bool(
        re.search(DEFECT_TYPE_PATTERN, name) and not re.search(OTHER_TYPE_PATTERN, name)
    )


def is_still_open(status: str | None, category: str | None) -> bool:
    """Say whether a status, or its category, surely means that a report is open, whatever resolution it has."""
    if means(category, "done_categories") or means(status, "fixed_statuses") or means(status, "rejected_statuses"):
        return False
    return means(category, "open_categories") or (
        means(status, "open_statuses") and not means(status, "vague_statuses")
    )


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Return text in lower case, without accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))


@cache
def _plain_words(meaning: str) -> frozenset[str]:
    return frozenset(map(plain, words(meaning)))


@cache
def _declared() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("dialects.toml").read_text(encoding="utf-8"))
