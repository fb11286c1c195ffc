"""Forecasts again, as on each past version's day, the defects that its changes brought in."""

from collections.abc import Iterator
from datetime import date
from statistics import fmean

from faultcast.base.rows import Row
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.shipped_versions import SIZED_FILES, read_versions
from faultcast.models.readiness.introduced import YEAR, DefectRates
from faultcast.questions.ready.contents import FILES_NAMED
from faultcast.warehouse.database import Connection

_IN_NAMED_FILES = f"""
WITH named AS (
    SELECT counted_for AS version, path FROM ({SIZED_FILES.format("copy_of IS NULL")}) GROUP BY counted_for, path
    QUALIFY row_number() OVER (PARTITION BY counted_for ORDER BY fsum(size ORDER BY size) DESC, path) <= {FILES_NAMED}
)
SELECT defect.version, count(DISTINCT fix_commit_id)
FROM defect_origins AS defect
JOIN release_sizes USING (version)
JOIN file_changes ON commit_id = fix_commit_id
JOIN named ON named.version = defect.version AND named.path = present_path
WHERE has_escaped AND fixed_at::DATE <= shipped_on + {YEAR}
GROUP BY ALL
"""


def introduced_backtests(connection: Connection, as_of: date) -> Iterator[Row]:
    """Yield a row for each version whose year is over, and that had enough before it to be forecast."""
    by_name, today = read_versions(connection), as_of.toordinal()
    versions, in_named_files = [*by_name.values()], dict(connection.execute(_IN_NAMED_FILES).fetchall())
    for place, (name, own) in enumerate(by_name.items()):
        if own.day + YEAR <= today and (rates := DefectRates.on(own.day, versions)):
            yield {
                "release": name,
                "shipped_on": date.fromordinal(own.day),
                "actual": own.escaped_by(today),
                "last_three": fmean(each.escaped_by(today) for each in versions[place - 3 : place]),
                "in_named_files": in_named_files.get(name, 0),
            } | estimate_columns(rates.forecast(own.size, own.fixed_by(own.day)))
