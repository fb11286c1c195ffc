"""A project's core tables as the History that forecasters are handed."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from faultcast.jobs.shared_reads import shared
from faultcast.models.forecast.history import NO_LINE, History, Outage, Release, reports_of
from faultcast.warehouse.database import Connection


@shared
def read_history(connection: Connection, for_alerts: bool = False) -> History | None:
    """Return a project's defects and releases, or None if its data has no dates.

    The connection's tables must hold one project. `for_alerts` leaves out the bursts that were set aside.
    """
    period = connection.execute(
        "SELECT as_of, observed_from, observed_until, is_coarse, counts_by_date FROM observation"
    ).fetchall()
    if not period or None in period[0][:3]:
        return None
    as_of, observed_from, until, is_coarse, counts_by_date = period[0]
    reports = connection.execute(
        """
        SELECT day, coalesce(version_order, ?), defects - if(?, coalesce(set_aside, 0), 0) AS counted, known_from,
            known_until, least(coalesce(by_date, 0), counted), least(coalesce(by_branch, 0), counted)
        FROM daily_defects LEFT JOIN releases USING (release) ORDER BY ALL
        """,
        [NO_LINE, for_alerts],
    ).fetchall()
    releases = connection.execute(
        """
        SELECT release, released_on, version_order, is_trained_on, next_from, list(month) FILTER (complete)
        FROM releases LEFT JOIN defect_counts USING (release)
        WHERE released_on <= ? GROUP BY ALL ORDER BY version_order
        """,
        [as_of],
    ).fetchall()
    outages = connection.execute("SELECT starts_on, ends_on, known_from FROM outages ORDER BY ALL").fetchall()
    next_line = connection.execute(
        "SELECT coalesce(version_order, ?) FROM upcoming_releases LEFT JOIN releases USING (release) WHERE is_next",
        [NO_LINE],
    ).fetchall()
    return History(
        today=as_of + timedelta(days=1),
        observed_from=observed_from,
        observed_until=until.toordinal() + (until - datetime.combine(until, time())) / timedelta(days=1),
        releases=tuple(
            Release(name, day, line, is_trained_on, frozenset(whole or ()) if is_coarse else None, next_from)
            for name, day, line, is_trained_on, next_from, whole in releases
        ),
        reports=reports_of(reports),
        outages=tuple(Outage(*row) for row in outages),
        metrics=_metrics(connection),
        counts_by_date=bool(counts_by_date),
        next_line=next_line[0][0] if next_line else None,
    )


def planned_dates(connection: Connection, chosen: Sequence[date], today: date) -> tuple[date, ...]:
    """Return the dates of the coming releases: those `chosen` in the settings, or failing that the tracker's."""
    if coming := tuple(day for day in chosen if day >= today):
        return coming
    # One that is due on the day of the run has not shipped yet, and may well tomorrow.
    due = connection.execute("SELECT due_on FROM planned_releases WHERE is_used").fetchall()
    return tuple(sorted({max(day, today) for (day,) in due}))


def why_no_forecast(connection: Connection) -> str | None:
    """Return the reason why a release's forecast would be made of priors alone, if there is one."""
    return why_no_counts(connection) or _finding(connection, "no_forecast")


def why_no_counts(connection: Connection) -> str | None:
    """Return the reason why no count of defects is forecast at all, if there is one."""
    return _finding(connection, "too_few_defects")


def _finding(connection: Connection, kind: str) -> str | None:
    found = connection.execute("SELECT detail FROM quality_findings WHERE kind = ?", [kind]).fetchall()
    return str(found[0][0]) if found else None


def _metrics(connection: Connection) -> dict[str, dict[str, float]]:
    metrics: dict[str, dict[str, float]] = {}
    query = "SELECT release, metric, value FROM release_metrics WHERE value IS NOT NULL ORDER BY ALL"
    for release, metric, value in connection.execute(query).fetchall():
        metrics.setdefault(release, {})[metric] = value
    return metrics
