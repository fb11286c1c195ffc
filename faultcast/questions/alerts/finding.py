"""Each kind of alert, as a row with its figures and its message."""

from collections.abc import Iterator
from datetime import date, timedelta

from faultcast.answers.formats import format_band, format_count, plural
from faultcast.base.rows import Row
from faultcast.jobs.beta_comparisons import metric_comparisons
from faultcast.jobs.defect_history import why_no_forecast
from faultcast.jobs.defect_lives import current_defects
from faultcast.models.alarms import backlog, inflow, old_release
from faultcast.models.alarms.excess import Excess
from faultcast.models.alarms.release import is_in_first_year, watch
from faultcast.models.beta.verdict import JUDGED, compare
from faultcast.models.forecast.history import History, Release
from faultcast.questions.alerts.components import components_text, excess_by_component
from faultcast.questions.alerts.watches import (
    not_applicable,
    not_judged,
    watched,
    why_blind,
    why_release_unseen,
    why_releases_unseen,
)
from faultcast.warehouse.database import Connection, records

_NEEDS_DAYS = "It takes reports with their days, and these are tallies of weeks or months."
_MEASURES = {
    "ttff_censored": "users meet their first failure sooner",
    "far_common": "they meet more distinct failures",
    "ofr": "more of them fail each day",
    "mtbf": "failures come more often",
}


class DefectAlerts:
    """Finds the alerts that come from the tracker.

    `watches` gathers what was looked at and what could not be, and `notes` what the user should be told of that.
    """

    def __init__(self, connection: Connection, history: History) -> None:
        self._connection, self._history = connection, history
        self._is_coarse = any(release.tallied_months is not None for release in history.releases)
        self.notes: list[str] = []
        self.watches: list[Row] = []

    def releases(self) -> Iterator[Row]:
        """Yield an alert for each release that is getting far more defects than expected."""
        history = self._history
        if reason := why_no_forecast(self._connection):
            self.notes.append("No release is watched, since none can be forecast. `faultcast status` says why.")
            self.watches.append(not_judged("release", reason))
            return
        if self._is_coarse:
            self.notes.append("Neither releases nor the inflow are watched: that takes reports with their days.")
            self.watches.append(not_applicable("release", _NEEDS_DAYS))
            return
        unseen = why_blind(history) or why_releases_unseen(history)
        for release in history.releases:
            reason = unseen or why_release_unseen(history, release)
            self.watches.append(
                not_judged("release", reason, release.name) if reason else watched("release", release.name)
            )
            yield from (
                self._young_release(release) if is_in_first_year(history, release) else self._old_release(release)
            )

    def inflow(self) -> Iterator[Row]:
        """Yield an alert if the last four weeks brought far more defects than was forecast."""
        if not (excess := inflow.watch(self._history)):
            too_short = f"It takes {inflow.MIN_HISTORY_DAYS + inflow.DAYS} days of reports."
            self.watches.append(
                not_applicable("inflow", _NEEDS_DAYS) if self._is_coarse else not_judged("inflow", too_short)
            )
            return
        self._note_watched("inflow")
        self._note_bursts(excess, inflow.first_day(self._history))
        if inflow.is_raised(excess):
            row = self._figures("inflow", excess, inflow.first_day(self._history))
            seen = f"The last {inflow.DAYS} days brought {plural(excess.observed, 'defect')} in all"
            yield row | {"message": f"{seen}, {_against(row, 'before them')} {row['message']}".strip()}

    def backlog(self) -> Iterator[Row]:
        """Yield an alert if far more defects are open than was forecast."""
        if not (found := backlog.watch(self._history, current_defects(self._connection, self._history))):
            reason = f"It takes a tracker with dated repairs, from over {backlog.DAYS} days ago."
            has_reports = records(self._connection, "FROM issues LIMIT 1")
            self.watches.append(not_judged("backlog", reason) if has_reports else not_applicable("backlog", reason))
            return
        self._note_watched("backlog")
        if found.is_raised:
            row = _row("backlog", found.excess, backlog.DAYS)
            message = (
                f"{row['observed']:,} defects are open, {_against(row, f'{backlog.DAYS} days ago')} Then there were "
                f"{found.open_before:,}; since, {found.filed:,} were filed and {found.closed:,} closed."
            )
            yield row | {"message": message}

    def _young_release(self, release: Release) -> Iterator[Row]:
        if not (found := watch(self._history, release)):
            return
        self._note_bursts(found.excess, release.released_on)
        if found.raised_on:
            row = self._figures("release", found.excess, release.released_on, release.name)
            outlook = self._outlook(release.name)
            drawn = plural(row["observed"], "defect")
            seen = f"Release {release.name} has drawn {drawn} in its first {found.days} days"
            parts = (f"{seen}, {_against(row, 'on its release day')}", _outlook_text(outlook), row["message"])
            yield row | outlook | {"began_on": found.raised_on, "message": " ".join(filter(None, parts))}

    def _old_release(self, release: Release) -> Iterator[Row]:
        if (excess := old_release.watch(self._history, release)) and inflow.is_raised(excess):
            row = self._figures("release", excess, inflow.first_day(self._history), release.name)
            seen = f"Release {release.name} got {plural(excess.observed, 'defect')} in the last {inflow.DAYS} days"
            yield row | {"message": f"{seen}, {_against(row, 'from its half-year before')} {row['message']}".strip()}

    def _note_watched(self, kind: str) -> None:
        reason = why_blind(self._history)
        self.watches.append(not_judged(kind, reason) if reason else watched(kind))

    def _figures(self, kind: str, excess: Excess, start: date, release: str | None = None) -> Row:
        """Return an alert's row, whose message so far only names the components."""
        extra = excess_by_component(self._connection, excess, start, release)
        row = _row(kind, excess, (self._history.today - start).days)
        return row | {"release": release, "components": "|".join(extra) or None, "message": components_text(extra)}

    def _outlook(self, release: str) -> Row:
        query = (
            "SELECT expected AS outlook, p10 AS outlook_p10, p90 AS outlook_p90 FROM forecast_totals "
            "WHERE model = 'succession' AND release = ? AND as_of = (SELECT as_of FROM observation)"
        )
        return next(iter(records(self._connection, query, release)), {})

    def _note_bursts(self, excess: Excess, start: date) -> None:
        """Note the bursts of the last four weeks that were large enough to have changed the answer."""
        days = [start + timedelta(place) for place in excess.burst_days]
        if excess.burst_reports >= excess.expected and max(days, default=date.min) >= inflow.first_day(self._history):
            note = (
                f"The reports of {', '.join(map(str, days))} look like an import or a burst of spam, and raise no "
                "alert. If they are, add those days to observation.outages, so that the forecasts leave them out too."
            )
            self.notes += [] if note in self.notes else [note]


