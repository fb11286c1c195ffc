"""The alert on one release. It is the only rule by which a release is said to be going badly."""

from collections.abc import Iterator

import numpy as np

from faultcast.answers.formats import about, format_band, plural
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import why_no_forecast
from faultcast.jobs.findings import (
    NEEDS_REPORTS,
    Findings,
    against,
    excess_figures,
    not_applicable,
    not_judged,
    watched,
    why_blind,
)
from faultcast.models.alarms import inflow, old_release
from faultcast.models.alarms.release import ReleaseWatch, is_in_first_year, watch
from faultcast.models.forecast.history import NO_LINE, History, Release
from faultcast.questions.forecast.alerts.surge import NEEDS_DAYS, is_coarse, surge_alert
from faultcast.warehouse.database import Connection, records

# The versions have gone missing if the share of new reports that name one falls under this part of the year before's.
MIN_NAMED_RATIO = 0.25
_OUTLOOK = """
SELECT expected AS outlook, p10 AS outlook_p10, p90 AS outlook_p90 FROM forecast_totals
WHERE model = 'succession' AND release = ? AND as_of = (SELECT as_of FROM observation)
"""


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert for each release that is getting far more defects than expected."""
    if not history:
        return Findings(watches=[not_applicable(NEEDS_REPORTS)])
    if reason := why_no_forecast(connection):
        note = "No release is watched, since none can be forecast. `faultcast status` says why."
        return Findings(watches=[not_judged(reason)], notes=[note])
    if is_coarse(history):
        note = "Neither releases nor the inflow are watched: that takes reports with their days."
        return Findings(watches=[not_applicable(NEEDS_DAYS)], notes=[note])
    found, unseen = Findings(), why_blind(history) or why_releases_unseen(history)
    for release in history.releases:
        found.watches.append(watched(release.name, unless=unseen or why_release_unseen(history, release)))
        if not is_in_first_year(history, release):
            found.alerts += _of_old_release(connection, history, release)
        elif state := watch(history, release):
            found.alerts += _of_young_release(connection, history, release, state)
    return found


def _of_young_release(connection: Connection, history: History, release: Release, state: ReleaseWatch) -> Iterator[Row]:
    if not state.raised_on:
        return
    row = excess_figures(state.excess, state.days) | {"release": release.name, "began_on": state.raised_on}
    seen = f"Release {release.name} has had {plural(state.excess.observed, 'defect')} in its first {state.days} days"
    sentences = [f"{seen}, {against(row, 'on its release day')}"]
    for outlook in records(connection, _OUTLOOK, release.name):
        band = format_band(outlook, "outlook_p10", "outlook_p90")
        sentences.append(f"Its first year now looks like {about(outlook['outlook'])} (80% band {band}).")
        row |= outlook
    yield surge_alert(connection, row | {"message": " ".join(sentences)}, release.released_on)


def _of_old_release(connection: Connection, history: History, release: Release) -> Iterator[Row]:
    if (excess := old_release.watch(history, release)) and inflow.is_raised(excess):
        row = excess_figures(excess, inflow.DAYS) | {"release": release.name}
        seen = f"Release {release.name} got {plural(excess.observed, 'defect')} in the last {inflow.DAYS} days"
        row["message"] = f"{seen}, {against(row, 'from its half-year before')}"
        yield surge_alert(connection, row, inflow.first_day(history))


def why_releases_unseen(history: History) -> str | None:
    """Return a reason if the latest defects have all but stopped naming a release."""
    start, today = inflow.first_day(history).toordinal(), history.today.toordinal()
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
