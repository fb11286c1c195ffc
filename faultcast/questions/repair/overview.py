"""The backlog and the repair times in the list of projects."""

from faultcast.answers.blocks import Text
from faultcast.answers.formats import format_count
from faultcast.warehouse.database import Connection, records


def index_columns(connection: Connection) -> dict[str, dict[str, Text]]:
    """Return the cells of the list of projects, by heading and project."""
    rows = records(connection, "SELECT project, open_defects, median_repair_days FROM project_overview")
    return {
        "Open defects": {row["project"]: Text(format_count(row["open_defects"])) for row in rows},
        "Median repair, days": {row["project"]: Text(format_count(row["median_repair_days"])) for row in rows},
    }
