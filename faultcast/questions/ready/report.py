"""The report's part on whether the next release can ship."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Heading, Text
from faultcast.answers.formats import about, format_band, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import (
    Fold,
    Headline,
    Part,
    ReportContent,
    Section,
    SectionContent,
    Tile,
    report_lists,
)
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.open_reports import MOST_PRESSING
from faultcast.questions.ready import answer, charts, contents_answer, open_answer
from faultcast.questions.ready.decision import HOLD
from faultcast.questions.ready.stored import stored

_OPEN_BY_AREA = f"""
SELECT dimension, slice, issues.* FROM issues SEMI JOIN readiness_defects USING (issue_id)
JOIN defect_slices USING (issue_id) WHERE known_until IS NULL ORDER BY {MOST_PRESSING}
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    rows = stored(tables)
    if not rows["readiness"] or (row := rows["readiness"][0])["decision"] is None:
        return ReportContent()
    _, *contents = contents_answer.what_is_in_it(tables, rows, detail=True)
    closing = open_answer.closing(row, bool(rows["readiness_defects"]), is_brief=False)
    lists = open_answer.lists(tables, rows, with_older=True)
    parts: list[Part] = [
        *answer.doubts(row),
        *report_lists(lists, open_answer.report_grid, "the tables `readiness_defects` and `readiness_items`"),
        Fold("What is in it", [*contents], is_printed=True),
        Fold("The outlook", [*closing, *answer.outlook(tables, rows, detail=True)]),
    ]
    open_items, changes = charts.open_over_time(tables, row), charts.changes_map(rows["readiness_files"])
    return ReportContent(
        {Section.SHIP: SectionContent(_headline(row), [*open_items, *changes], [*_tiles(rows)], parts)}
    )


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return the decision on the whole release, with each component's or team's share of what is open."""
    rows = tables.rows("FROM readiness WHERE as_of = ? AND decision IS NOT NULL", tables.observation["as_of"])
    if not rows:
        return {}
    whole, holding, contents = _headline(rows[0]), by_area(tables.rows(_OPEN_BY_AREA)), {}
    for area in areas:
        own = holding[area.key]
        parts: list[Part] = [Heading(f"Serious defects and regressions in this {area.kind}: {len(own) or 'none'}")]
        parts.append(open_answer.report_grid(own))
        headline = replace(whole, sentence=f"For the whole project: {whole.sentence}")
        contents[area] = ReportContent({Section.SHIP: SectionContent(headline, parts=parts)})
    return contents


def _headline(row: Row) -> Headline:
    name = "" if row["release"] == "next" else f" {row['release']}"
    if row["passes"]:
        return Headline(f"Yes, ship{name}", answer.first_line(row), "good")
    if row["decision"] == HOLD:
        return Headline(f"No, hold{name}", answer.first_line(row), "bad")
    return Headline("Not known", answer.first_line(row), "warning")


def _tiles(rows: RowsByTable) -> Iterator[Tile]:
    (row,) = rows["readiness"]
    if row["open_defects"] is not None:
        older = sum(each["list"] == "older" for each in rows["readiness_items"])
        apart = f" Users already live with {older:,} older serious ones." if older else ""
        since = (
            f"Filed since {row['previous']}, or naming this release." if row["previous"] else "Against this release."
        )
        yield Tile("Open defects", f"{row['open_defects']:,}", since + apart)
    if row["changes"] is not None:
        note = f"By {plural(row['authors'], 'author')}, with {plural(row['added'], 'line')} added."
        yield Tile("Changes in it", f"{row['changes']:,}", note)
    if row["introduced"] is not None:
        note = f"To be fixed in its first year. Likely range: {format_band(row, 'introduced_p10', 'introduced_p90')}."
        yield Tile("Defects that they bring in", about(row["introduced"]), note)
    # A release that is held must not look ready.
    if row["verdict"] and (row["passes"] or row["verdict"] == "worse"):
        due = f" It is due on {row['ships_on']}." if row["ships_on"] else ""
        figure = answer.VERDICTS[row["verdict"]].capitalize()
        yield Tile("The outlook", figure, f"Beside earlier releases.{due}", row["verdict"] == "worse")


def news(tables: ProjectTables, since: date) -> Iterator[Text]:
    """Yield how the coming release's verdict and open serious defects have moved since a day."""
    query = "FROM readiness WHERE as_of <= ? AND as_of > ?::DATE - 7 ORDER BY as_of DESC LIMIT 1"
    for now, before in zip(stored(tables)["readiness"], tables.rows(query, since, since), strict=False):
        if now["release"] != before["release"]:
            continue
        if now["verdict"] and before["verdict"] and now["verdict"] != before["verdict"]:
            yield Text(f"{answer.title(now)} looked {answer.VERDICTS[before['verdict']]} on {before['as_of']}.")
        if None not in (counts := (before["open_serious"], now["open_serious"])) and counts[0] != counts[1]:
            yield Text(f"{answer.title(now)}'s open serious defects went from {counts[0]:,} to {counts[1]:,}.")
