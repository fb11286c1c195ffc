"""CSV and its relatives. A broken quote costs one row, never the rows after it."""

import csv
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from extractors.files.rows import MOST_ROW_CHARACTERS, Layout, Row, bounded_lines
from extractors.text import open_text

_SEPARATORS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "CSV with bars"}


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    return [Layout(name, "line", partial(_read, path, encoding, mark)) for mark, name in _SEPARATORS.items()]


def _read(path: Path, encoding: str | None, separator: str) -> Iterator[Row]:
    with open_text(path, encoding) as file:
        yield from split(bounded_lines(file), separator)


class _Lines:
    """Remembers the lines of the row being read, so that all but the first can be read again."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines
        self._returned: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._returned.popleft() if self._returned else next(self._lines)
        self.taken.append(line)
        return line

    def keep_first(self) -> None:
        self._returned.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]


def split(text: Iterator[str], separator: str) -> Iterator[Row]:
    csv.field_size_limit(MOST_ROW_CHARACTERS)
    lines = _Lines(text)
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    number, width = 1, 0
    while True:
        lines.taken.clear()
        try:
            cells: list[str] | None = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        if cells is None or (len(lines.taken) > 1 and _swallowed_rows(lines.taken, width, separator)):
            lines.keep_first()
            yield _mend(number, lines.taken[0], separator)
        elif len(cells) < width and any(cells) and not lines.taken[-1].endswith(("\n", "\r")):
            yield Row(number, cells, "the file ends in the middle of this row")
        else:
            width = max(width, len(cells)) if number < 50 else width
            yield Row(number, cells)
        number += len(lines.taken)


def _swallowed_rows(lines: list[str], width: int, separator: str) -> bool:
    """Whether a cell of several lines is really whole rows between two stray quotes."""
    return width > 1 and all(line.count(separator) == width - 1 for line in lines)


def _mend(number: int, line: str, separator: str) -> Row:
    """Text after a closing quote is harmless when the line's quotes are paired."""
    if line.count('"') % 2:
        return Row(number, [], "a quote is opened and never closed")
    return Row(number, next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))
