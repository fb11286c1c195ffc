"""What every file format is reduced to: numbered rows of text."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TextIO

import pyarrow as pa

from faultcast.base.errors import FaultcastError
from faultcast.extractors.text import MAX_FILE_BYTES

MAX_ROW_CHARACTERS = 16 << 20
# How far down titles and notes may push the headings.
HEADING_ROWS = 50
# An object stands for the first of these that it has: a person, a label, a milestone, a commit, a branch or a link.
_NAMING_KEYS = (
    "login",
    "username",
    "uniqueName",
    "accountId",
    "name",
    "displayName",
    "value",
    "title",
    "oid",
    "ref",
    "url",
)
_COMMENT_CHARACTERS = 2000
FIRST_BLOCK_CHARACTERS, BLOCK_CHARACTERS = 16 << 10, 4 << 20


class NumberedRow(NamedTuple):
    """One row's cells. `problem` says why it could not be split properly."""

    number: int
    cells: list[str]
    problem: str | None = None


@dataclass(frozen=True)
class PlainRows:
    """Consecutive rows from `number` on, as columns of text. They never come among the first HEADING_ROWS.

    `numeric` has the places of the columns that were stored as numbers.
    """

    number: int
    table: pa.Table
    numeric: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Layout:
    """One way to read a file: with one separator, or from one worksheet. `gap` says what the file is known to lack."""

    name: str
    unit: str
    rows: Callable[[], Iterator[NumberedRow | PlainRows]]
    sheet: str | None = None
    gap: str | None = None


class Number(str):
    """A cell that was stored as a number, and so has lost any trailing zeros."""


def as_text(value: object) -> str:
    """Return a typed cell as the text that a CSV file would have."""
    match value:
        case None:
            return ""
        case str():
            return value
        case bool():
            return str(value).lower()
        case float() if value != value:
            return ""
        case int() | float():
            return Number(int(value) if isinstance(value, int) or value.is_integer() else value)
        case date():
            return value.isoformat()
        case list() | tuple():
            return "|".join(filter(None, map(as_text, value)))
        case {"createdAt": made_at, "body": text, **comment}:
            # A comment from `gh`, as Jira's CSV writes one, but with only the start of its text.
            return f"{made_at};{as_text(comment.get('author'))};{as_text(text)[:_COMMENT_CHARACTERS].replace('|', ' ')}"
        case {"nodes": list(nodes)}:
            return as_text(nodes)
        case {"+1": thumbs_up} | {"content": "THUMBS_UP", "users": {"totalCount": thumbs_up}}:
            return as_text(thumbs_up)
        case dict():
            return as_text(
                next(
                    (value[key] for key in _NAMING_KEYS if value.get(key) not in (None, "")),
                    None,
                )
            )
        case bytes():
            return value.decode(errors="replace")
    return str(value)


def lines_of(text: str) -> list[str]:
    """Split text at any kind of line end, and keep the ends."""
    return io.StringIO(text, newline="").readlines()


def line_blocks(file: TextIO) -> Iterator[str]:
    """Yield a file's text in whole lines: a few for the headings' sake, then some megabytes at a time."""
    size, total = FIRST_BLOCK_CHARACTERS, 0
    while text := file.read(size):
        # This also keeps the two characters of a Windows line end together.
        rest = "" if text.endswith("\n") else file.readline(MAX_ROW_CHARACTERS)
        total += len(text) + len(rest)
        if len(rest) == MAX_ROW_CHARACTERS:
            raise FaultcastError(f"it has a line of over {MAX_ROW_CHARACTERS >> 20} MB, which is the limit.")
        if total > MAX_FILE_BYTES:
            raise FaultcastError(f"it holds over {MAX_FILE_BYTES >> 30} GB, which is the limit.")
        yield text + rest
        size = min(8 * size, BLOCK_CHARACTERS)
