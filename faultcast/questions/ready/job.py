"""Judges the next release, and replays that judgement before each past one."""

from faultcast.jobs.defect_history import read_history
from faultcast.jobs.job import RowsByTable
from faultcast.models.readiness.verdict import past_verdicts
from faultcast.questions.ready.assessment import assess
from faultcast.questions.ready.decision import decide
from faultcast.questions.ready.introduced_backtests import introduced_backtests
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the readiness tables."""
    history = read_history(connection)
    past = [
        {"release": release.name, "verdict": found.verdict, "field_defects": actual, "usual": usual}
        for release, found, actual, usual in (past_verdicts(history) if history else ())
    ]
    rows = assess(connection, history, project)
    found = connection.execute("SELECT message FROM source_faults UNION ALL SELECT message FROM data_gaps").fetchall()
    decided = [decide(row, project.ready, [message for (message,) in found]) for row in rows["readiness"]]
    introduced = [row for each in decided for row in introduced_backtests(connection, each["as_of"])]
    return rows | {"readiness": decided, "readiness_backtests": past, "introduced_backtests": introduced}
