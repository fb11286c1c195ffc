"""`faultcast status`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields

from faultcast.core import quality
from faultcast.core.blocks import Block, Grid, Heading, Text
from faultcast.core.options import Format
from faultcast.core.output import show_blocks, show_records
from faultcast.core.project_tables import ProjectTables
from faultcast.pipeline.status import SourceStatus, source_statuses
from faultcast.settings.home import Home
from faultcast.warehouse.errors import FaultcastError

SHOWN = 3


def show_status(home: Home, names: Sequence[str], output_format: Format) -> bool:
    """Return whether all is well."""
    home.lake()
    projects = {name: source_statuses(home, name) for name in [*map(home.existing, names)] or home.projects()}
    statuses = [status for own in projects.values() for status in own]
    if output_format is not Format.table:
        show_records(
            [asdict(status) for status in statuses], [field.name for field in fields(SourceStatus)], output_format
        )
    elif projects:
        show_blocks(block for name, own in projects.items() for block in _project(home, name, own))
    else:
        print(f"There are no projects in {home.root}. Add one with `faultcast add`, or try `faultcast demo`.")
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
        tables = ProjectTables(home, name)
    except FaultcastError as error:
        yield Text(str(error))
        return
    if (seen := tables.observation)["observed_until"]:
        yield Text(f"Observed from {seen['observed_from']}; results are as of {seen['as_of']}.")
    for row in tables.rows("FROM rejects LIMIT ?", SHOWN):
        yield Text(f"Rejected from {row['source']}, {row['position']}: {row['cause']}", is_warning=True)
    yield from quality.findings(tables, SHOWN)
