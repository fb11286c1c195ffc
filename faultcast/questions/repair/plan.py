"""`faultcast plan`: the closings a month that a goal for the backlog takes. It is worked out now, and not stored."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from datetime import date, timedelta

import numpy as np

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.caveats.doubts import OF_DEFECTS, OF_TEAMS
from faultcast.answers.formats import format_chance, format_count, plural
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.track_records import held, stored, warnings
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import planned_dates, read_history, why_no_counts
from faultcast.jobs.defect_lives import current_defects
from faultcast.models.forecast.history import add_months
from faultcast.models.forecast.inflow import arrivals_until
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.repair.capacity import CONFIDENCES, Pace, capacity
from faultcast.questions.repair.plan_slices import divide, slice_table
from faultcast.questions.repair.plan_types import DIMENSIONS, Plan, PlanMonth
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

MAX_MONTHS = 36
MAX_BACKLOG = 10**9
# With more defects than this share closed on no known date, today's rate is worth a warning.
_UNDATED_SHARE = 0.1


def make_plan(
    home: Home,
    tables: ProjectTables,
    backlog: int | None,
    by: date | None,
    dimension: str | None = None,
    people: Mapping[str, float] | None = None,
) -> Plan:
    """Return the plan for a goal. With none, it is to hold the backlog level over the next twelve whole months."""
    if dimension not in {None, *DIMENSIONS}:
        raise UsageError(f"A plan can be divided by {' or '.join(DIMENSIONS)}, and not by {dimension!r}.")
    if people and not (dimension and all(0 < count < MAX_BACKLOG for count in people.values())):
        raise UsageError("People are given as NAME=COUNT, with a count above 0, and need --by component or --by team.")
    if reason := why_no_counts(tables.connection):
        raise UsageError(f"{reason} `faultcast status {tables.name}` says what to set.")
    if (backlog is None) != (by is None):
        raise UsageError("A goal needs both a backlog and a date: --backlog N --by DATE.")
    if backlog is not None and not 0 <= backlog <= MAX_BACKLOG:
        raise UsageError(f"The backlog is a count of open defects, and cannot be {backlog}.")
    (counts,) = tables.rows("SELECT count(ended_at) AS dated FROM repair_times")
    if not (counts["dated"] and (history := read_history(tables.connection))):
        raise UsageError(f"A plan needs a tracker whose defects have closing dates, and {tables.name} has none.")
    defects = current_defects(tables.connection, history)
    today, open_defects = date.fromordinal(int(defects.today)), int(defects.is_open.sum())
    end = _end(today, by)
    project = load_project(home, tables.name)
    planned = planned_dates(tables.connection, project.forecast.planned_releases, today)
    ends, arrivals = arrivals_until(history.known_on(today), end, planned)
    goal, pace = open_defects if backlog is None else backlog, Pace.of(defects, history)
    needed = capacity(pace, goal, arrivals.sum(axis=1), (end - today).days)
    starts = [date.fromordinal(int(each) - 1).replace(day=1) for each in ends]
    level = np.quantile(arrivals, CONFIDENCES, axis=0, method="inverted_cdf").T.tolist()
    plan = Plan(
        project=tables.name,
        as_of=today - timedelta(1),
        open_defects=open_defects,
        backlog=goal,
        by=end - timedelta(1),
        current_rate=pace.closed,
        **asdict(needed),
        planned_releases=tuple(day for day in planned if day < end),
        months=()
        if by
        else tuple(PlanMonth(start, *rates) for start, rates in zip(starts, level, strict=True))[-HORIZON:],
    )
    if not dimension:
        return plan
    return replace(plan, slices=divide(tables, project, plan, history, arrivals.sum(axis=1), dimension, people or {}))


def _end(today: date, by: date | None) -> date:
    """Return the day after the plan's last."""
    if by is None:
        return add_months(today.replace(day=1), HORIZON + (today.day > 1))
    if not today <= by < add_months(today, MAX_MONTHS):
        raise UsageError(
            f"The date must be after the data's last day, {today - timedelta(1)}, and within {MAX_MONTHS} months of it."
        )
    return by + timedelta(1)


def plan_records(plan: Plan) -> list[Row]:
    """Return a plan as rows: one for each slice if it has any; else one for its goal, or one for each month."""
    whole = {name: value for name, value in vars(plan).items() if name not in {"months", "planned_releases", "slices"}}
    if plan.slices:
        return [{name: whole[name] for name in ("project", "as_of", "by")} | vars(part) for part in plan.slices]
    shared = {name: whole[name] for name in ("project", "as_of", "open_defects", "current_rate")}
    return [shared | vars(month) for month in plan.months] or [whole]


def plan_answer(tables: ProjectTables, plan: Plan) -> Iterator[Block]:
    """Yield a plan in words."""
    yield Heading(f"{plan.project}: capacity plan as of {plan.as_of}")
    yield from preface(tables, rests_on=OF_DEFECTS + OF_TEAMS)
    goal = "To hold it level until" if plan.months else f"To have at most {plan.backlog:,} open on"
    yield Text(
        f"The backlog is {plural(plan.open_defects, 'open defect')}. {goal} {plan.by}, close about "
        f"{format_count(plan.rate_50)} a month for an even chance, or {format_count(plan.rate_80)} to be 80% sure."
    )
    yield Text(
        f"In the last half year observed, {format_count(plan.current_rate)} were closed a month, repaired or not. "
        f"If work goes on like that, the chance of getting there is {format_chance(plan.chance)}."
    )
    planned = ", ".join(map(str, plan.planned_releases))
    yield Text(
        f"It allows for the releases planned for {planned}, and later ones at the usual pace."
        if planned
        else "It allows for releases at the usual pace. To give their dates, set forecast.planned_releases."
    )
    if plan.slices:
        yield from (Heading(f"By {plan.slices[0].dimension}"), *slice_table(plan.slices))
    elif plan.months:
        yield Heading("To close in each month, to hold the backlog level")
        cells = [[f"{m.month_start:%Y-%m}", format_count(m.rate_50), format_count(m.rate_80)] for m in plan.months]
        yield Grid(["Month", "Even chance", "80% sure"], cells)
    yield Heading("How far to trust this")
    yield from _doubts(tables, plan)


def _doubts(tables: ProjectTables, plan: Plan) -> Iterator[Block]:
    record = next(iter(stored(tables, "inflow")), None)
    if not record or record["verdict"] == "untested":
        yield Text("It rests on the forecast of new defects, which has no track record here yet.", is_warning=True)
    else:
        yield Text(f"It rests on the forecast of new defects, whose 80% band has held {held(record)} past months.")
        yield from warnings(record)
    if plan.by >= add_months(plan.as_of, HORIZON + 1):
        yield Text("Plans for more than a year have not been backtested.", is_warning=True)
    (defects,) = tables.rows("SELECT avg((outcome = 'unknown')::INT) AS undated FROM repair_times")
    if defects["undated"] > _UNDATED_SHARE:
        yield Text(
            f"{defects['undated']:.0%} of the defects were closed on no known date, so today's rate may be too low.",
            is_warning=True,
        )
