"""A file of versions and their dates."""

from collections.abc import Iterator
from pathlib import Path

from faultcast.base.clock import utc_now
from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.files.dialects import dialects
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors
from faultcast.extractors.records import PlannedRelease, ReleaseDate
from faultcast.extractors.vcs.tags import dotted_version, naming_by_majors, release_naming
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
        Field("is_released", "status, state"),
        *(Field(name, needs_dialect=True) for name in ("is_draft", "is_prerelease")),
    ),
    required=(("version",), ("released",)),
    dialects=dialects("releases"),
)
_NOT_RELEASED = {"false", "no", "unreleased", "not released", "planned", "upcoming", "in progress"}


def extract(source: TableFile, context: Context) -> Iterator[Event]:
    """Yield every dated version, if the file has changed."""
    return load_whole_file(
        Path(source.location),
        context,
        ReleaseDate.table,
        lambda: _with_plans(_records(Sheet(source, COLUMN_SPEC))),
        other_tables=(PlannedRelease.table,),
    )


def describe(source: TableFile, context: Context) -> Description:
    """Say which columns were found, whether the first rows can be read, and how its releases are numbered."""
    with name_file_in_errors(Path(source.location)):
        sheet = Sheet(source, COLUMN_SPEC)
        records = list(_records(sheet))
        text = f"{sheet.describe()}; {describe_sample(records)}"
    dated = [record for record in records if isinstance(record, ReleaseDate)]
    return Description(
        text, version_settings=naming_by_majors(dated) or release_naming([each.version for each in dated])
    )


def _with_plans(records: Iterator[Record]) -> Iterator[Record]:
    """Pass the records on, and yield a plan for each date that is still to come. Once it has come, it is a release."""
    today = utc_now().date()
    for record in records:
        yield record
        if isinstance(record, ReleaseDate) and record.released_on > today and not record.is_prerelease:
            yield PlannedRelease(record.version, record.released_on)


def _records(sheet: Sheet) -> Iterator[Record]:
    def convert(number: int, row: Cells) -> ReleaseDate | PlannedRelease | None:
        is_to_come = row["is_released"].lower() in _NOT_RELEASED
        if row["is_draft"].lower() == "true" or (is_to_come and not row["released"]):
            return None
        version = sheet.versions.read(row["version"])
        if not version or not row["released"]:
            raise ValueError(f"version {row['version']} has no date" if row["version"] else "it has no version")
        day = sheet.dates.day(row["released"])
        if day.year < 1970:
            raise ValueError(f"released {row['released']!r} is before 1970")
        if is_to_come:
            return PlannedRelease(version, day)
        if "is_prerelease" not in sheet.columns:
            return ReleaseDate("file", version, day, row["tag"] or None)
        return ReleaseDate(
            "file", dotted_version(version), day, row["tag"] or None, row["is_prerelease"].lower() == "true"
        )

    # A date that was taken out means that the release has none.
    yield from sheet.records(convert, lambda row: row["version"] if row["released"] else None)
    yield from sheet.notes()
