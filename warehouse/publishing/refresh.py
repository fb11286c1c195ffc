"""Brings the warehouse up to date: by replacing some rows where that will do, and else by building it anew."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.publishing import file_writer, run_steps
from faultcast.warehouse.publishing.build_record import (
    BuildRecord,
    declarations,
    read_build_record,
    table_versions,
    version_of,
    write_build_record,
)
from faultcast.warehouse.publishing.contents import Contents
from faultcast.warehouse.publishing.survey import Survey
from faultcast.warehouse.schema import published_tables

# Replaced rows leave dead space in the file. When that has made it this many times as large, it is built anew.
MAX_GROWTH = 2


@dataclass(frozen=True)
class Publication:
    """What a publish did.

    `problems` says, for each project that kept its last published rows, why. `examined` has the projects whose files
    had been touched since the last publish.
    """

    changed: bool
    problems: dict[str, str]
    examined: list[str]


def publish(lake: Lake, projects: Callable[[], Sequence[str]], *, force: bool = False) -> Publication:
    """Bring the warehouse up to date. One project's damage does not stop the others.

    `projects` is asked under the lock, so that of two runs the one that publishes last has seen the most. A project
    that the lake has and `projects` lacks keeps its rows: only `remove` takes any away.
    """
    with lake.publishing(), Survey(lake, projects(), distrust=force) as survey:
        if survey.is_published or _replace_stale_rows(lake, survey):
            record, contents = survey.last, survey.contents
        else:
            contents = _build_anew(lake, survey)
            record = BuildRecord(built_size=lake.warehouse().stat().st_size, declarations=declarations())
        record = _updated(record, lake, contents, survey.stamps)
        if record != read_build_record(lake):
            write_build_record(lake, record)
        problems = {name: each.problem for name, each in contents.items() if each.problem}
        return Publication(not survey.is_published, problems, list(contents))


def _replace_stale_rows(lake: Lake, survey: Survey) -> bool:
    """Replace the rows that have changed, and return True; or return False if the warehouse must be built anew."""
    if not _replacing_will_do(survey):
        return False
    stale = _stale_tables(survey)
    needed = [
        batch
        for table, projects in stale.items()
        for each in projects
        for batch in each.batches
        if batch.table == table
    ]
    return not lake.damaged(needed) and file_writer.update(lake, stale, lake.warehouse())


def _replacing_will_do(survey: Survey) -> bool:
    last = survey.last
    return (
        0 < last.size <= MAX_GROWTH * last.built_size
        # A project that was removed must leave no trace in the file's dead space.
        and not survey.has_removal
        and len(survey.stale) <= max(len(survey.stamps) // 2, 1)
        and all(each.is_sound for each in survey.stale)
        # The rows of a project that was held back are not those that its tables' versions stand for.
        and all(each.project in last.tables for each in survey.stale if each.project in last.inputs)
    )


def _stale_tables(survey: Survey) -> dict[str, list[Contents]]:
    """Return each table whose rows have changed, with the projects in which they have."""
    versions = [(each, table_versions(each), survey.last.tables.get(each.project, {})) for each in survey.stale]
    return {run_steps.TABLE: list(survey.stale)} | {
        table.name: changed
        for table in published_tables()
        if (changed := [each for each, now, before in versions if now.get(table.name) != before.get(table.name)])
    }


def _build_anew(lake: Lake, survey: Survey) -> dict[str, Contents]:
    """Build the whole warehouse, and return every project's contents as they were published."""
    survey.read([name for name in survey.stamps if name not in survey.contents])
    # The survey did not open the files that are costly to open, and some may prove damaged.
    if lake.damaged(batch for each in survey.contents.values() for batch in each.batches):
        survey.read(survey.stamps)
    published = file_writer.build(lake, [survey.contents[name] for name in survey.stamps], lake.warehouse())
    return {each.project: each for each in published}


def _updated(
    record: BuildRecord, lake: Lake, contents: Mapping[str, Contents], stamps: Mapping[str, str | None]
) -> BuildRecord:
    """Return the record of the warehouse as it is now, with these projects' contents."""
    sound = {name: each for name, each in contents.items() if each.is_sound}
    size, modified = lake.warehouse_size_and_time() or (-1, -1)
    return replace(
        record,
        inputs=record.inputs | {name: version_of(each) for name, each in contents.items()},
        tables={name: each for name, each in record.tables.items() if name not in contents}
        | {name: table_versions(each) for name, each in sound.items()},
        stamps={name: stamp for name, stamp in stamps.items() if stamp and (name in sound or name not in contents)},
        size=size,
        modified=modified,
    )
