"""The pieces of an answer. The terminal and the report each lay them out in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    """The title of what follows."""

    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    is_warning: bool = False


class Caveat(Text):
    """A limit of an answer. A terminal prints it where it stands, and the report gathers all in one place."""


@dataclass(frozen=True)
class Grid:
    """A table. Its columns after the first `text_columns` are numbers, and align right.

    One that `is_list` needs no headings to be understood, so a terminal saves their lines. If it `has_total`, that
    is its last row.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    is_list: bool = False
    has_total: bool = False


Block = Heading | Text | Grid


def more_with_detail(what: str) -> Text:
    """Return the last line of an answer that was kept to one screen."""
    return Text(f"With --detail: {what}.")
