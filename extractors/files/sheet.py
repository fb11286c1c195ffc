"""A user's table, whatever its format: the rows under its headings, as blocks of fields."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.cell_lists import unpacked
from faultcast.extractors.files.columns import ColumnBlock, is_placeholder, value_or_none
from faultcast.extractors.files.formats import sniffing
from faultcast.extractors.files.formats.rows import Number, NumberedRow, PlainRows
from faultcast.extractors.files.headings import ColumnSpec, find_headings
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.versions import VersionCells
from faultcast.extractors.files.whole_file import plausible_dates
from faultcast.extractors.records import Note
from faultcast.warehouse.loading.events import Record, Reject

BLOCK_ROWS = 5000

Cells = dict[str, str]
Converter = Callable[[int, Cells], Record | None]

_BLANKS = " \t\r\n\xa0\u200b\u202f\u3000\ufeff\x1a\0"


@dataclass(frozen=True)
class _Part:
    """The headings that hold for some rows, and each field's columns among them."""

    headings: NumberedRow
    columns: dict[str, list[int]]

    @property
    def version_columns(self) -> list[int]:
        return [*self.columns.get("version", ()), *self.columns.get("affects_versions", ())]


class Sheet:
    """One table in a file, with its headings matched to the fields that a reader wants.

    Exports may be joined end to end. A new row of headings then holds for the rows under it.
    """

    def __init__(
        self, source: TableFile, column_spec: ColumnSpec, all_dates: Callable[[], Iterator[str]] | None = None
    ) -> None:
        path = Path(source.location)
        sniffing.check_file(path)
        self._column_spec, self._named = column_spec, source.columns
        self.layout, self._headings = find_headings(sniffing.layouts(path, source.encoding), source, column_spec)
        self.columns = column_spec.match(self._headings.cells, source.columns)
        self.dialect = column_spec.dialect_of(self._headings.cells)
        self.dates = DateReader(source.timezone, source.date_order, source.date_format, all_dates or self.all_dates)
        self._is_utc = source.timezone == "UTC" and not source.date_format
        self.versions = VersionCells(source.numeric_versions)

    def heading_of(self, field: str) -> str:
        """Return the heading of the first column that a field was matched to."""
        return str(self._headings.cells[self.columns[field][0]])

    def records(self, convert: Converter, id_of: Callable[[Cells], str | None] = lambda _: None) -> Iterator[Record]:
        """Yield a record or a reject for each row.

        `convert` gets a row's number and its cells by field, and raises ValueError to reject it. It returns None for a
        row that is no record.

        `id_of` names the record of a rejected row, so that what was stored for it stays.
        """
        for block in self.blocks():
            for row, (number, cells) in enumerate(zip(block.numbers, pa.table(block.columns).to_pylist(), strict=True)):
                try:
                    if row in block.problems:
                        raise ValueError(block.problems[row])
                    if record := convert(number, cells):
                        yield record
                except ValueError as error:
                    yield Reject(self.position(number), str(error), id_of(cells))
        self.versions.check()

    def blocks(self) -> Iterator[ColumnBlock]:
        """Yield the rows that are not blank, in order, a block at a time."""
        part, rows = _Part(self._headings, self.columns), list[NumberedRow]()
        for item in self.layout.rows():
            if isinstance(item, PlainRows) and self._is_all_records(item.table, part):
                yield from [self._of_rows(rows, part)] if rows else ()
                yield self._of_columns(item, part)
                rows = []
                continue
            for row in _rows_in(item):
                new_part = self._part_begun_by(row, part)
                if rows and (new_part or len(rows) >= BLOCK_ROWS):
                    yield self._of_rows(rows, part)
                    rows = []
                part = new_part or part
                rows += _padded_rows(row, part.headings)
        if rows:
            yield self._of_rows(rows, part)

    def instants(self, block: ColumnBlock, field: str) -> pa.Array:
        """Return a field as timestamps, with null for a blank or a placeholder."""

        def read(text: str) -> datetime | None:
            try:
                return self.dates.instant(text)
            except ValueError as error:
                if value_or_none(text) is None or text.startswith("0000-00-00"):
                    return None
                raise ValueError(f"{field} {error}") from None

        return block.instants(field, read, self._is_utc)

    def past_instants(self, block: ColumnBlock, field: str) -> pa.Array:
        """Return a field as timestamps, and reject the rows where it is missing or impossible."""
        instants = self.instants(block, field)
        block.reject(instants.is_null(), lambda _: "it has no time" if field == "time" else f"it has no {field} date")
        earliest, latest = (datetime.combine(day, time()) for day in plausible_dates())
        block.reject(
            pc.or_(pc.less(instants, earliest), pc.greater(instants, latest)),
            lambda row: f"{field} {block.columns[field][row].as_py()!r} is in the future or before 1970",
        )
        return instants

    def position(self, number: int) -> str:
        """Return how a reject names a row, such as "line 12"."""
        return f"{self.layout.unit} {number}"

    def describe(self) -> str:
        """Say the file's tool and format, which heading was taken for each field, and how its dates were read."""
        used = [(name, self.heading(name)) for name in self.columns]
        names = [name if name == heading.lower() else f"{name} ({heading})" for name, heading in used]
        tool = f"{self.dialect.name}: " if self.dialect else ""
        gap = f"; it {self.layout.gap}" if self.layout.gap else ""
        return f"{tool}{self.layout.name}, with {', '.join(names)}; {self.dates.describe()}{gap}"

    def heading(self, field: str) -> str:
        """Return the heading that was taken for a field, or nothing if the file has none."""
        return self._headings.cells[self.columns[field][0]].strip() if field in self.columns else ""

    def notes(self) -> Iterator[Note]:
        """Yield what had to be assumed of the dates and the versions, once they have been read."""
        if example := self.dates.assumed_for:
            detail = f"Dates such as {example!r} are read day first, though no date in the file proves it."
            yield Note("date_order", "", detail, "Set date_order for this source, to confirm or change that.")
        yield from self.versions.notes()
        if self.layout.gap:
            yield Note("partial_export", "", f"The file {self.layout.gap}.", "Save all its pages, one after another.")

    @property
    def all_headings(self) -> frozenset[str]:
        """The headings as they are written."""
        return frozenset(self._headings.cells)

    def unread_headings(self) -> list[str]:
        """Return the headings that were taken for no field."""
        taken = {column for columns in self.columns.values() for column in columns}
        return [cell.strip() for column, cell in enumerate(self._headings.cells) if column not in taken]

    def _part_begun_by(self, row: NumberedRow, part: _Part) -> _Part | None:
        """Return the part that a row begins, if it is a later row of headings."""
        if row.number <= part.headings.number or row.problem or self._first_heading not in row.cells:
            return None
        columns = self._column_spec.match(row.cells, self._named)
        return None if self._column_spec.missing(columns, self._named) else _Part(row, columns)

    @cached_property
    def _first_heading(self) -> str:
        """A heading that every part has, and by which a row of headings is quickly told."""
        required = (
            self.columns[name][0] for group in self._column_spec.required for name in group if name in self.columns
        )
        # The first column's may come after a byte-order mark.
        return self._headings.cells[max(required)]

    def _is_all_records(self, table: pa.Table, part: _Part) -> bool:
        """Say whether no row can be blank, too wide, or headings."""
        headings, column = part.headings.cells, next(iter(part.columns.values()))[0]
        if table.num_columns != len(headings):
            return False
        suspect_cells = pa.array(["", *(heading.strip(_BLANKS) for heading in headings)])
        return not pc.any(pc.is_in(pc.utf8_trim(table.column(column), _BLANKS), suspect_cells)).as_py()

    def _of_columns(self, rows: PlainRows, part: _Part) -> ColumnBlock:
        def column(index: int) -> pa.Array:
            if index not in rows.numeric or index not in part.version_columns:
                return rows.table.column(index)
            encoded = rows.table.column(index).combine_chunks().dictionary_encode()
            noted = [cell and self.versions.remember(Number(cell)) for cell in encoded.dictionary.to_pylist()]
            return pa.array(noted, pa.string()).take(encoded.indices)

        return self._block(range(rows.number, rows.number + len(rows.table)), column, {}, part)

    def _of_rows(self, rows: list[NumberedRow], part: _Part) -> ColumnBlock:
        def column(index: int) -> pa.Array:
            cells = [row.cells[index] for row in rows]
            is_version = index in part.version_columns
            return pa.array(list(map(self.versions.remember, cells)) if is_version else cells, pa.string())

        problems = {index: row.problem for index, row in enumerate(rows) if row.problem}
        return self._block([row.number for row in rows], column, problems, part)

    def _block(
        self, numbers: Sequence[int], column: Callable[[int], pa.Array], problems: dict[int, str], part: _Part
    ) -> ColumnBlock:
        fields, blank = {}, pa.repeat("", len(numbers))
        for field in self._column_spec.fields:
            pieces = [pc.utf8_trim(column(index), _BLANKS) for index in part.columns.get(field.name, ())]
            if not field.is_prose:
                pieces = [unpacked(piece, field.repeats) for piece in pieces]
            cells = pieces[0] if pieces else blank
            for piece in pieces[1:]:
                if field.repeats:
                    cells = pc.utf8_trim(pc.binary_join_element_wise(cells, piece, "|"), "|")
                else:
                    cells = pc.if_else(pc.and_(is_placeholder(cells), pc.not_equal(piece, "")), piece, cells)
            fields[field.name] = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        if "utc_offset" in part.columns:
            for name in (field.name for field in self._column_spec.fields if field.is_date):
                fields[name] = _with_offsets(fields[name], fields["utc_offset"])
        return ColumnBlock(numbers, fields, problems, frozenset(part.columns))

    def all_dates(self) -> Iterator[str]:
        """Yield the distinct days written in the file, from which the order of day and month is inferred."""
        for block in self.blocks():
            for name in (field.name for field in self._column_spec.fields if field.is_date):
                # The day is all that matters here, and there are far fewer days than times.
                days = pc.replace_substring_regex(block.columns[name], r",? +\d\d?:\d\d.*|^\d{4}-.*", "")
                yield from days.unique().to_pylist()


