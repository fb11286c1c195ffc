"""The DataFrame of `faultcast.alerts`."""

from faultcast.answers.frame_query import FrameQuery
from faultcast.answers.project_tables import ProjectTables


def _alerts(tables: ProjectTables) -> str:
    of_that_day = "SELECT project, NULL::DATE AS ended_on, * EXCLUDE (project) FROM look_back_alerts"
    return f"{of_that_day if tables.looks_back else 'FROM alerts'} ORDER BY began_on DESC, kind, release"


FRAMES = {"alerts": {"alerts": FrameQuery(_alerts)}}
