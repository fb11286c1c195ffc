"""A table of defects' lives as the arrays that the repair models are handed."""

from datetime import date
from typing import Any

from faultcast.models.repair.defects import Defects
from faultcast.warehouse.database import Connection


def read_defects(connection: Connection, table: str, today: date) -> Defects:
    """Return a table's defects as they were known when `today` began, in the order of its column `position`."""
    arrays: Any = connection.execute(
        f"""
        SELECT epoch(created_at) / 86400 + $1 AS created, coalesce(epoch(ended_at) / 86400 + $1, 'infinity') AS ended,
            outcome = 'repaired' AS is_fixed, outcome = 'moved' AS has_moved, in_mass_closing, grade_number AS grade
        FROM {table} ORDER BY position
        """,
        [date(1970, 1, 1).toordinal()],
    ).fetchnumpy()
    return Defects(**arrays, today=float("inf")).known_on(today.toordinal())
