"""Works out which release is asked about, and when it is to ship."""

from dataclasses import dataclass
from datetime import date

from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import planned_dates
from faultcast.models.forecast.coming import coming_line
from faultcast.models.forecast.history import NEXT, History
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

# Many trackers name a coming release only as the fix version, or the milestone, of their open reports. Such a one
# has as many numbers as the newest release, and lies at most one major version above it.
_UNSHIPPED = """
WITH newest AS (
    SELECT max(list_transform(regexp_extract_all(release, '\\d+'), lambda digits: digits::DOUBLE)) AS numbers
    FROM releases WHERE released_on IS NOT NULL
),
written AS (
    SELECT DISTINCT unnest(string_split(fix_versions, '|')) AS version FROM issues WHERE resolved_at IS NULL
),
cut AS (
    SELECT string_split(regexp_extract(version, '\\d+(\\.\\d+)*'), '.')[1:len(numbers)] AS parts, numbers
    FROM written, newest WHERE regexp_matches(version, '\\d')
),
aimed_at AS (
    SELECT DISTINCT array_to_string(parts, '.') AS release, true AS is_aimed_at FROM cut
    WHERE len(parts) = len(numbers) AND parts::DOUBLE[] > numbers AND parts[1]::DOUBLE <= numbers[1] + 1
)
SELECT release, version_order, due_on, is_used, is_aimed_at FROM (FROM releases WHERE released_on IS NULL)
FULL JOIN planned_releases USING (release)
FULL JOIN aimed_at USING (release)
ORDER BY list_transform(regexp_extract_all(release, '\\d+'), lambda digits: digits::DOUBLE), release
"""


@dataclass(frozen=True)
class Target:
    """A release that has not shipped. It has a `line` once a report has named it."""

    name: str
    line: int | None
    ships_on: date | None
    is_next: bool


def choose(
    connection: Connection, history: History | None, project: Project, name: str | None, day: date | None
) -> Target:
    """Return the named release, or else the next, with the day given or else its planned one."""
    unshipped = {row["release"]: row for row in records(connection, _UNSHIPPED)}
    following = _next_name(connection, history, unshipped)
    name = following if name in {None, NEXT} else str(name)
    for row in records(connection, "FROM releases WHERE release = ? AND released_on IS NOT NULL", name):
        raise UsageError(
            f"{name} shipped on {row['released_on']}. To see how it looked before, use --as-of; "
            "to see how it is doing, use `faultcast forecast --release`."
        )
    if (
        name != following
        and name not in unshipped
        and not records(connection, "FROM beta_verdicts WHERE release = ?", name)
    ):
        raise UsageError(
            f"No report or plan names the release {name!r}. Those that have not shipped: "
            f"{', '.join([*unshipped][-8:]) or 'none'}."
        )
    row = unshipped.get(name, {})
    if history and day and day < history.today:
        raise UsageError(f"--on {day} is not after the data's last day.")
    if history and not day:
        days = planned_dates(connection, project.forecast.planned_releases, history.today) if name == following else ()
        day = min(days, default=None) or (max(row["due_on"], history.today) if row.get("is_used") else None)
    return Target(name, row.get("version_order"), day, name == following)


def _next_name(connection: Connection, history: History | None, unshipped: dict[str, Row]) -> str:
    """Return the lowest release that is planned or being tried out; else the one in beta; else the lowest named."""
    line = coming_line(history, history.today.toordinal()) if history else None
    for name, row in unshipped.items():
        if row["due_on"] or (line and row["version_order"] == line):
            return name
    newest = max((each.line for each in history.releases), default=0) if history else 0
    in_beta = records(
        connection, "FROM beta_verdicts ANTI JOIN (FROM releases WHERE released_on NOTNULL) USING (release)"
    )
    ahead = (name for name, row in unshipped.items() if row["is_aimed_at"] or (row["version_order"] or 0) > newest)
    return str(next((row["release"] for row in in_beta if row["release"]), next(ahead, NEXT)))
