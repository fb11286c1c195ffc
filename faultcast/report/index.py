"""The page that compares the projects."""

from faultcast.core.blocks import Record, Text, format_band, format_count, format_percent, format_ratio
from faultcast.core.project_tables import records
from faultcast.core.thresholds import POOR_COVERAGE, POOR_THEIL
from faultcast.report.templates import fill
from faultcast.warehouse.database import Connection

_HEADINGS = (
    "As of",
    "Defects in the last year",
    "Next release",
    "80% band",
    "Releases replayed",
    "Theil",
    "Band held",
    "Open defects",
    "Median repair, days",
    "Findings",
    "Rejects",
)


def render(connection: Connection, version: str) -> str:
    """Return the index as HTML.

    `version` is written into the page, to tell later whether it is out of date.
    """
    rows = {row["project"]: _cells(row) for row in records(connection, "FROM project_overview ORDER BY project")}
    return fill("index.html", headings=_HEADINGS, rows=rows, version=version)


def _cells(row: Record) -> list[Text]:
    is_wrong = (row["theil"] or 0) > POOR_THEIL
    is_narrow = row["cover80"] is not None and row["cover80"] < POOR_COVERAGE
    return [
        Text(str(row["as_of"] or "-")),
        *(Text(format_count(row[name])) for name in ("defects_last_year", "next_expected")),
        Text(format_band(row, "next_p10", "next_p90")),
        Text(format_count(row["releases_replayed"])),
        _score(format_ratio(row["theil"]), is_wrong),
        _score(format_percent(row["cover80"]), is_narrow),
        *(Text(format_count(row[name])) for name in ("open_defects", "median_repair_days", "findings")),
        Text(format_count(row["rejects"]), row["rejects"] > 0),
    ]


def _score(text: str, is_poor: bool) -> Text:
    return Text(f"poor: {text}" if is_poor else text, is_warning=is_poor)
