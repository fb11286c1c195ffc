"""The next release's verdict, in the list of projects."""

from faultcast.answers.blocks import Text
from faultcast.warehouse.database import Connection, records


def index_columns(connection: Connection) -> dict[str, dict[str, Text]]:
    """Return the cells of the list of projects, by heading and project."""
    rows = records(connection, "FROM readiness SEMI JOIN observation USING (project, as_of) WHERE verdict IS NOT NULL")
    cells = {row["project"]: Text(f"{row['release']}: {row['verdict']}", row["verdict"] == "worse") for row in rows}
    return {"Can it ship?": cells}
