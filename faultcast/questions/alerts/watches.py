"""What a run looked at and what it could not, as rows of alert_watches. A gate passes only on what was watched."""

import numpy as np

from faultcast.base.rows import Row
from faultcast.models.alarms import inflow
from faultcast.models.forecast.history import NO_LINE, History, Release

# The versions have gone missing if the share of new reports that name one falls under this part of the year before's.
MIN_NAMED_RATIO = 0.25


def watched(kind: str, release: str | None = None) -> Row:
    """Return the row of something that was looked at."""
    return {"kind": kind, "release": release, "state": "watched"}


def not_judged(kind: str, reason: str, release: str | None = None) -> Row:
    """Return the row of something that the project has, but that its data cannot judge."""
    return {"kind": kind, "release": release, "state": "not_judged", "reason": reason}


def not_applicable(kind: str, reason: str) -> Row:
    """Return the row of something that the project's sources do not have."""
    return {"kind": kind, "release": None, "state": "not_applicable", "reason": reason}


def why_blind(history: History) -> str | None:
    """Return why the latest days can show nothing at all, if that is so."""
    if history.observed_days(_last_weeks(history)).sum() <= 0:
        return f"None of the last {inflow.DAYS} days was observed: the data ends before them, or they are in an outage."
    if not history.reports.defects.any():
        return "No report counts as a defect. See the setting defects.types, or on a forge tracker.defect_labels."
    return None


def why_releases_unseen(history: History) -> str | None:
    """Return a reason if the latest defects have all but stopped naming a release."""
    start, today = _last_weeks(history)
    edges = np.array([start - 365, start, today])
    totals = history.defects(edges)
    named = totals - history.defects(edges, NO_LINE)
    if totals[1] < inflow.MIN_DEFECTS or named[1] * totals[0] >= MIN_NAMED_RATIO * named[0] * totals[1]:
        return None
    return (
        f"Only {named[1]:,.0f} of the last {inflow.DAYS} days' {totals[1]:,.0f} defects name a release, against "
        f"{named[0] / totals[0]:.0%} in the year before. Check the tracker's version field."
    )


def why_release_unseen(history: History, release: Release) -> str | None:
    """Return a reason if reports cannot count for this release any more."""
    if not (history.counts_by_date and (superseded_on := history.superseded_on(release))):
        return None
    if history.defects(np.array([superseded_on.toordinal(), history.today.toordinal()]), release.line).sum():
        return None
    return f"Reports that name no version count for the newest release, and {release.name} was superseded."


def _last_weeks(history: History) -> np.ndarray:
    return np.array([inflow.first_day(history).toordinal(), history.today.toordinal()])
