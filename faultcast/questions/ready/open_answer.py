"""What stands in a release's way, in words and lists."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import format_chance, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.reports import linked
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.open_reports import MOST_PRESSING

_REPORTS = "FROM issues WHERE list_contains(?::VARCHAR[], issue_id) ORDER BY "


def in_the_way(tables: ProjectTables, rows: RowsByTable, limit: int | None, detail: bool) -> Iterator[Block]:
    """Yield the open serious defects and regressions, and then the other lists with half as many rows."""
    (row,) = rows["readiness"]
    if row.get("open_defects") is None:
        return
    older = sum(each["list"] == "older" for each in rows["readiness_items"])
    since = f", or were filed since {row['previous']} on {row['previous_on']}" if row.get("previous") else ", or none"
    yield Heading("What stands in the way")
    yield Text(f"Open defects that name it{since}: {row['open_defects']:,}." + _apart(older, row.get("put_off") or 0))
    yield from closing(row, bool(rows["readiness_defects"]), is_brief=not detail)
    (title, serious), *others = lists(tables, rows, with_older=not limit).items()
    yield from _listed(title, serious, limit)
    shown = {each["issue_id"] for each in serious[:limit]}
    for title, own in others:
        yield from _listed(
            title, sorted(own, key=lambda each: bool(limit) and each["issue_id"] in shown), limit and limit // 2
        )


def lists(tables: ProjectTables, rows: RowsByTable, with_older: bool) -> dict[str, list[Row]]:
    """Return each list's reports by its title, the serious defects and regressions first."""
    (row,), items = rows["readiness"], rows["readiness_items"]
    titles = {
        "milestone": "Open in its milestone",
        "since_candidate": f"Defects filed since {row.get('first_candidate')} on {row.get('first_candidate_on')}",
        "missing_fix": f"Fixes of serious defects that are not on {row.get('branch')}",
    } | ({"older": "Older serious defects and regressions, which users already live with"} if with_older else {})
    serious = tables.rows(_REPORTS + MOST_PRESSING, [each["issue_id"] for each in rows["readiness_defects"]])
    wanted = [each["issue_id"] for each in items if each["list"] in titles]
    reports = {each["issue_id"]: each for each in tables.rows(f"{_REPORTS} 1", wanted)}
    return {"Serious defects and regressions": serious} | {
        title: [
            reports[each["issue_id"]] | {"commit_id": each.get("commit_id")} for each in items if each["list"] == name
        ]
        for name, title in titles.items()
    }


def _apart(older: int, put_off: int) -> str:
    parts = [f"{older:,} that users already live with"] * bool(older) + [f"{put_off:,} put off"] * bool(put_off)
    return f" Other open serious defects and regressions: {', and '.join(parts)}." if parts else ""


def _listed(title: str, reports: Sequence[Row], limit: int | None) -> Iterator[Block]:
    if shown := reports[:limit]:
        yield Heading(f"{title}: {f'{len(shown):,} of ' * (len(shown) < len(reports))}{len(reports):,}")
        yield report_grid(shown)


def report_grid(reports: Sequence[Row]) -> Grid:
    """Return a table of reports, with what each is."""
    cells = [[linked(row, row["url"] or row["issue_id"]), _kind(row), truncate(row["summary"], 50)] for row in reports]
    return Grid(["Report", "What it is", "Summary"], cells, 3, is_list=True)


def _kind(report: Row) -> str:
    level = report["impact"] if report["level_source"] == "words" else report["level"]
    fix = report.get("commit_id") and f"fixed by {report['commit_id'][:10]}"
    marks = [level, report["is_regression"] and "regression", fix or (report["resolution"] and "closed")]
    return ", ".join(filter(None, marks)) or ("defect" if report["is_defect"] else "other")


def closing(row: Row, has_open: bool, is_brief: bool) -> Iterator[Text]:
    """Yield when the open serious defects and regressions are likely to be closed."""
    if row.get("chance_closed") is not None:
        yield Text(
            f"The chance that no serious defect or regression is open on {row['ships_on']}, counting those still to "
            f"come, is {format_chance(row['chance_closed'])}."
        )
    if is_brief or not has_open:
        return
    if row.get("closing_doubt"):
        yield Text(f"No date can be given for their closing. {row['closing_doubt']}")
    elif row.get("closed_by_50"):
        yield Text(f"Counting those still to come, all should be closed {_likely(row, 'closed_by')}.")
    elif row.get("present_closed_by_50"):
        yield Text(
            "New serious defects arrive about as fast as they are closed. Those that are open now should be closed "
            f"{_likely(row, 'present_closed_by')}."
        )
    else:
        yield Text("At this project's usual pace, some of them will still be open in two years.")


def _likely(row: Row, column: str) -> str:
    later = f"or by {row[f'{column}_80']} (80%)" if row[f"{column}_80"] else "but it may well take over two years"
    return f"by {row[f'{column}_50']} (a 50% chance), {later}"
