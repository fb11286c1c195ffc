"""Divides a plan by component or team, and says how many people each part takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date

import numpy as np

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import format_count, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.jobs.defect_lives import current_defects
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import DAYS_PER_MONTH, History
from faultcast.models.repair.capacity import RATE_DAYS, Pace, capacity
from faultcast.models.scores import Floats
from faultcast.models.slices.forecast import draw_slices
from faultcast.models.slices.shares import estimate_shares, weekly_counts
from faultcast.questions.repair.plan_types import Plan, PlanSlice
from faultcast.settings.sections import Project

SHOWN = 15
# A slice is not said to fall behind by less than this many defects a month.
MIN_SHORTFALL = 0.5
_SOURCES = {
    "given": "as you gave them",
    "settings": "teams.people",
    "closers": "the assignees of what was closed lately",
}
_MEMBERS = """
SELECT
    slice, list(position) AS places,
    len(list_distinct(flatten(list(string_split(assignee, '|'))
        FILTER (ended_at >= $2::DATE AND NOT in_mass_closing)))) AS closers
FROM defect_slices JOIN usable USING (issue_id) JOIN issues USING (issue_id)
WHERE dimension = $1 AND known_until IS NULL GROUP BY slice
"""


def divide(
    tables: ProjectTables,
    project: Project,
    plan: Plan,
    history: History,
    arrivals: Floats,
    dimension: str,
    people: Mapping[str, float],
) -> tuple[PlanSlice, ...]:
    """Return each slice's part, the furthest behind first. A goal is shared out as today's backlog is."""
    reports, defects = read_slices(tables.connection, dimension), current_defects(tables.connection, history)
    lately = date.fromordinal(int(history.last_observed_days(RATE_DAYS, defects.today).min(initial=int(defects.today))))
    if not (members := {row["slice"]: row for row in tables.rows(_MEMBERS, dimension, lately)}):
        raise UsageError(
            f"No defect of {tables.name} has a {dimension}. `faultcast forecast {tables.name} --by {dimension}` says "
            "what that takes."
        )
    if unknown := sorted(people.keys() - members.keys()):
        raise UsageError(f"There is no {dimension} {unknown[0]!r}. There are: {', '.join(sorted(members)[:30])}.")
    days = (plan.by - plan.as_of).days
    shares = estimate_shares(reports, weekly_counts(reports, int(defects.today)))
    drawn, parts = draw_slices(shares, arrivals, days / DAYS_PER_MONTH / 2, days / DAYS_PER_MONTH), []
    for name, row in members.items():
        place = reports.names.index((dimension, name))
        pace = Pace.of(defects.select(np.array(row["places"])), history)
        if not (pace.open_defects or shares.share[place] or name in people):
            continue
        goal = pace.open_defects * plan.backlog / plan.open_defects if plan.open_defects else 0.0
        needed = capacity(pace, goal, drawn[:, place], days)
        is_behind = needed.rate_50 - pace.closed >= MIN_SHORTFALL and needed.chance < 0.5
        part = PlanSlice(
            dimension, name, pace.open_defects, goal, pace.closed, **asdict(needed), is_falling_behind=is_behind
        )
        listed = project.teams.people.get(name, ()) if dimension == "team" else ()
        parts.append(_with_people(part, given=people.get(name), settings=len(listed), closers=row["closers"]))
    return tuple(sorted(parts, key=lambda part: (part.current_rate - part.rate_50, part.slice)))


def _with_people(part: PlanSlice, **counts: float | None) -> PlanSlice:
    """Add the people, by the first of the counts that is known."""
    for source, count in counts.items():
        if count and part.current_rate:
            each = part.current_rate / count
            return replace(
                part, people=count, people_source=source, people_50=part.rate_50 / each, people_80=part.rate_80 / each
            )
    return part


def slice_table(parts: Sequence[PlanSlice]) -> Iterator[Block]:
    """Yield the slices' rates and people, and which are falling behind."""
    dimension, shown = parts[0].dimension, parts[:SHOWN]
    behind = [truncate(part.slice, 40) for part in parts if part.is_falling_behind]
    more = f" and {len(behind) - SHOWN} more" if len(behind) > SHOWN else ""
    yield (
        Text(f"Falling behind: {', '.join(behind[:SHOWN])}{more}.", True)
        if behind
        else Text(f"No {dimension} is falling behind.")
    )
    sources = dict.fromkeys(_SOURCES[part.people_source] for part in shown if part.people_source)
    headings = [
        dimension.capitalize(),
        "Open",
        "Closes a month",
        "Must close",
        "80% sure",
        "People",
        "People needed",
        "80% sure",
    ]
    width = len(headings) if sources else 5
    yield Grid(headings[:width], [_cells(part)[:width] for part in shown])
    if len(parts) > SHOWN:
        yield Text(f"These are the {SHOWN} furthest behind. --format csv lists all {len(parts):,}.")
    if sources:
        yield Text(
            f"People are {'; or '.join(sources)}. The need assumes that each would close as many as each does today, "
            "whatever else they work on. It does not say what adding someone would do."
        )
    else:
        yield Text("To see the need in people, give today's with --people NAME=COUNT.")


def _cells(part: PlanSlice) -> list[str]:
    numbers = (
        part.open_defects,
        part.current_rate,
        part.rate_50,
        part.rate_80,
        part.people,
        part.people_50,
        part.people_80,
    )
    return [truncate(part.slice, 40), *map(format_count, numbers)]
