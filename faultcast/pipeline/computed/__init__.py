"""The steps of the core transform that take judgement, and so are Python and not SQL. Queries read them as tables."""

from functools import partial

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.pipeline.computed.meanings import label_meanings, value_meanings
from faultcast.pipeline.computed.teams import report_teams
from faultcast.settings.sections import Project
from faultcast.transforms.runner import ComputedTable


def tables(project: Project) -> dict[str, ComputedTable]:
    """Return the steps, by the names of their tables."""
    text = "VARCHAR"
    return {
        "label_meanings": ComputedTable(
            {"label": text, "role": text, "name": text, "level": "INTEGER", "guessed_from": text},
            partial(label_meanings, project),
        ),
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
    levels = project.defects.levels, project.tracker.traits().levels if project.tracker else ()
    return fingerprint(project.labels.model_dump(), project.teams.model_dump(), levels, code_version(__name__))
