"""What every file format is reduced to: numbered rows of text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TextIO

from extractors.text import MOST_FILE_BYTES
from warehouse.errors import FaultcastError

MOST_ROW_CHARACTERS = 16 << 20


class Row(NamedTuple):
    """`fault` says why the row could not be split into cells."""

    number: int
    cells: list[str]
    fault: str | None = None


@dataclass(frozen=True)
class Layout:
    """One way to read a file: with one separator, or from one worksheet."""

    name: str
    unit: str
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None


class Number(str):
    """A cell that was stored as a number, and so has lost any trailing zeros."""


def as_text(value: object) -> str:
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
        case dict():
            return as_text(next((value[key] for key in ("name", "login", "value") if key in value), None))
        case bytes():
            return value.decode(errors="replace")
    return str(value)


def bounded_lines(file: TextIO) -> Iterator[str]:
    total = 0
    while line := file.readline(MOST_ROW_CHARACTERS):
        total += len(line)
        if len(line) == MOST_ROW_CHARACTERS:
            raise FaultcastError(f"it has a line of over {MOST_ROW_CHARACTERS >> 20} MB, which is the limit.")
        if total > MOST_FILE_BYTES:
            raise FaultcastError(f"it holds over {MOST_FILE_BYTES >> 30} GB, which is the limit.")
        yield line
