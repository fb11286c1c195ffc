"""What `faultcast plan` answers. These are part of the Python API, so this module imports nothing heavy."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class PlanMonth:
    """The defects to close in one calendar month to hold the backlog level, with 50% and 80% confidence."""

    month_start: date
    rate_50: float
    rate_80: float


@dataclass(frozen=True)
class Plan:
    """The defects to close a month, whether by a repair or not, to have at most `backlog` open as the day `by` ends.

    `rate_50` and `rate_80` get there with 50% and 80% confidence. `chance` is that of getting there by closing
    `current_rate` a month, as in the last half year. `months` is filled where no goal was given.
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
