"""`faultcast status`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, fields

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.caveats import quality
from faultcast.answers.caveats.doubts import assumptions
from faultcast.answers.caveats.funnel import funnel
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_records
from faultcast.answers.project_tables import ProjectTables, open_warehouse, past_day_message, warn_of_past_days
from faultcast.base.errors import FaultcastError
from faultcast.pipeline.admin.status import SourceStatus, source_statuses
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

SHOWN = 3


def show_status(home: Home, names: Sequence[str], output_format: Format) -> bool:
    """Return whether all is well."""
    projects = {name: source_statuses(home, name) for name in home.chosen(names)}
    unattended = {} if names else home.unattended()
    statuses = [status for own in projects.values() for status in own]
    statuses += [SourceStatus(name, "settings", "failed", error=message) for name, message in unattended.items()]
    if output_format is Format.table:
        blocks = [block for name, own in projects.items() for block in _project(home, name, own)]
        for name, message in unattended.items():
            blocks += [Heading(name), Text(message, is_warning=True)]
        show_blocks(blocks)
    else:
        with suppress(FaultcastError), open_warehouse(home) as connection:
            warn_of_past_days(connection)
        columns = [field.name for field in fields(SourceStatus)]
        show_records([asdict(status) for status in statuses], columns, output_format)
    return not any(status.state in {"failed", "stale"} for status in statuses)


def _project(home: Home, name: str, statuses: list[SourceStatus]) -> Iterator[Block]:
    yield Heading(name)
    rows = [
        [s.source, s.kind or "-", s.state, str(s.last_success or "never"), f"{s.rows:,}", f"{s.rejects:,}"]
        for s in statuses
    ]
    yield Grid(["Source", "Kind", "State", "Last read (UTC)", "Rows", "Rejects"], rows, 4)
    yield from (Text(f"{status.source}: {status.error}", is_warning=True) for status in statuses if status.error)
    try:
        tables = ProjectTables(home, name, warns=False)
    except FaultcastError as error:
        yield Text(str(error))
        return
    if (seen := tables.observation)["observed_until"]:
        yield Text(f"Observed from {seen['observed_from']}; results are as of {seen['as_of']}.")
    if tables.looks_back:
        yield Text(past_day_message(name, seen["as_of"]), is_warning=True)
    with suppress(FaultcastError):
        yield from funnel(tables.rows("FROM report_funnel ORDER BY year"), load_project(home, name).uses_labels)
    yield from map(Text, assumptions(tables.connection))
    for row in tables.rows("FROM rejects LIMIT ?", SHOWN):
        yield Text(f"Rejected from {row['source']}, {row['position']}: {row['cause']}", is_warning=True)
    yield from quality.findings(tables, SHOWN)
