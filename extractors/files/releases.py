"""A file of versions and their dates."""

from collections.abc import Iterator
from pathlib import Path

from faultcast.extractors.context import Context
from faultcast.extractors.files.dialects import dialects
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors
from faultcast.extractors.records import ReleaseDate
from faultcast.extractors.vcs.tags import dotted_version
from faultcast.warehouse.loading.events import Event, Record

COLUMN_SPEC = ColumnSpec(
    fields=(
        Field("version", "release, name, version name, release name"),
        Field(
            "released",
            "released on, released at, release date, date released, date, published at",
            is_date=True,
        ),
        Field("tag", "tag name, git tag"),
        *(Field(name, needs_dialect=True) for name in ("is_draft", "is_prerelease", "is_released")),
    ),
    required=(("version",), ("released",)),
    dialects=dialects("releases"),
)


def extract(source: TableFile, context: Context) -> Iterator[Event]:
    """Yield every dated version, if the file has changed."""
    return load_whole_file(
        Path(source.location), context, ReleaseDate.table, lambda: _records(Sheet(source, COLUMN_SPEC))
    )


def describe(source: TableFile, context: Context) -> str:
    """Say which columns were found, and whether the first rows can be read."""
    with name_file_in_errors(Path(source.location)):
        sheet = Sheet(source, COLUMN_SPEC)
        sample = describe_sample(_records(sheet))
        return f"{sheet.describe()}; {sample}"


def _records(sheet: Sheet) -> Iterator[Record]:
    def convert(number: int, row: Cells) -> ReleaseDate | None:
        if row["is_draft"].lower() == "true" or row["is_released"].lower() in {"false", "no"}:
            return None
        version = sheet.versions.read(row["version"])
        if not version or not row["released"]:
            raise ValueError(f"version {row['version']} has no date" if row["version"] else "it has no version")
        day = sheet.dates.day(row["released"])
        if day.year < 1970:
            raise ValueError(f"released {row['released']!r} is before 1970")
        if "is_prerelease" not in sheet.columns:
            return ReleaseDate("file", version, day, row["tag"] or None)
        return ReleaseDate(
            "file", dotted_version(version), day, row["tag"] or None, row["is_prerelease"].lower() == "true"
        )

    # A date that was taken out means that the release has none.
    yield from sheet.records(convert, lambda row: row["version"] if row["released"] else None)
    yield from sheet.notes()
