"""The table beta_comparisons, as the rows that a verdict on the version in beta is made from."""

from collections.abc import Sequence

from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection, records

# No failure is an endless MTBF.
_ROWS = """
SELECT c.* REPLACE (coalesce(value, 'inf') AS value), coalesce((high - low) / 2, 'inf') AS margin, users, release
FROM beta_comparisons AS c JOIN beta_versions USING (version)
"""


def metric_comparisons(connection: Connection, metrics: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Return the beta's row for each of these metrics, with the earlier versions' rows."""
    rows = records(connection, _ROWS)
    return [
        (current, [row for row in rows if row["metric"] == metric and not row["is_current"]])
        for metric in metrics
        for current in rows
        if current["metric"] == metric and current["is_current"]
    ]