def _with_offsets(times: pa.Array, offsets: pa.Array) -> pa.Array:
    """End each time that names no zone with its row's offset from UTC, such as -05:00."""
    signed = pc.replace_substring_regex(offsets, r"^'?(?:\+|(-))?(\d\d?)(?::?(\d\d))?(?::00)?$", r" +\1\2:\3")
    signed = pc.replace_substring_regex(pc.replace_substring(signed, "+-", "-"), ":$", ":00")
    lacks_zone = pc.match_substring_regex(times, r"(?i)[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$")
    return pc.if_else(lacks_zone, pc.binary_join_element_wise(times, signed, ""), times)


def _rows_in(item: NumberedRow | PlainRows) -> Iterator[NumberedRow]:
    if isinstance(item, NumberedRow):
        yield item
        return
    for number, cells in enumerate(item.table.to_pylist(), item.number):
        yield NumberedRow(number, [Number(c) if c and i in item.numeric else c for i, c in enumerate(cells.values())])


def _padded_rows(row: NumberedRow, headings: NumberedRow) -> Iterator[NumberedRow]:
    """Yield the row, at least as wide as the headings, unless it holds no record."""
    number, cells, problem = row
    width = len(headings.cells)
    if number <= headings.number or not (problem or any(cell.strip(_BLANKS) for cell in cells)):
        return
    if not problem and "".join(cells[width:]).strip(_BLANKS):
        problem = f"it has {len(cells)} cells under {width} headings; is a separator unquoted?"
    yield row if len(cells) == width else NumberedRow(number, cells + [""] * (width - len(cells)), problem)
