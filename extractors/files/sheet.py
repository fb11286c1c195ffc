"""A user's table, whatever its format: finds the headings and reads the rows under them."""

from collections.abc import Callable, Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path

from extractors.dates import DateReader
from extractors.files import formats
from extractors.files.headings import Form
from extractors.files.rows import Layout, Row
from extractors.files.versions import VersionCells
from extractors.source import Source
from warehouse.errors import FaultcastError, UsageError
from warehouse.events import Record, Reject

# How far down titles and notes may push the headings.
HEADING_ROWS = 50

Cells = dict[str, str]
Converter = Callable[[int, Cells], Record | None]


class Sheet:
    def __init__(self, source: Source, form: Form) -> None:
        path = Path(source.location)
        formats.check_file(path)
        self._form = form
        self.layout, self._headings = _find_headings(formats.layouts(path, source.encoding), source, form)
        self.columns = form.match(self._headings.cells, source.columns)
        self.dates = DateReader(source.timezone, source.date_order, source.date_format, self._every_date)
        self.versions = VersionCells(source.numeric_versions)

    def records(self, convert: Converter) -> Iterator[Record]:
        """`convert` gets a row's number and its cells by field, and raises ValueError to reject it."""
        for number, cells, fault in self._rows():
            try:
                if fault:
                    raise ValueError(fault)
                if record := convert(number, cells):
                    yield record
            except ValueError as error:
                yield Reject(self.position(number), str(error))
        self.versions.check()

    def position(self, number: int) -> str:
        return f"{self.layout.unit} {number}"

    def describe(self) -> str:
        used = [(name, self._headings.cells[columns[0]].strip()) for name, columns in self.columns.items()]
        names = [name if name == heading.lower() else f"{name} ({heading})" for name, heading in used]
        return f"{self.layout.name}, with {', '.join(names)}"

    def _rows(self) -> Iterator[tuple[int, Cells, str | None]]:
        start, headings, _ = self._headings
        width = len(headings)
        blank = dict.fromkeys((field.name for field in self._form.fields), "")
        # One index twice, so that the result is a tuple however few the columns.
        firsts = itemgetter(*(columns[0] for columns in self.columns.values()), 0)
        repeated = {name: columns for name, columns in self.columns.items() if len(columns) > 1}
        for number, cells, fault in self.layout.rows():
            if number <= start or (not fault and (cells == headings or not any(map(_trim, cells)))):
                continue
            if not fault and any(map(_trim, cells[width:])):
                fault = f"it has {len(cells)} cells under {width} headings; is a separator unquoted?"
            cells.extend([""] * (width - len(cells)))
            row = blank.copy()
            row.update(zip(self.columns, map(_trim, firsts(cells)), strict=False))
            for name, columns in repeated.items():
                parts = filter(None, (_trim(cells[column]) for column in columns))
                row[name] = "|".join(map(self.versions.read, parts) if "version" in name else parts)
            yield number, row, fault

    def _every_date(self) -> Iterator[str]:
        names = [field.name for field in self._form.fields if field.is_date]
        return (row[name] for _, row, _ in self._rows() for name in names if row[name][4:5] != "-")


def _trim(cell: str) -> str:
    """A cell that needs no trimming is returned itself, which keeps a Number one."""
    trimmed = cell.strip(" \t\r\n\xa0\u200b\u202f\u3000\ufeff\x1a\0")
    return cell if len(trimmed) == len(cell) else trimmed


def _find_headings(layouts: list[Layout], source: Source, form: Form) -> tuple[Layout, Row]:
    if source.sheet and not (layouts := [layout for layout in layouts if layout.sheet == source.sheet]):
        raise UsageError(f"it has no sheet {source.sheet!r}. Check the setting `sheet`.")
    fitting: list[tuple[Layout, Row]] = []
    closest, most = Row(0, []), (-1, 0)
    for layout in layouts:
        for row in islice(layout.rows(), HEADING_ROWS):
            found = form.match(row.cells, source.columns)
            if not form.missing(found, source.columns):
                fitting.append((layout, row))
                break
            if any(row.cells) and (score := (len(found), len(row.cells))) > most:
                closest, most = row, score
    if len(sheets := [layout.sheet for layout, _ in fitting if layout.sheet]) > 1:
        raise UsageError(f"the sheets {sheets} all have the columns. Choose one with `sheet` or --sheet.")
    if fitting:
        return max(fitting, key=lambda pair: len(form.match(pair[1].cells, source.columns)))
    if not closest.cells:
        raise FaultcastError("the file is empty.")
    missing = form.missing(form.match(closest.cells, source.columns), source.columns)
    wanted = " and no ".join(" or ".join(source.columns.get(name, name) for name in group) for group in missing)
    raise FaultcastError(
        f"it has no {wanted} column. Its headings seem to be: {', '.join(closest.cells)[:300]}. "
        f"Add the column, or name it with --column {missing[0][0]}=HEADING or the setting `columns`."
    )
