"""The steps of the core transform that take judgement, and so are Python and not SQL. Queries read them as tables."""

from functools import partial

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.models.forecast.being_tried import being_tried
from faultcast.pipeline.computed.folders import fix_folders
from faultcast.pipeline.computed.marks import report_marks
from faultcast.pipeline.computed.meanings import label_meanings, value_meanings
from faultcast.pipeline.computed.product_paths import product_paths
from faultcast.pipeline.computed.teams import report_teams
from faultcast.pipeline.computed.words import defect_chances, report_signs
from faultcast.settings.sections import Project
from faultcast.transforms.runner import ComputedTable
from faultcast.warehouse.database import Connection


def tables(project: Project) -> dict[str, ComputedTable]:
    """Return the steps, by the names of their tables."""
    text, flag = "VARCHAR", "BOOLEAN"
    return {
        "label_meanings": ComputedTable(
            {"label": text, "role": text, "name": text, "level": "INTEGER", "guessed_from": text},
            partial(label_meanings, project),
            needs=("known_reports",),
        ),
        "report_marks": ComputedTable(
            {"mark": text, "meaning": text}, partial(report_marks, project), needs=("known_reports",)
        ),
        "report_signs": ComputedTable(
            {"issue_id": text, "impact": text, "impact_level": "INTEGER", "says_regression": flag, "says_ci": flag},
            partial(report_signs, project),
            needs=("known_reports",),
        ),
        "defect_chances": ComputedTable(
            {"issue_id": text, "chance": "DOUBLE", "is_understood": flag},
            partial(defect_chances, project),
            needs=("known_reports", "stated_types"),
        ),
        "fix_folders": ComputedTable(
            {"issue_id": text, "folder": text, "linked_on": "DATE"},
            fix_folders,
            needs=("defect_states", "commit_issues", "file_changes", "observation"),
        ),
        "product_paths": ComputedTable({"path": text}, partial(product_paths, project), needs=("known_commits",)),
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
    settings = project.model_dump(include={"labels", "teams", "defects", "hotspots"})
    return fingerprint(settings, project.tracker and project.tracker.traits(), code_version(__name__))


def _tried_releases(connection: Connection) -> list[tuple[str]]:
    recent = connection.execute("SELECT release, recent_defects FROM release_evidence WHERE is_ahead").fetchall()
    return [(release,) for release in being_tried(dict(recent))]
