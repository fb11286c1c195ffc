"""Which components an excess of defects is in."""

from datetime import date, timedelta

from faultcast.answers.formats import truncate
from faultcast.models.alarms.excess import Excess
from faultcast.warehouse.database import Connection

MAX_COMPONENTS = 3
# A component is named if it has this share of the excess.
MIN_SHARE = 0.1

# Each component is expected to take the share that it had of the year before.
_EXCESS = """
WITH defects AS (
    SELECT created_at::DATE AS day, release, list_distinct(string_split(component, '|')) AS names
    FROM issues WHERE is_defect AND created_at >= $start - 365
),
counts AS (
    SELECT
        name,
        count(*) FILTER (day < $start) AS before,
        count(*) FILTER (
            day >= $start AND ($release IS NULL OR release = $release) AND NOT list_contains($bursts::DATE[], day)
        ) AS since
    FROM (SELECT *, unnest(names) AS name FROM defects) GROUP BY name
)
SELECT name, since - $expected * before / greatest((SELECT count(*) FROM defects WHERE day < $start), 1) AS extra
FROM counts WHERE extra >= $least ORDER BY extra DESC, name LIMIT $limit
"""


def excess_by_component(connection: Connection, excess: Excess, start: date, release: str | None) -> dict[str, float]:
    """Return the components with the most defects beyond their usual share since a day, the largest first."""
    parameters = {
        "start": start,
        "release": release,
        "bursts": [start + timedelta(place) for place in excess.burst_days],
        "expected": excess.expected,
        "least": max(MIN_SHARE * (excess.observed - excess.expected), 2),
        "limit": MAX_COMPONENTS,
    }
    return dict(connection.execute(_EXCESS, parameters).fetchall())


def components_text(extra: dict[str, float]) -> str:
    """Return a sentence that names those components, or nothing if there are none."""
    named = [f"{truncate(name, 60)} (+{count:,.0f})" for name, count in extra.items()]
    return f"The excess is largest in {', '.join(named)}." if named else ""
