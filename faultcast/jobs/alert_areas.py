"""Which components and teams an alert's defects are in, so that their own gates see it."""

from datetime import date

from faultcast.answers.formats import truncate
from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection

MAX_NAMED = 3

# Each is expected to take the share that it had of the year before. It has a part in the excess if it has a tenth of
# that, or twice its own due, beyond chance.
_AREAS = """
WITH present AS (FROM defect_slices ANTI JOIN set_aside_reports USING (issue_id) WHERE known_until IS NULL),
counts AS (
    SELECT
        dimension, slice,
        count(*) FILTER (day < $start AND day >= $start - 365) AS before,
        count(*) FILTER (issue_id IN (SELECT issue_id FROM ({defects}))) AS observed
    FROM present GROUP BY ALL
),
whole AS (SELECT greatest(observed - $excess, 0) / greatest(before, 1) AS scale FROM counts WHERE dimension = 'all')
SELECT dimension, slice, observed - before * scale AS extra
FROM counts, whole
WHERE dimension IN ('component', 'team') AND slice <> '(none)' AND CASE
    WHEN scale = 0 THEN observed > 0
    ELSE extra >= least(greatest($excess / 10, 2), greatest(before * scale, 2 + 3 * sqrt(before * scale)))
END
ORDER BY extra DESC, slice
"""


def with_areas(connection: Connection, alert: Row, start: date, defects: str, **parameters: object) -> Row:
    """Return an alert with the components and teams that its excess since a day is in, and the largest in its message.

    `defects` is a query of the ids of the defects that it counts. It may use $start and the `parameters`. If nothing
    was expected, each of them is one too many.
    """
    excess = alert["observed"] - alert["expected"] if alert.get("expected") is not None else float("inf")
    found = connection.execute(_AREAS.format(defects=defects), {"start": start, "excess": excess, **parameters})
    rows = found.fetchall()
    components = {name: extra for dimension, name, extra in rows if dimension == "component"}
    named = [f"{truncate(name, 60)} (+{extra:,.0f})" for name, extra in components.items()][:MAX_NAMED]
    return alert | {
        "components": "|".join(components) or None,
        "teams": "|".join(name for dimension, name, _ in rows if dimension == "team") or None,
        "message": alert["message"] + (f" The excess is largest in {', '.join(named)}." if named else ""),
    }
