"""The report's sections on the defect forecasts and their track record."""

from collections.abc import Iterator

from faultcast.core.blocks import Heading, Record, Text
from faultcast.core.fan_chart import calendar_chart
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Pair, Part, ReportContent
from faultcast.questions.forecast import answer, charts, releases_report, scope, track_record
from faultcast.questions.forecast.answer import DEFAULT_MODEL, PLANNED_MODEL, StoredForecasts

MAX_RELEASE_CARDS = 6


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    forecasts = StoredForecasts.stored(tables)
    return ReportContent(
        cards=_cards(tables, forecasts),
        sections={"Forecasts": [*_forecasts(tables, forecasts)], "Track record": [*_track_record(tables)]},
        appendices={"Each release": [*releases_report.section(tables)]},
    )


def _cards(tables: ProjectTables, forecasts: StoredForecasts) -> dict[str, list[Part]]:
    together: dict[str, list[Part]] = {"All releases together": [*answer.inflow_summary(forecasts)]}
    if not forecasts.totals:
        missing: list[Part] = [*scope.missing(tables)]
        return (together if forecasts.inflow else {}) | ({"The next release": missing} if missing else {})
    frequent = [*scope.frequent_releases(tables)]
    together["All releases together"] += frequent
    cards: dict[str, list[Part]] = {
        answer.title(tables, release).text: [*answer.summary(tables, forecasts, release, DEFAULT_MODEL)]
        for release in answer.forecast_releases(tables)[: scope.SHOWN_IF_FREQUENT if frequent else MAX_RELEASE_CARDS]
    }
    cards[answer.title(tables, "next").text] += [scope.question(tables), *track_record.next_record(tables)]
    cards = together | cards if frequent else cards | together
    cards["How past forecasts did"] = [
        *track_record.track_record(tables, DEFAULT_MODEL),
        *track_record.inflow_record(tables),
    ]
    return cards


def _forecasts(tables: ProjectTables, forecasts: StoredForecasts) -> Iterator[Part]:
    if not forecasts.totals:
        yield from _all_releases(tables, forecasts)
    elif any(scope.frequent_releases(tables)):
        yield from _all_releases(tables, forecasts)
        yield from _releases(tables, forecasts, scope.SHOWN_IF_FREQUENT)
    else:
        yield from _releases(tables, forecasts, releases_report.MAX_CHARTED_RELEASES)
        yield from _all_releases(tables, forecasts)


def _releases(tables: ProjectTables, forecasts: StoredForecasts, limit: int) -> Iterator[Part]:
    for position, release in enumerate(answer.forecast_releases(tables)[:limit]):
        months = (forecasts.months_of(release, model) for model in (DEFAULT_MODEL, PLANNED_MODEL))
        yield answer.title(tables, release)
        if position >= MAX_RELEASE_CARDS:
            yield from answer.summary(tables, forecasts, release, DEFAULT_MODEL)
        yield from answer.reasons(forecasts, release, DEFAULT_MODEL)
        yield Pair(
            [charts.fan(release, releases_report.counts_of(tables, release)[-36:], *months)],
            [*answer.monthly(forecasts, release, DEFAULT_MODEL)],
        )


def _all_releases(tables: ProjectTables, forecasts: StoredForecasts) -> Iterator[Part]:
    if not forecasts.inflow:
        return
    yield Heading("All releases together")
    yield from answer.inflow_reasons(forecasts)
    yield Pair(
        [calendar_chart("All defects", _past_inflow(tables), forecasts.inflow, "month_start")],
        [*answer.inflow_months(forecasts)],
    )


def _track_record(tables: ProjectTables) -> Iterator[Part]:
    rows = tables.rows(
        "FROM backtest_totals JOIN releases USING (release) WHERE model = ? AND origin_month = 0 AND is_scored "
        "ORDER BY released_on, version_order",
        DEFAULT_MODEL,
    )
    if rows:
        yield Text("Each past release was forecast again from only what was known at the time.")
        yield Pair(
            [charts.totals(rows), *track_record.by_origin(tables, DEFAULT_MODEL)],
            [*track_record.ranking(tables, 0, limit=8)],
        )
        yield track_record.LEGEND


def _past_inflow(tables: ProjectTables) -> list[Record]:
    """Return the last three years' whole months. Those that an outage touches are unknown."""
    return tables.rows(
        """
        WITH months AS (
            SELECT (date_trunc('month', observed_until) - to_months(back::INT))::DATE AS month_start, observed_from
            FROM observation, range(1, 37) AS past(back)
        )
        SELECT
            month_start,
            if(EXISTS (FROM outages WHERE starts_on <= last_day(month_start) AND ends_on >= month_start), NULL,
               (SELECT coalesce(sum(defects), 0) FROM daily_defects
                WHERE known_until IS NULL AND day BETWEEN month_start AND last_day(month_start))) AS defects
        FROM months WHERE month_start >= observed_from ORDER BY month_start
        """
    )
