"""Works out which release or patch is asked about, when it is to ship, and what shipped before it."""

import re
from dataclasses import dataclass
from datetime import date

from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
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
_SHIPPED = "SELECT release, released_on FROM releases WHERE released_on IS NOT NULL ORDER BY version_order"


@dataclass(frozen=True)
class Target:
    """A release that has not shipped, or a `patch` of one that has. It has a `line` once a defect has named it.

    `previous` is what users have now, which shipped on `previous_on`: the release before, or the patch before.
    """

    name: str
    line: int | None
    ships_on: date | None
    is_next: bool
    previous: str | None
    previous_on: date | None
    patch: str | None = None


def numbers_of(version: str) -> tuple[int, ...]:
    """Return the numbers by which versions are ordered, less the zeros at their end."""
    found = re.search(r"\d+(\.\d+)+", version)
    numbers = [*map(int, re.findall(r"\d{1,18}", found[0] if found else version))]
    while numbers[1:] and not numbers[-1]:
        numbers.pop()
    return tuple(numbers)


def choose(
    connection: Connection,
    history: History | None,
    project: Project,
    name: str | None,
    day: date | None,
    version: str | None = None,
) -> Target:
    """Return the named release, or else the next, with the day given or else its planned one.

    `version` is what the user typed, where that may name a patch of the release.
    """
    if history and day and day < history.today:
        raise UsageError(f"--on {day} is not after the data's last day.")
    upcoming = {row["release"]: row for row in records(connection, _UPCOMING)}
    shipped = dict(connection.execute(_SHIPPED).fetchall())
    next_name = next((release for release, row in upcoming.items() if row["is_next"]), NEXT)
    name = next_name if name in {None, NEXT} else str(name)
    if name in shipped:
        return _patch(connection, name, shipped[name], version or name, day)
    if name != next_name and name not in upcoming and not _may_come(name, [*shipped]):
        known = ", ".join([*upcoming][-8:]) or "none"
        raise UsageError(f"No report or plan names the release {name!r}. Those that have not shipped: {known}.")
    row, is_next = upcoming.get(name, {}), next_name in {name, NEXT}
    if history and not day:
        days = planned_dates(connection, project.forecast.planned_releases, history.today) if is_next else ()
        day = min(days, default=None) or (max(row["due_on"], history.today) if row.get("due_on") else None)
    lower = [each for each in shipped.items() if name == NEXT or numbers_of(each[0]) < numbers_of(name)]
    return Target(name, row.get("version_order"), day, is_next, *(lower[-1] if lower else (None, None)))


def _may_come(name: str, shipped: list[str]) -> bool:
    """Say whether a name that nothing mentions is a number just above all that have shipped, and so no slip."""
    own, highest = numbers_of(name), numbers_of(shipped[-1]) if shipped else None
    return bool(own) and (not highest or highest < own <= (highest[0] + 1, float("inf")))


def _patch(connection: Connection, release: str, released_on: date, version: str, day: date | None) -> Target:
    finals: list[Row] = records(connection, "FROM dated_versions WHERE release = ? AND NOT is_prerelease", release)
    finals.append({"version": release, "released_on": released_on})
    last = max(finals, key=lambda row: numbers_of(row["version"]))
    if numbers_of(version) <= numbers_of(last["version"]):
        same = next((row for row in finals if numbers_of(row["version"]) == numbers_of(version)), last)
        raise UsageError(
            f"{same['version']} shipped on {same['released_on']}. To see how it looked before, use --as-of; to see "
            "how it is doing, use `faultcast forecast --release`; and for a patch, name a higher version."
        )
    patch = ".".join(map(str, numbers_of(version)))
    return Target(release, None, day, False, last["version"], last["released_on"], patch)
