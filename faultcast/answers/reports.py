"""A list of a tracker's reports, with their addresses."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.formats import truncate
from faultcast.base.rows import Row


class ReportLink(str):
    """A cell that a page shows as a report's `label`, with a link to its `url`."""

    label: str
    url: str


def linked(report: Row, text: str) -> str:
    """Return the cell for a row of `issues`. Only a web address becomes a link."""
    if not (report["url"] or "").lower().startswith(("http://", "https://")):
        return text
    cell = ReportLink(text)
    cell.label, cell.url = report["issue_id"], report["url"]
    return cell


def report_list(reports: Sequence[Row], limit: int | None) -> Iterator[Block]:
    """Yield a table of rows of `issues`, and how many are left out of it."""
    shown = reports[:limit]
    cells = [
        [
            linked(row, row["url"] or row["issue_id"]),
            f"{row['created_at']:%Y-%m-%d}",
            row["level"] or ("regression" if row.get("is_regression") else "-"),
            truncate(row["summary"], 60),
        ]
        for row in shown
    ]
    yield Grid(["Report", "Filed", "Level", "Summary"], cells, 4)
    if len(reports) > len(shown):
        yield Text(f"And {len(reports) - len(shown):,} more, which the table `issues` has.")
    if not any(row["url"] for row in shown):
        yield Caveat("To have the reports' addresses, set tracker.issue_url.")
