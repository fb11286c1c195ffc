"""A file of versions and their dates."""

from collections.abc import Iterator
from pathlib import Path

from faultcast.extractors.context import Context
from faultcast.extractors.files.headings import Field, Form
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.snapshot import naming, sample, whole_file
from faultcast.extractors.records import ReleaseDate
from faultcast.extractors.source import Table
from faultcast.warehouse.events import Event, Record

FORM = Form(
    fields=(
        Field("version", "release, name, version name, release name"),
        Field(
            "released",
            "released on, released at, release date, date released, date, published at",
            is_date=True,
        ),
        Field("tag", "tag name, git tag"),
    ),
    needs=(("version",), ("released",)),
)


def extract(source: Table, context: Context) -> Iterator[Event]:
    return whole_file(Path(source.location), context, ReleaseDate.table, lambda: _records(Sheet(source, FORM)))


def describe(source: Table, context: Context) -> str:
    with naming(Path(source.location)):
        sheet = Sheet(source, FORM)
        return f"{sheet.describe()}; {sample(_records(sheet))}"


def _records(sheet: Sheet) -> Iterator[Record]:
    def convert(number: int, row: Cells) -> ReleaseDate:
        version = sheet.versions.read(row["version"])
        if not version or not row["released"]:
            raise ValueError(f"version {row['version']} has no date" if row["version"] else "it has no version")
        day = sheet.dates.day(row["released"])
        if day.year < 1970:
            raise ValueError(f"released {row['released']!r} is before 1970")
        return ReleaseDate("file", version, day, row["tag"] or None)

    # A date that was taken out means that the release has none.
    return sheet.records(convert, lambda row: row["version"] if row["released"] else None)
