"""The report's section on what changed from release to release."""

from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import ReportContent
from faultcast.questions.predictors import answer, quality


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if not (changes := [*answer.changes(tables, latest=12)]):
        return ReportContent()
    return ReportContent(
        sections={"What changed": [*quality.quality_answer(tables), *changes]},
        research={"Which metrics go with field defects": [*answer.relations(tables, limit=12)]},
    )
