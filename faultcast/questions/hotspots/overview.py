"""The hotspots at the end of a run."""

from faultcast.answers.blocks import Text
from faultcast.warehouse.database import Connection, records


def summary(connection: Connection, project: str) -> list[Text]:
    """Return one sentence on the riskiest module."""
    rows = records(connection, "FROM riskiest_modules WHERE project = ? AND rank = 1", project)
    return [Text(f"The riskiest module is {row['module']}.") for row in rows]
