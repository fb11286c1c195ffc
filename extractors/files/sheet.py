"""A user's table, whatever its format: the rows under its headings, as blocks of fields."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.columns import ColumnBlock, value_or_none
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


class Sheet:
    """One table in a file, with its headings matched to the fields that a reader wants."""

    def __init__(
        self, source: TableFile, column_spec: ColumnSpec, all_dates: Callable[[], Iterator[str]] | None = None
    ) -> None:
        path = Path(source.location)
        sniffing.check_file(path)
        self._column_spec = column_spec
        self.layout, self._headings = find_headings(sniffing.layouts(path, source.encoding), source, column_spec)
        self.columns = column_spec.match(self._headings.cells, source.columns)
        self.dialect = column_spec.dialect_of(self._headings.cells)
        self.dates = DateReader(source.timezone, source.date_order, source.date_format, all_dates or self.all_dates)
        self._is_utc = source.timezone == "UTC" and not source.date_format
        self._version_columns = [*self.columns.get("version", ()), *self.columns.get("affects_versions", ())]
        self.versions = VersionCells(source.numeric_versions)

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
        rows: list[NumberedRow] = []
        for item in self._items():
            if rows and (isinstance(item, PlainRows) or len(rows) >= BLOCK_ROWS):
                yield self._of_rows(rows)
                rows = []
            if isinstance(item, PlainRows):
                yield self._of_columns(item)
            else:
                rows.append(item)
        if rows:
            yield self._of_rows(rows)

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
        return f"{tool}{self.layout.name}, with {', '.join(names)}; {self.dates.describe()}"

    def heading(self, field: str) -> str:
        """Return the heading that was taken for a field, or nothing if the file has none."""
        return self._headings.cells[self.columns[field][0]].strip() if field in self.columns else ""

    def notes(self) -> Iterator[Note]:
        """Yield what had to be assumed of the dates, once they have been read."""
        if example := self.dates.assumed_for:
            detail = f"Dates such as {example!r} are read day first, though no date in the file proves it."
            yield Note("date_order", "", detail, "Set date_order for this source, to confirm or change that.")

    def _items(self) -> Iterator[NumberedRow | PlainRows]:
        for item in self.layout.rows():
            if isinstance(item, NumberedRow):
                yield from self._padded_rows(item)
            elif self._is_all_records(item.table):
                yield item
            else:
                for number, cells in enumerate(item.table.to_pylist(), item.number):
                    typed = [Number(c) if c and i in item.numeric else c for i, c in enumerate(cells.values())]
                    yield from self._padded_rows(NumberedRow(number, typed))

    def _is_all_records(self, table: pa.Table) -> bool:
        """Say whether no row can be blank, too wide, or the headings again."""
        headings, column = self._headings.cells, next(iter(self.columns.values()))[0]
        if table.num_columns != len(headings):
            return False
        suspect_cells = pa.array(["", headings[column].strip(_BLANKS)])
        return not pc.any(pc.is_in(pc.utf8_trim(table.column(column), _BLANKS), suspect_cells)).as_py()

    def _padded_rows(self, row: NumberedRow) -> Iterator[NumberedRow]:
        """Yield the row, at least as wide as the headings, unless it holds no record."""
        start, headings, _ = self._headings
        number, cells, problem = row
        if number <= start or cells == headings or not (problem or any(cell.strip(_BLANKS) for cell in cells)):
            return
        if len(cells) != len(headings):
            if not problem and "".join(cells[len(headings) :]).strip(_BLANKS):
                problem = f"it has {len(cells)} cells under {len(headings)} headings; is a separator unquoted?"
            row = NumberedRow(number, cells + [""] * (len(headings) - len(cells)), problem)
        yield row

    def _of_columns(self, rows: PlainRows) -> ColumnBlock:
        def column(index: int) -> pa.Array:
            if index not in rows.numeric or index not in self._version_columns:
                return rows.table.column(index)
            encoded = rows.table.column(index).combine_chunks().dictionary_encode()
            noted = [cell and self.versions.remember(Number(cell)) for cell in encoded.dictionary.to_pylist()]
            return pa.array(noted, pa.string()).take(encoded.indices)

        return self._block(range(rows.number, rows.number + len(rows.table)), column, {})

    def _of_rows(self, rows: list[NumberedRow]) -> ColumnBlock:
        def column(index: int) -> pa.Array:
            cells = [row.cells[index] for row in rows]
            return pa.array(
                list(map(self.versions.remember, cells)) if index in self._version_columns else cells, pa.string()
            )

        problems = {index: row.problem for index, row in enumerate(rows) if row.problem}
        return self._block([row.number for row in rows], column, problems)

    def _block(
        self, numbers: Sequence[int], column: Callable[[int], pa.Array], problems: dict[int, str]
    ) -> ColumnBlock:
        fields = {}
        for field in self._column_spec.fields:
            parts = [pc.utf8_trim(column(index), _BLANKS) for index in self.columns.get(field.name, ())]
            cells = parts[0] if parts else pa.repeat("", len(numbers))
            for part in parts[1:]:
                cells = pc.utf8_trim(pc.binary_join_element_wise(cells, part, "|"), "|")
            fields[field.name] = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return ColumnBlock(numbers, fields, problems)

    def all_dates(self) -> Iterator[str]:
        """Yield the distinct days written in the file, from which the order of day and month is inferred."""
        for block in self.blocks():
            for name in (field.name for field in self._column_spec.fields if field.is_date):
                # The day is all that matters here, and there are far fewer days than times.
                days = pc.replace_substring_regex(block.columns[name], r",? +\d\d?:\d\d.*|^\d{4}-.*", "")
                yield from days.unique().to_pylist()
