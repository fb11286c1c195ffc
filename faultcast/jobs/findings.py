"""What a search for one kind of alert returns, and the parts that several kinds share."""

from dataclasses import dataclass, field

import numpy as np

from faultcast.answers.formats import about, format_band
from faultcast.base.rows import Row
from faultcast.models.alarms import inflow
from faultcast.models.alarms.excess import Excess
from faultcast.models.forecast.history import History

NEEDS_REPORTS = "It takes a tracker, or counts with dates."


@dataclass
class Findings:
    """The alerts of one kind that hold, what was looked at or could not be, and what the user should be told of that.

    A gate passes only on what was `watched`.
    """

    alerts: list[Row] = field(default_factory=list)
    watches: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def watched(release: str | None = None, unless: str | None = None) -> Row:
    """Return the row of something that was looked at, `unless` there is a reason why its data could show nothing."""
    return not_judged(unless, release) if unless else {"release": release, "state": "watched"}


def not_judged(reason: str, release: str | None = None) -> Row:
    """Return the row of something that the project has, but that its data cannot judge."""
    return {"release": release, "state": "not_judged", "reason": reason}


def not_applicable(reason: str) -> Row:
    """Return the row of something that the project's sources do not have."""
    return {"release": None, "state": "not_applicable", "reason": reason}


def why_blind(history: History) -> str | None:
    """Return why the latest days can show nothing at all, if that is so."""
    last_weeks = np.array([inflow.first_day(history).toordinal(), history.today.toordinal()])
    # A live source is read in the course of a day, and that part of a day is never in an outage.
    if history.observed_days(last_weeks).sum() < 1:
        return f"None of the last {inflow.DAYS} days was observed: the data ends before them, or they are in an outage."
    if not history.reports.defects.any():
        return "No report counts as a defect. See the setting defects.types, or on a forge tracker.defect_labels."
    return None


def excess_figures(excess: Excess, days: int) -> Row:
    """Return an alert's figures, from a count beside its forecast over so many days."""
    figures = {name: getattr(excess, name) for name in ("observed", "expected", "p10", "p90", "chance")}
    return {"severity": excess.ratio, "days": days} | figures


def against(figures: Row, when: str) -> str:
    """Return the end of a sentence that sets a count against what was expected."""
    return f"against {about(figures['expected'])} expected {when} (80% band {format_band(figures)})."
