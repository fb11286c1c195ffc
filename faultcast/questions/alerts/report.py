"""The report's lines on what needs attention, and its list of past alerts."""

from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.areas import Area
from faultcast.answers.blocks import Grid, Text
from faultcast.answers.formats import plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part, ReportContent, Section, SectionContent


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report. A failing source is named at the top of the page instead."""
    current = tables.rows(
        f"FROM {tables.view('current_alerts')} WHERE kind <> 'source' ORDER BY began_on DESC, kind, release"
    )
    ended = tables.rows(
        "FROM alerts WHERE kind <> 'source' AND ended_on <= ? ORDER BY began_on DESC, kind, release",
        tables.observation["as_of"],
    )
    holding = [Text(row["message"], is_warning=True) for row in current]
    past = [[str(row["began_on"]), str(row["ended_on"]), row["message"]] for row in ended]
    listed = Fold(f"Past alerts: {len(past):,}", [Grid(["Began", "Ended", "What it last said"], past, 3)])
    return ReportContent({Section.RECORD: SectionContent(parts=[listed])}, holding)


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return the alerts that bear on each component or team, as `check` chooses them."""
    current = tables.rows(f"FROM {tables.view('current_alerts')} WHERE kind <> 'source' ORDER BY began_on DESC, kind")
    contents = {}
    for area in areas:
        own = [Text(row["message"], is_warning=True) for row in current if area.is_touched_by(row)]
        others = len(current) - len(own)
        remarks: list[Part] = [Text(f"The rest of the project has {plural(others, 'alert')}.")] if others else []
        contents[area] = ReportContent({Section.WEEK: SectionContent(parts=remarks)}, own)
    return contents


def news(tables: ProjectTables, since: date) -> Iterator[Text]:
    """Yield the alerts that began or ended after a day."""
    name = "concat_ws(' ', kind, coalesce(subject, release)) AS name"
    began = tables.rows(f"SELECT {name} FROM {tables.view('current_alerts')} WHERE began_on > ? ORDER BY 1", since)
    query = f"SELECT {name} FROM alerts WHERE ended_on > ? AND ended_on <= ? ORDER BY 1"
    for what, rows in (
        ("New alerts", began),
        ("Alerts that ended", tables.rows(query, since, tables.observation["as_of"])),
    ):
        if rows:
            yield Text(f"{what}: {', '.join(row['name'] for row in rows)}.")
