"""The next release's decision, in the list of projects and at the end of a run."""

from faultcast.answers.blocks import Text
from faultcast.questions.ready.answer import first_line
from faultcast.questions.ready.decision import HOLD, SHIP
from faultcast.warehouse.database import Connection, records


def index_columns(connection: Connection) -> dict[str, dict[str, Text]]:
    """Return the cells of the list of projects, by heading and project."""
    rows = records(connection, "FROM readiness SEMI JOIN observation USING (project, as_of)")
    decided = (row for row in rows if row["decision"] in {SHIP, HOLD} or row["open_defects"] is not None)
    cells = {
        row["project"]: Text(f"{'Ship' if row['passes'] else 'Hold'} {row['release']}", not row["passes"])
        for row in decided
    }
    return {"Can we ship?": cells}


def summary(connection: Connection, project: str) -> list[Text]:
    """Return the decision in one line, if the project has a tracker."""
    query = "FROM readiness SEMI JOIN observation USING (project, as_of) WHERE project = ? AND open_defects IS NOT NULL"
    return [Text(first_line(row), not row["passes"]) for row in records(connection, query, project)]
