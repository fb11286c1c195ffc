"""What is in a release, and the defects that it should bring in, in words."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.caveats.origins import basis, why_no_counts
from faultcast.answers.formats import about, format_band, format_count, format_percent, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.questions.ready.contents import FILES_NAMED

RELEASES_COMPARED = 3
# With fewer past releases than this, their record says too little.
_FEWEST_REPLAYS = 5
_EARLIER = f"FROM release_sizes WHERE is_new_work = ? ORDER BY shipped_on DESC, version DESC LIMIT {RELEASES_COMPARED}"


def what_is_in_it(tables: ProjectTables, rows: RowsByTable, detail: bool) -> Iterator[Block]:
    """Yield the release's size beside earlier ones, its forecast with that one's record, and the files to test."""
    (row,) = rows["readiness"]
    yield Heading("What is in it")
    if row.get("changes") is None:
        has_code = tables.rows("FROM commits LIMIT 1")
        yield Text(
            "No branch is named for it." if has_code else "That takes the repository. Give it with `add --repo`."
        )
        return
    is_of_backports = bool(row.get("patch") and row.get("branch"))
    earlier = [] if is_of_backports else tables.rows(_EARLIER, True)
    yield Text(_size(row, earlier))
    if detail and earlier:
        names = ("changes", "authors", "added", "deleted")
        cells = [
            [each.get("version", "This one"), *(f"{each[name]:,}" for name in names)] for each in (*earlier[::-1], row)
        ]
        yield Grid(["Version", "Changes", "Authors", "Lines added", "Lines deleted"], cells)
    if row["changes"] and not is_of_backports:
        yield from _forecast(tables, row)
    yield from _files(rows.get("readiness_files", [])[:FILES_NAMED], detail)


def _size(row: Row, earlier: Sequence[Row]) -> str:
    branch = row.get("branch") or "the main branch"
    if not row["changes"]:
        return f"Every change on {branch} has already shipped."
    text = (
        f"Not yet shipped on {branch}: {plural(row['changes'], 'change')} by "
        f"{plural(row['authors'], 'author')}, with {plural(row['added'], 'line')} of product code added."
    )
    if not earlier:
        return text
    changes, authors, added = (median(each[name] for each in earlier) for name in ("changes", "authors", "added"))
    names = ", ".join(each["version"] for each in earlier[::-1])
    usual = f"{plural(round(changes), 'change')}, {plural(round(authors), 'author')} and {plural(round(added), 'line')}"
    return f"{text} The median of {names} was {usual}."


def _forecast(tables: ProjectTables, row: Row) -> Iterator[Text]:
    if row.get("introduced") is None:
        yield Text(f"There is no forecast of the defects that they bring in. {why_no_counts(tables)}")
        return
    yield Text(
        f"They should bring in {about(row['introduced'], 'defect')} to be fixed in the year after it ships (80% band "
        f"{format_band(row, 'introduced_p10', 'introduced_p90')}). "
        + (f"Already caught, besides those: {row['caught']:,}. " if row["caught"] else "")
        + basis(tables)
    )
    replays = tables.rows("FROM introduced_backtests")
    if len(replays) < _FEWEST_REPLAYS:
        yield Text("That forecast has too short a record here to be judged by.", is_warning=True)
        return
    held = sum(each["p10"] <= each["actual"] <= each["p90"] for each in replays)
    own, simple = (
        math.exp(fmean(abs(math.log1p(each[name]) - math.log1p(each["actual"])) for each in replays))
        for name in ("p50", "last_three")
    )
    yield Text(
        f"Here its band held for {held:,} of {len(replays):,} past releases. It was typically out by a factor of "
        f"{own:.1f}. Repeating the last three releases' mean was out by {simple:.1f}.",
        is_warning=held < 0.6 * len(replays),
    )


def _files(files: Sequence[Row], detail: bool) -> Iterator[Block]:
    if files and detail:
        cells = [
            [
                truncate(row["path"], 70),
                format_percent(row["share"]),
                *map(format_count, (row["added"], row["changes"])),
            ]
            for row in files
        ]
        yield Grid(["Test first", "Share of the risk", "Lines added", "Changes"], cells)
    elif files:
        yield Text(f"Test first: {', '.join(truncate(row['path'], 70) for row in files)}.")
