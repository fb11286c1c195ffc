"""A release's post-mortem, in words."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.caveats.origins import basis, why_no_counts
from faultcast.answers.formats import format_count, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

SHOWN = 3
_TOTALS = {
    "new": "Defects found in it: new",
    "old": "Defects found in it: older than it",
    "caught": "Defects that it brought in: caught in time",
    "escaped": "Defects that it brought in: escaped",
    "reverted": "Changes that were reverted",
    "patches": "Patch releases",
    "reports": "Reports of every kind, in the whole project",
}
# Each list's heading, and its columns after the first.
_LISTS = {
    "change": ("The changes that brought in the most", "Change", "What it was", "Defects", "For its size"),
    "reverted": ("What was reverted", "Change", "What it was"),
    "patch": ("The patch releases that followed", "Patch", "Among its fixes", "Fixes", "Usual"),
}


def post_mortem(tables: ProjectTables, rows: Sequence[Row], limit: int | None) -> Iterator[Block]:
    """Yield the totals beside earlier releases', and the first rows of each list."""
    totals = {row["name"]: row for row in rows if row["kind"] == "total"}
    if not totals.keys() - {"reports"}:
        yield from map(_all_reports, totals.values())
        return
    cells = [
        [_TOTALS[name], f"{row['count']:,}", format_count(row["baseline"]), row["baseline_of"] or "-"]
        for name, row in totals.items()
    ]
    yield Grid([f"In its {plural(rows[0]['days'], 'day')}", "This one", "Usual", "By the same age, of"], cells)
    if "new" in totals:
        yield Text(f"Only fixed defects that could be traced are counted. {basis(tables)}")
    elif "reverted" in totals:
        yield Text(f"Its defects are not counted by their origin. {why_no_counts(tables, of_one_release=True)}")
    for kind, (heading, *columns) in _LISTS.items():
        if own := [row for row in rows if row["kind"] == kind]:
            yield Heading(heading + (f": {limit} of {len(own):,}" if limit and len(own) > limit else ""))
            yield Grid(columns, [_cells(row)[: len(columns)] for row in own[:limit]], 2)


def _all_reports(row: Row) -> Text:
    usual = (
        f", against {format_count(row['baseline'])} by that age of {row['baseline_of']}" if row["baseline_of"] else ""
    )
    return Text(f"Since it shipped, the whole project got {plural(row['count'], 'report')} of every kind{usual}.")


def _cells(row: Row) -> list[str]:
    if row["kind"] == "patch":
        name, summary = row["name"], " ".join(filter(None, [truncate(row["summary"], 36), row["url"]]))
    else:
        name, summary = row["url"] or row["name"][:12], truncate(row["summary"], 50)
    return [name, summary or "-", f"{row['count'] or 0:,}", format_count(row["baseline"])]
