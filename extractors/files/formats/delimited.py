"""CSV and its relatives. A broken quote costs one row, never the rows after it."""

import csv
import os
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from faultcast.base.progress import advance
from faultcast.extractors.files.formats.rows import (
    HEADING_ROWS,
    MAX_ROW_CHARACTERS,
    Layout,
    NumberedRow,
    PlainRows,
    line_blocks,
    lines_of,
)
from faultcast.extractors.text import open_text

_SEPARATORS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "CSV with bars"}


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    """Return one way to read the file for each separator."""
    return [Layout(name, "line", partial(_read, path, encoding, mark)) for mark, name in _SEPARATORS.items()]


def _read(path: Path, encoding: str | None, separator: str) -> Iterator[NumberedRow | PlainRows]:
    with open_text(path, encoding) as file:
        yield from split(_with_progress(line_blocks(file), file.fileno()), separator)


def _with_progress(blocks: Iterator[str], descriptor: int) -> Iterator[str]:
    for block in blocks:
        yield block
        advance(os.lseek(descriptor, 0, os.SEEK_CUR), os.fstat(descriptor).st_size)


class _Lines:
    """Remembers the lines of the row being read, so that all but the first can be read again."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks
        self.waiting: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        if not self.waiting:
            self.waiting.extend(lines_of(next(self._blocks)))
        self.taken.append(self.waiting.popleft())
        return self.taken[-1]

    def keep_first(self) -> None:
        self.waiting.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]


def split(blocks: Iterator[str], separator: str) -> Iterator[NumberedRow | PlainRows]:
    """Split blocks of whole lines into rows."""
    csv.field_size_limit(MAX_ROW_CHARACTERS)
    lines = _Lines(blocks)
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    number, width = 1, 0
    while True:
        while not lines.waiting and number > HEADING_ROWS and (block := next(blocks, None)):
            if (table := _parse_with_arrow(block, separator, width)) is None:
                lines.waiting.extend(lines_of(block))
            else:
                yield PlainRows(number, table)
                number += len(table)
        lines.taken.clear()
        try:
            cells: list[str] | None = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        if cells is None or (len(lines.taken) > 1 and _swallowed_rows(lines.taken, width, separator)):
            lines.keep_first()
            yield _salvage_row(number, lines.taken[0], separator)
        elif len(cells) < width and any(cells) and not lines.taken[-1].endswith(("\n", "\r")):
            yield NumberedRow(number, cells, "the file ends in the middle of this row")
        else:
            width = max(width, len(cells)) if number <= HEADING_ROWS else width
            yield NumberedRow(number, cells)
        number += len(lines.taken)


def _parse_with_arrow(text: str, separator: str, width: int) -> pa.Table | None:
    """Return the lines as columns, if each is one sound row of the usual width. Arrow reads those ten times faster."""
    if '"' in text and (f'{separator} "' in text or _has_lone_quote(text)):
        return None
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 30),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    ends = text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)
    return table if len(table) == ends + (text[-1] not in "\r\n") else None


def _has_lone_quote(text: str) -> bool:
    lines = pc.split_pattern(pa.array([text.replace("\r", "\n")]), "\n").flatten()
    return bool(pc.max(pc.bit_wise_and(pc.count_substring(lines, '"'), 1)).as_py())


def _swallowed_rows(lines: list[str], width: int, separator: str) -> bool:
    """Say whether a cell of several lines is really whole rows between two stray quotes."""
    return width > 1 and all(line.count(separator) == width - 1 for line in lines)


def _salvage_row(number: int, line: str, separator: str) -> NumberedRow:
    """Read a line whose quotes are wrong.

    Text after a closing quote is harmless when the line's quotes are paired.
    """
    if line.count('"') % 2:
        # The cells before the quote are sound, and may say which record this is.
        return NumberedRow(number, line.partition('"')[0].split(separator)[:-1], "a quote is opened and never closed")
    return NumberedRow(number, next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))
