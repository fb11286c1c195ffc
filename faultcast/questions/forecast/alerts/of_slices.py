"""The alerts on a component or a team that surges, and on a release's serious defects or regressions."""

from functools import partial

import numpy as np

from faultcast.answers.formats import about, format_count, plural, truncate
from faultcast.jobs.defect_history import why_no_counts, why_no_forecast
from faultcast.jobs.findings import Findings, against, excess_figures, not_applicable, not_judged, watched, why_blind
from faultcast.jobs.slice_history import read_slices
from faultcast.models.alarms import inflow, slices
from faultcast.models.alarms.release import is_in_first_year
from faultcast.models.forecast.history import History
from faultcast.questions.forecast.alerts.of_releases import why_release_unseen, why_releases_unseen
from faultcast.questions.forecast.alerts.surge import is_coarse, surge_alert
from faultcast.warehouse.database import Connection

_NOUNS = {"serious": "serious defect", "regression": "regression"}


def _find_surges(dimension: str, connection: Connection, history: History | None) -> Findings:
    """Return an alert for each component or team whose last weeks are far above its usual share."""
    reports = read_slices(connection, dimension, for_alerts=True)
    if not history or is_coarse(history) or dimension not in dict(reports.names):
        return Findings(watches=[not_applicable(f"It takes a tracker whose defects have a {dimension}.")])
    if (inflow.first_day(history) - history.observed_from).days < inflow.MIN_HISTORY_DAYS:
        return Findings(watches=[not_judged(f"It takes {inflow.MIN_HISTORY_DAYS + inflow.DAYS} days of reports.")])
    today = history.today.toordinal()
    daily = slices.daily_counts(reports, today)
    observed = history.observed_days(np.arange(today - daily.shape[1], today + 1))
    found = Findings(watches=[watched(unless=why_no_counts(connection) or why_blind(history))])
    for place, (days, excess) in slices.surges(daily, reports.of_all, observed).items():
        kind, name = reports.names[place]
        if kind == dimension and name != "(none)":
            row = excess_figures(excess, days) | {
                "subject": name,
                "components": name if kind == "component" else None,
                "teams": name if kind == "team" else None,
            }
            seen = f"The {dimension} {truncate(name, 60)} got {excess.observed:,} defects in {days} days"
            found.alerts.append(row | {"message": f"{seen}, {against(row, 'from its year before')}"})
    return found


def _find_at_age(dimension: str, connection: Connection, history: History | None) -> Findings:
    """Return an alert for each young release that has far more of these than earlier ones had at its age."""
    reports, noun = read_slices(connection, dimension, for_alerts=True), _NOUNS[dimension]
    if not history or is_coarse(history) or (dimension, dimension) not in reports.names:
        return Findings(watches=[not_applicable(f"It takes a tracker that marks {noun}s.")])
    if reason := why_no_forecast(connection):
        return Findings(watches=[not_judged(reason)])
    found, place = Findings(), reports.names.index((dimension, dimension))
    unseen = why_blind(history) or why_releases_unseen(history)
    for release in (each for each in history.releases if is_in_first_year(history, each)):
        counts = slices.AtAge.of(history, reports, release, (history.today - release.released_on).days)
        if not (excess := counts.excess(place, reports.of_all)):
            found.watches.append(not_judged(f"It takes two earlier releases, one of them with {noun}s.", release.name))
            continue
        found.watches.append(watched(release.name, unless=unseen or why_release_unseen(history, release)))
        if counts.is_raised(place, reports.of_all):
            message = (
                f"Release {release.name} has had {plural(excess.observed, noun)} in its first {counts.days} days. The "
                f"{len(counts.earlier)} releases before it had a median of {format_count(counts.usual(place))} by "
                f"then. Given its other defects, {about(excess.expected)} would be usual."
            )
            row = excess_figures(excess, counts.days) | {"release": release.name, "message": message}
            found.alerts.append(surge_alert(connection, row, release.released_on, dimension))
    return found


find_component, find_team = partial(_find_surges, "component"), partial(_find_surges, "team")
find_serious, find_regression = partial(_find_at_age, "serious"), partial(_find_at_age, "regression")
