"""The table defect_slices as the arrays that the models of slices are handed."""

from datetime import date
from typing import Any

import numpy as np

from faultcast.jobs.shared_reads import shared
from faultcast.models.forecast.history import NO_LINE, OPEN_ENDED
from faultcast.models.slices.reports import ALL, SliceReports
from faultcast.warehouse.database import Connection, sql_string

_ROWS = """
SELECT
    dense_rank() OVER (ORDER BY dimension, slice) - 1 AS slice,
    day - $first + 1 AS day,
    coalesce(version_order, $no_line) AS line,
    count(*) AS defects,
    known_from - $first + 1 AS known_from,
    coalesce(known_until - $first + 1, $open_ended) AS known_until
FROM defect_slices LEFT JOIN releases USING (release)
WHERE {chosen}
GROUP BY dimension, defect_slices.slice, defect_slices.day, version_order, defect_slices.known_from,
    defect_slices.known_until
ORDER BY ALL
"""


@shared
def read_slices(connection: Connection, *dimensions: str, for_alerts: bool = False) -> SliceReports:
    """Return a project's defects by slice, in these dimensions or in all. One with only tallies has no rows.

    `for_alerts` leaves out the bursts that were set aside.
    """
    chosen = f"dimension IN ({', '.join(map(sql_string, ['all', *dimensions]))})" if dimensions else "true"
    if for_alerts:
        chosen += " AND issue_id NOT IN (SELECT issue_id FROM set_aside_reports)"
    names = connection.execute(
        f"SELECT DISTINCT dimension, slice FROM defect_slices WHERE {chosen} ORDER BY ALL"
    ).fetchall()
    parameters = {"first": date.min, "no_line": NO_LINE, "open_ended": OPEN_ENDED}
    arrays: Any = connection.execute(_ROWS.format(chosen=chosen), parameters).fetchnumpy()
    return SliceReports(tuple(names or [ALL]), **{name: np.asarray(each, np.int64) for name, each in arrays.items()})
