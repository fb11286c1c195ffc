"""A table of defects' lives as the arrays that the repair models are handed."""

from datetime import date
from typing import Any

from faultcast.models.forecast.history import History
from faultcast.models.repair.defects import Defects
from faultcast.warehouse.database import Connection

_USABLE = """
CREATE OR REPLACE TEMP TABLE usable AS
SELECT *, row_number() OVER (ORDER BY created_at, issue_id) - 1 AS position,
    dense_rank() OVER (ORDER BY grade) - 1 AS grade_number
FROM repair_times WHERE outcome <> 'unknown' AND created_at < ?
"""


def current_defects(connection: Connection, history: History, for_alerts: bool = False) -> Defects:
    """Return the defects whose state is known, as of the data's end. They are also left in the table `usable`.

    `for_alerts` leaves out the bursts that were set aside.
    """
    # Past the end of the data, nobody knows whether a defect is still open.
    today = min(history.today, date.fromordinal(int(history.observed_until) + 1))
    not_set_aside = "AND issue_id NOT IN (SELECT issue_id FROM set_aside_reports)" if for_alerts else ""
    connection.execute(_USABLE + not_set_aside, [today])
    return read_defects(connection, "usable", today)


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
