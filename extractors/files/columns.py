"""Converts a block of rows a column at a time, which is many times quicker than by row."""

import unicodedata
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

TIMESTAMP = pa.timestamp("us")
_PLACEHOLDERS = frozenset(["", "-", "--", "---", "—", "–", "n/a", "#n/a", "na", "nan", "nat", "none", "null", "\\n"])
_EPOCH_UNITS = {10: "s", 13: "ms"}


@dataclass(frozen=True)
class ColumnBlock:
    """Consecutive rows: their numbers in the file, each field's trimmed text, and each bad row's first problem.

    `headed` has the fields that have a column in these rows. The others are blank.
    """

    numbers: Sequence[int]
    columns: dict[str, pa.Array]
    problems: dict[int, str]
    headed: frozenset[str]

    def converted(self, field: str, convert: Callable[[str], object], kind: pa.DataType | None = None) -> pa.Array:
        """Convert one field's cells, each distinct one once. Where `convert` raises ValueError, the row is rejected."""
        encoded = self.columns[field].dictionary_encode()
        values: list[object] = []
        causes = {}
        for cell in encoded.dictionary.to_pylist():
            try:
                values.append(convert(cell))
            except ValueError as error:
                causes[len(values)] = str(error)
                values.append(None)
        for row, index in enumerate(encoded.indices.to_pylist() if causes else ()):
            if index in causes:
                self.problems.setdefault(row, causes[index])
        return pa.array(values, kind or pa.string()).take(encoded.indices)

    def converted_together(
        self, fields: Sequence[str], convert: Callable[..., object], kind: pa.DataType | None = None
    ) -> pa.Array:
        """Convert each row's cells of several fields into one value, each distinct combination once."""
        encoded = pc.binary_join_element_wise(*(self.columns[field] for field in fields), "\0").dictionary_encode()
        values = [convert(*cells.split("\0", len(fields) - 1)) for cells in encoded.dictionary.to_pylist()]
        return pa.array(values, kind or pa.string()).take(encoded.indices)

    def instants(self, field: str, convert: Callable[[str], datetime | None], is_utc: bool) -> pa.Array:
        """Convert one field's cells to timestamps. Arrow does it for ISO dates and Unix times, which is quicker."""
        cells = blank_as_null(self.columns[field])
        first = cells.drop_null()[:1]
        text = "".join(first.to_pylist())
        unit = is_utc and text.isdecimal() and _EPOCH_UNITS.get(len(text))
        if unit and pc.all(pc.match_substring_regex(cells, rf"^1\d{{{len(text) - 1}}}$")).as_py():
            return cells.cast(pa.int64()).cast(pa.timestamp(unit)).cast(TIMESTAMP)
        with_zone = pa.timestamp("us", "UTC")
        for kind in [with_zone, TIMESTAMP] if is_utc else [with_zone]:
            # Arrow is slow to fail on a whole column.
            with suppress(pa.ArrowInvalid):
                first.cast(kind)
                return cells.cast(kind).cast(TIMESTAMP)
        return self.converted(field, convert, TIMESTAMP)

    def reject(self, chosen: pa.Array, cause: Callable[[int], str]) -> None:
        """Note a problem for each chosen row that has none yet."""
        for row in rows_where(chosen):
            self.problems.setdefault(row, cause(row))


def drop_rows(table: pa.Table, rows: Collection[int]) -> pa.Table:
    """Return a table without the rows at these places."""
    return table.filter([row not in rows for row in range(len(table))]) if rows else table


def value_or_none(cell: str) -> str | None:
    """Return a cell's normalised text, or None for a placeholder such as n/a."""
    return None if cell.lower() in _PLACEHOLDERS else unicodedata.normalize("NFKC", cell)


def is_placeholder(cells: pa.Array) -> pa.Array:
    """Say of each cell whether it is blank, or a placeholder such as n/a."""
    return pc.is_in(pc.utf8_lower(cells), pa.array(_PLACEHOLDERS, pa.string()))


def blank_as_null(cells: pa.Array) -> pa.Array:
    """Return the cells with empty text as null."""
    return pc.if_else(pc.equal(cells, ""), None, cells)


def rows_where(chosen: pa.Array) -> list[int]:
    """Return the places of the true values."""
    return list(pc.indices_nonzero(chosen).to_pylist())
