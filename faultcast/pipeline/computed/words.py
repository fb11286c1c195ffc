"""What reports' words say: the signs in each, and the chance that one which nobody has typed is a defect."""

from collections.abc import Iterator

from faultcast.extractors.report_words.signs import title_signs
from faultcast.pipeline.computed.meanings import graded
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

# The worst first. Each is also a severity, so defects.levels can change its level.
IMPACTS = ("security", "data loss", "crash", "hang")


def report_signs(project: Project, connection: Connection) -> Iterator[tuple[object, ...]]:
    """Yield each report that has any sign: its impact, that impact's level, and if it is a regression or about CI."""
    if not project.defects.read_words:
        return
    levels = {impact: graded(project, impact, "severity")[0] for impact in IMPACTS}
    query = "SELECT issue_id, summary, body_signs FROM known_reports WHERE coalesce(summary, body_signs) IS NOT NULL"
    for issue_id, title, in_body in connection.execute(query).fetchall():
        if signs := title_signs(title or "") + (in_body.split("|") if in_body else []):
            impact = next((impact for impact in IMPACTS if impact in signs), None)
            yield issue_id, impact, impact and levels[impact], "regression" in signs, "ci" in signs


def defect_chances(project: Project, connection: Connection) -> Iterator[tuple[str, float, bool]]:
    """Yield each report that was ever untyped, its chance of being a defect, and whether its words were understood."""
    if (
        project.defects.read_words
        and connection.execute("FROM stated_types WHERE is_defect IS NULL LIMIT 1").fetchall()
    ):
        from faultcast.pipeline.computed.untyped_reports import read_untyped

        yield from read_untyped(connection)
