"""The report's lines on what needs attention, and its list of past alerts."""

from faultcast.answers.blocks import Grid, Text
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import ReportContent

MAX_PAST = 20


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
    return ReportContent(
        attention=holding,
        sections={"Past alerts": [Grid(["Began", "Ended", "At the last"], past[:MAX_PAST], 3)] if past else []},
    )
