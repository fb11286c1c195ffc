"""The report's section on what needs attention this week."""

from collections.abc import Sequence

from faultcast.answers.areas import Area
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Part, ReportContent, unanswered
from faultcast.questions.triage import answer

TITLE = "This week's list"
SHOWN, SHOWN_IN_AREA = 5, 3


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if notes := tables.notes("triage"):
        return unanswered(TITLE, notes)
    found = answer.from_day(answer.items(tables), tables.observation["as_of"])
    return _section(found, SHOWN, [*answer.unknowns(tables)])


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return each component's or team's own lists."""
    items, contents = answer.items(tables), {}
    reports = {kind: answer.reports_by_area(tables, kind) for kind in ("component", "team")}
    for area in areas:
        own = reports[area.kind].get(area.name.casefold(), set())
        found = answer.from_day([row for row in items if row["issue_id"] in own], tables.observation["as_of"])
        contents[area] = _section(found, SHOWN_IN_AREA, [])
    return contents


def _section(found: answer.Triage, limit: int, notes: list[Part]) -> ReportContent:
    return ReportContent(sections={TITLE: [*answer.lists(found, limit), *notes]} if found.rows else {})
