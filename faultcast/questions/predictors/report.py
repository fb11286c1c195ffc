"""The report's section on what changed from release to release."""

from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Part, ReportContent
from faultcast.questions.predictors import answer


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    parts: list[Part] = [*answer.changes(tables, latest=12)]
    if parts:
        parts += answer.relations(tables, limit=6)
    return ReportContent(sections={"From release to release": parts})
