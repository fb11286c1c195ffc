"""The next release's decision, in the list of projects."""

from faultcast.answers.blocks import Text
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
