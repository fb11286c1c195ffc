"""The steps of the core transform that take judgement, and so are Python and not SQL. Queries read them as tables."""

from functools import partial

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.models.forecast.being_tried import being_tried
from faultcast.pipeline.computed.meanings import defect_marks, label_meanings, value_meanings
from faultcast.pipeline.computed.teams import report_teams
from faultcast.settings.sections import Project
from faultcast.transforms.runner import ComputedTable
from faultcast.warehouse.database import Connection


def tables(project: Project) -> dict[str, ComputedTable]:
    """Return the steps, by the names of their tables."""
    text = "VARCHAR"
    return {
        "label_meanings": ComputedTable(
            {"label": text, "role": text, "name": text, "level": "INTEGER", "guessed_from": text},
            partial(label_meanings, project),
            needs=("known_reports",),
        ),
        "defect_marks": ComputedTable(
            {"mark": text, "means_defect": "BOOLEAN"}, partial(defect_marks, project), needs=("known_reports",)
        ),
        "tried_releases": ComputedTable({"release": text}, _tried_releases, needs=("release_evidence",)),
        "value_meanings": ComputedTable(
            {"field": text, "written": text, "name": text, "level": "INTEGER", "is_unknown": "BOOLEAN"},
            partial(value_meanings, project),
            needs=("reports",),
        ),
        "report_teams": ComputedTable(
            {"issue_id": text, "team": text, "team_source": text},
            partial(report_teams, project),
            needs=("reports", "commit_issues", "file_changes") if project.repo else ("reports",),
        ),
    }


def version(project: Project) -> str:
    """Return a hash of the code and the settings that the steps depend on."""
    settings = project.model_dump(include={"labels", "teams"}), project.defects.levels
    return fingerprint(settings, project.tracker and project.tracker.traits(), code_version(__name__))


def _tried_releases(connection: Connection) -> list[tuple[str]]:
    recent = connection.execute("SELECT release, recent_defects FROM release_evidence WHERE is_ahead").fetchall()
    return [(release,) for release in being_tried(dict(recent))]
