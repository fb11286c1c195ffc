"""What `faultcast plan` answers. These are part of the Python API, so this module imports nothing heavy."""

from dataclasses import dataclass
from datetime import date

# What a plan can be divided by.
DIMENSIONS = ("component", "team")


@dataclass(frozen=True)
class PlanMonth:
    """The defects to close in one calendar month to hold the backlog level, with 50% and 80% confidence."""

    month_start: date
    rate_50: float
    rate_80: float


@dataclass(frozen=True)
class PlanSlice:
    """One component's or team's part of a plan. Its fields are as a Plan's.

    It `is_falling_behind` if today's rate is under that for an even chance. `people_50` and `people_80` are the people
    that the rates take, if each closes as many as each of today's `people` does.
    """

    dimension: str
    slice: str
    open_defects: int
    backlog: float
    current_rate: float
    rate_50: float
    rate_80: float
    chance: float
    is_falling_behind: bool
    people: float | None = None
    people_source: str | None = None
    people_50: float | None = None
    people_80: float | None = None


@dataclass(frozen=True)
class Plan:
    """The defects to close a month, whether by a repair or not, to have at most `backlog` open as the day `by` ends.

    `rate_50` and `rate_80` get there with 50% and 80% confidence. `chance` is that of getting there if work goes
    on as in the last half year, which closed `current_rate` a month. `months` is filled where no goal was given, and
    `slices` where the plan was divided by component or team.
    """

    project: str
    as_of: date
    open_defects: int
    backlog: int
    by: date
    current_rate: float
    rate_50: float
    rate_80: float
    chance: float
    planned_releases: tuple[date, ...] = ()
    months: tuple[PlanMonth, ...] = ()
    slices: tuple[PlanSlice, ...] = ()
