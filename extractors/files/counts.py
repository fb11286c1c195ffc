"""A file of tallies, by date or by interval since release."""

import re
from collections.abc import Iterator
from pathlib import Path

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors, plausible_dates
from faultcast.extractors.records import Tally
from faultcast.warehouse.loading.events import Event, Record

COLUMN_SPEC = ColumnSpec(
    fields=(
        Field("count", "defects, bugs, failures, faults, reports"),
        Field("date", "day, created", is_date=True),
        Field("interval", "month, period, week"),
        Field("version", "release, affects versions"),
    ),
    required=(("count",), ("date", "interval")),
)
MAX_DEFECTS = 1_000_000
MAX_INTERVALS = 10_000
_YEAR_AND_MONTH = re.compile(r"\d{4}-\d\d")


def extract(source: TableFile, context: Context) -> Iterator[Event]:
    """Yield every tally, if the file has changed."""
    return load_whole_file(Path(source.location), context, Tally.table, lambda: _records(Sheet(source, COLUMN_SPEC)))


def describe(source: TableFile, context: Context) -> str:
    """Say which columns were found, and whether the first rows can be read."""
    with name_file_in_errors(Path(source.location)):
        sheet = Sheet(source, COLUMN_SPEC)
        sample = describe_sample(_records(sheet))
        return f"{sheet.describe()}; {sample}"


def _records(sheet: Sheet) -> Iterator[Record]:
    earliest, latest = plausible_dates()

    def convert(number: int, row: Cells) -> Tally:
        version = sheet.versions.read(row["version"])
        defects = whole_number("count", row["count"], 0, MAX_DEFECTS)
        # A column headed `month` may hold 1, 2, 3 or 2024-01, 2024-02.
        when = row["date"] or (row["interval"] if _YEAR_AND_MONTH.match(row["interval"]) else "")
        if not when and row["interval"] and _is_not_monthly(sheet):
            raise UsageError(
                f"its intervals are headed {sheet.heading('interval')!r}, and must be months. Give each "
                "one's first day in a column `date` instead, "
                "or head the column `interval` to fit curves to it as it is."
            )
        if not when:
            name = "interval" if "interval" in sheet.columns else "date"
            return Tally(number, version, None, whole_number(name, row["interval"], 1, MAX_INTERVALS), defects)
        day = sheet.dates.day(f"{when}-01" if _YEAR_AND_MONTH.fullmatch(when) else when)
        if not earliest <= day <= latest:
            raise ValueError(f"date {when!r} is in the future or before 1970")
        return Tally(number, version, day, None, defects)

    yield from sheet.records(convert)
    yield from sheet.notes()


def _is_not_monthly(sheet: Sheet) -> bool:
    return bool(re.search("week|quarter|day|sprint", sheet.heading("interval"), re.IGNORECASE))


def whole_number(name: str, text: str, minimum: int, maximum: int) -> int:
    """Parse a count as people and spreadsheets write it. Raises ValueError, naming the column."""
    if not text:
        raise ValueError(f"it has no {name}")
    if re.fullmatch(r"\d{1,3}[.,]000", text):
        raise ValueError(f"{name} {text!r} could be thousands or units; write it without a separator")
    digits = re.sub(r"[.,]0{1,2}$", "", text.removeprefix("+"))
    if re.fullmatch(r"[1-9]\d{0,2}([,.'’ \xa0\u202f]\d{3})+", digits):
        digits = re.sub(r"\D", "", digits)
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?0?\d", digits) and (value := float(digits.replace(",", "."))).is_integer():
        digits = str(int(value))
    if not (digits.isdecimal() and len(digits) < 20 and minimum <= int(digits) <= maximum):
        raise ValueError(f"{name} {text[:40]!r} is not a whole number from {minimum} to {maximum:,}")
    return int(digits)
