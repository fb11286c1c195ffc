"""What every answer says first: where the data comes from, and where it ends."""

from collections.abc import Iterator

from faultcast.core.blocks import Block, Text
from faultcast.core.project_tables import ProjectTables

_NO_REPORTS = Text(
    "There is no forecast, because the data has no dated defect reports. A forecast needs a tracker, or counts "
    "with dates. Counts by interval alone are only fitted."
)


def preface(tables: ProjectTables, needs_reports: bool = True) -> Iterator[Block]:
    """Yield the project's note, any warning that it was not updated, and where its data ends."""
    seen = tables.observation
    if seen["note"]:
        yield Text(seen["note"])
    for row in tables.rows("FROM quality_findings WHERE kind = 'not_updated'"):
        yield Text(f"{row['detail']} {row['remedy']}", is_warning=True)
    if seen["as_of"] is None or seen["observed_until"] is None:
        if needs_reports:
            yield _NO_REPORTS
    elif seen["as_of_reason"] == "last_record":
        yield Text(f"The data ends on {seen['as_of']}, so this is a forecast as of that date.")
    elif seen["observed_until"].date() < seen["as_of"]:
        yield Text(
            f"The data ends on {seen['observed_until'].date()}; the days from then to {seen['as_of']} are unknown.",
            True,
        )
    elif seen["as_of_reason"] == "requested":
        yield Text(f"As requested, nothing after {seen['as_of']} was used.")