def beta_alerts(connection: Connection, watches: list[Row]) -> Iterator[Row]:
    """Yield an alert if the version in beta is worse than earlier ones on more measures than it is better.

    It adds to `watches` whether there was a beta to judge.
    """
    comparisons = metric_comparisons(connection, JUDGED)
    if not comparisons:
        reason = "It takes a field test's log, with rows of use as well as failures."
        has_log = records(connection, "FROM beta_versions LIMIT 1")
        watches.append(not_judged("beta", reason) if has_log else not_applicable("beta", reason))
        return
    beta, earlier = next((each for each in comparisons if each[1]), comparisons[0])
    if records(connection, "FROM releases WHERE release = ? AND released_on IS NOT NULL", beta["release"]):
        watches.append(not_applicable("beta", f"No version is in beta: the latest, {beta['version']}, has shipped."))
        return
    if not earlier:
        watches.append(not_judged("beta", "The log has no earlier version to compare with.", beta["release"]))
        return
    watches.append(watched("beta", beta["release"]))
    verdicts = {row["metric"]: compare(row, others) for row, others in comparisons if others}
    worse = [metric for metric, verdict in verdicts.items() if verdict == "worse"]
    if len(worse) <= list(verdicts.values()).count("better"):
        return
    yield {
        "kind": "beta",
        "release": beta["release"],
        "subject": beta["version"],
        "severity": len(worse),
        "days": beta["age_days"],
        "message": f"After {plural(beta['age_days'], 'day')}, {beta['version']} is worse than the median of "
        f"{plural(len(earlier), 'earlier version')} on {len(worse)} of {len(verdicts)} measures: "
        f"{'; '.join(map(_MEASURES.__getitem__, worse))}.",
    }


def _row(kind: str, excess: Excess, days: int) -> Row:
    figures = {name: getattr(excess, name) for name in ("observed", "expected", "p10", "p90", "chance")}
    return {"kind": kind, "severity": excess.ratio, "days": days} | figures


def _against(row: Row, when: str) -> str:
    return f"against about {format_count(row['expected'])} expected {when} (80% band {format_band(row)})."


def _outlook_text(outlook: Row) -> str:
    if not outlook:
        return ""
    band = format_band(outlook, "outlook_p10", "outlook_p90")
    return f"Its first year now looks like about {format_count(outlook['outlook'])} (80% band {band})."
