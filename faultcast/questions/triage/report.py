"""The report's section on what needs attention this week."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Caveat
from faultcast.answers.charts import Chart, Series
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import (
    MAX_LISTED,
    MAX_LISTED_IN_AREA,
    Headline,
    Part,
    ReportContent,
    Section,
    SectionContent,
    report_lists,
    unanswered,
)
from faultcast.base.rows import Row
from faultcast.questions.triage import answer

WEEKS_SHOWN = 13
_WEEKS = f"""
WITH events AS (
    SELECT issue_id, created_at AS happened_at, if(is_serious OR is_regression, 'serious', 'other') AS what
    FROM issues WHERE is_defect AND NOT is_ci_failure
    UNION ALL SELECT issue_id, ended_at, 'closed' FROM repair_times
),
recent AS (
    SELECT *, ($1 - happened_at::DATE) // 7 AS weeks_ago FROM events WHERE weeks_ago BETWEEN 0 AND {WEEKS_SHOWN - 1}
)
"""
_OF_PROJECT = f"{_WEEKS} SELECT what, weeks_ago, count(*) AS defects FROM recent GROUP BY ALL"
_BY_AREA = f"""{_WEEKS}
SELECT dimension, slice, what, weeks_ago, count(*) AS defects FROM recent JOIN defect_slices USING (issue_id)
WHERE known_until IS NULL AND dimension IN ('component', 'team') GROUP BY ALL
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if notes := tables.notes("triage"):
        return unanswered("This week's list", notes)
    if not (as_of := tables.observation["as_of"]) or not tables.rows("FROM issues LIMIT 1"):
        return ReportContent()
    found = answer.from_day(answer.items(tables), as_of)
    parts = [*_lists(found, MAX_LISTED), *(Caveat(text.text) for text in answer.unknowns(tables))]
    pictures = _weeks(tables, tables.rows(_OF_PROJECT, as_of))
    return ReportContent({Section.WEEK: SectionContent(_headline(found), [*pictures], parts=parts)})


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return each component's or team's own lists."""
    items, as_of, contents = answer.items(tables), tables.observation["as_of"], {}
    reports = {kind: answer.reports_by_area(tables, kind) for kind in ("component", "team")}
    weeks = by_area(tables.rows(_BY_AREA, as_of))
    for area in areas:
        own = reports[area.kind].get(area.name.casefold(), set())
        found = answer.from_day([row for row in items if row["issue_id"] in own], as_of)
        pictures, parts = _weeks(tables, weeks[area.key]), [*_lists(found, MAX_LISTED_IN_AREA)]
        contents[area] = ReportContent({Section.WEEK: SectionContent(_headline(found), [*pictures], parts=parts)})
    return contents


def _headline(found: answer.Triage) -> Headline:
    counts = Counter(row["list"] for row in found.rows)
    new = f"{counts['serious']:,} new serious" if counts["serious"] else "Nothing new is serious"
    sentence = "No serious defect or regression from this week is open."
    if counts["serious"]:
        sentence = f"This week's serious defects and regressions that are still open: {counts['serious']:,}."
    if counts["unanswered"]:
        sentence += f" Defects that are waiting for someone to answer or take them: {counts['unanswered']:,}."
    return Headline(new, sentence, "warning" if counts["serious"] else "plain")


def _lists(found: answer.Triage, limit: int) -> Iterator[Part]:
    """Return the new serious defects, and then the other lists folded."""
    lists = {title: [row for row in found.rows if row["list"] == name] for name, title in answer.TITLES.items()}
    lists["Serious defects and regressions of earlier weeks, still open"] = found.older_serious
    return report_lists(lists, answer.grid, "the table `triage_items`", limit)


def _weeks(tables: ProjectTables, rows: Sequence[Row]) -> list[Chart]:
    """Chart the defects that were reported and closed in each of the last weeks."""
    counts, ages = {(row["what"], row["weeks_ago"]): row["defects"] for row in rows}, range(WEEKS_SHOWN - 1, -1, -1)
    ends = [tables.observation["as_of"] - timedelta(weeks=age) for age in ages]
    serious, other, closed = ([counts.get((what, age), 0) for age in ages] for what in ("serious", "other", "closed"))
    places = list(range(WEEKS_SHOWN))
    series = [
        Series("New: serious, or a regression", places, serious, "stacked", "red"),
        Series("New: other" if any(serious) else "New", places, other, "stacked", "grey"),
        Series("Closed", places, closed, "line", "blue"),
    ]
    names, shown = [f"{end:%b} {end.day}" for end in ends], [each for each in series if any(each.y)]
    return [Chart("Defects each week", "Week ending", shown, "category", categories=names)] if shown else []
