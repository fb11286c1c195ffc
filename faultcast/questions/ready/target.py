"""Works out which release is asked about, and when it is to ship."""

from dataclasses import dataclass
from datetime import date

from faultcast.base.errors import UsageError
from faultcast.jobs.defect_history import planned_dates
from faultcast.models.forecast.history import NEXT, History
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

_UPCOMING = """
SELECT release, is_next, version_order, if(is_used, plan.due_on, NULL) AS due_on
FROM upcoming_releases
LEFT JOIN releases USING (release)
LEFT JOIN planned_releases AS plan USING (release)
ORDER BY position
"""


@dataclass(frozen=True)
class Target:
    """A release that has not shipped. It has a `line` once a defect has named it."""

    name: str
    line: int | None
    ships_on: date | None
    is_next: bool


def choose(
    connection: Connection, history: History | None, project: Project, name: str | None, day: date | None
) -> Target:
    """Return the named release, or else the next, with the day given or else its planned one."""
    upcoming = {row["release"]: row for row in records(connection, _UPCOMING)}
    next_name = next((release for release, row in upcoming.items() if row["is_next"]), NEXT)
    name = next_name if name in {None, NEXT} else str(name)
    if name != next_name and name not in upcoming:
        raise UsageError(_why_not_upcoming(connection, name, list(upcoming)))
    row = upcoming.get(name, {})
    if history and day and day < history.today:
        raise UsageError(f"--on {day} is not after the data's last day.")
    if history and not day:
        days = planned_dates(connection, project.forecast.planned_releases, history.today) if name == next_name else ()
        day = min(days, default=None) or (max(row["due_on"], history.today) if row.get("due_on") else None)
    return Target(name, row.get("version_order"), day, name == next_name)


def _why_not_upcoming(connection: Connection, name: str, upcoming: list[str]) -> str:
    for row in records(connection, "FROM releases WHERE release = ? AND released_on IS NOT NULL", name):
        return (
            f"{name} shipped on {row['released_on']}. To see how it looked before, use --as-of; "
            "to see how it is doing, use `faultcast forecast --release`."
        )
    known = ", ".join(upcoming[-8:]) or "none"
    return f"No report or plan names the release {name!r}. Those that have not shipped: {known}."
