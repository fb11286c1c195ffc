"""A project's shipped versions, with their sizes and the defects that they brought in."""

from datetime import date

import numpy as np

from faultcast.models.readiness.introduced import SIZE_POWER, DefectRates, Shipped
from faultcast.warehouse.database import Connection

# One row is one file of product code in one change. `{}` takes a condition on its commits.
SIZED_FILES = f"""
SELECT counted_for, change_id, present_path AS path, sum(added) AS added, sum(added) ** {SIZE_POWER} AS size
FROM commits JOIN file_changes USING (commit_id)
WHERE is_product AND added > 0 AND NOT is_reformat AND {{}}
GROUP BY ALL
"""
# A version counts once every fix has been looked at since the one before it. So the first, often an import, never does.
_VERSIONS = f"""
WITH sizes AS (
    SELECT counted_for AS version, fsum(size ORDER BY size) AS size FROM ({SIZED_FILES.format("copy_of IS NULL")})
    GROUP BY ALL
),
fixed AS (SELECT version, list(fixed_at::DATE - DATE '0001-01-01' + 1) AS fixed_on FROM defect_origins GROUP BY ALL)
SELECT version, shipped_on, coalesce(size, 0), coalesce(fixed_on, [])
FROM release_sizes LEFT JOIN sizes USING (version) LEFT JOIN fixed USING (version), origin_evidence
WHERE is_new_work
QUALIFY lag(shipped_on) OVER (ORDER BY shipped_on, version) >= whole_from
ORDER BY shipped_on, version
"""


def read_versions(connection: Connection) -> dict[str, Shipped]:
    """Return the versions whose defects are counted in full, the oldest first, by their names."""
    rows = connection.execute(_VERSIONS).fetchall()
    return {name: Shipped(day.toordinal(), size, np.array(fixed_on)) for name, day, size, fixed_on in rows}


def present_rates(connection: Connection, as_of: date) -> DefectRates | None:
    """Return the rates by which to forecast what has not shipped yet, if there is enough to go on."""
    return DefectRates.on(as_of.toordinal() + 1, [*read_versions(connection).values()])
