"""The report's sections on the defect forecasts and their track record."""

from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.areas import Area
from faultcast.answers.blocks import Caveat, Heading, Text
from faultcast.answers.formats import format_count, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Headline, Part, ReportContent, Section, SectionContent
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, area_report, charts, releases_report, scope, scorecard, track_record
from faultcast.questions.forecast.answer import DEFAULT_MODEL, StoredForecasts
from faultcast.questions.forecast.charts import ByRelease
from faultcast.questions.forecast.slices import answer as slices_answer
from faultcast.questions.forecast.slices import report as slices
from faultcast.questions.forecast.tiles import tiles, trust

MAX_DESCRIBED_RELEASES, MAX_SCORED = 6, 6
_WEEK = """
SELECT
    coalesce(sum(defects) FILTER (day > $1), 0) AS defects,
    coalesce(sum(defects) FILTER (day > $1 - 7 AND day <= $1), 0) AS before,
    (SELECT count_if(is_serious AND created_at::DATE > $1) FROM issues WHERE is_defect AND is_serious NOTNULL)
        AS serious
FROM daily_defects WHERE known_until IS NULL
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    forecasts, counts = StoredForecasts.stored(tables), releases_report.monthly_counts(tables)
    past = [charts.inflow(_past_inflow(tables), forecasts.inflow)] if forecasts.inflow else []
    parts = [*scope.missing(tables), *slices.where(tables, forecasts.quarter), *_releases(tables, forecasts, counts)]
    return ReportContent(
        {
            Section.WEEK: SectionContent(parts=[*_above_forecast(tables)]),
            Section.FORECASTS: SectionContent(_headline(forecasts), [*past], [*tiles(tables, forecasts)], parts),
            Section.RECORD: _track_record(tables, forecasts),
        },
        research={
            "The forecasters' scores": [*track_record.scores(tables, 0, limit=10)] if forecasts.totals else [],
            "Growth curves": [*releases_report.growth_curves(tables, counts)],
        },
    )


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return each component's or team's forecasts."""
    return area_report.contents(tables, areas, _past_inflow(tables))


def news(tables: ProjectTables, since: date) -> Iterator[Text]:
    """Yield the defects reported after a day, the releases since, and how the forecasts have moved."""
    if not (forecasts := StoredForecasts.stored(tables)).inflow:
        return
    (week,) = tables.rows(_WEEK, since)
    among = f", {week['serious'] or 'none'} of them serious" if week["serious"] is not None and week["defects"] else ""
    yield Text(f"Reported: {plural(week['defects'], 'defect')}{among}. The week before had {week['before']:,}.")
    for row in tables.rows("FROM releases WHERE released_on > ? ORDER BY released_on, version_order", since):
        event = "was first named" if row["date_source"] == "first_report" else "shipped"
        yield Text(f"Release {row['release']} {event} on {row['released_on']}.")
    month = forecasts.coming_month
    query = (
        "FROM inflow_forecasts WHERE as_of <= $1 AND as_of > $1 - 7 AND month_start = $2 ORDER BY as_of DESC LIMIT 1"
    )
    if not (earlier := tables.rows(query, since, month["month_start"])):
        yield Text("No forecast is stored from a week ago, to compare today's with.")
    for row in earlier:
        before, now = (format_count(each["expected"]) for each in (row, month))
        moved = f"is still {now}" if before == now else f"went from {before} to {now}"
        yield Text(f"The forecast for {month['month_start']:%B %Y} {moved}.")


def _above_forecast(tables: ProjectTables) -> Iterator[Text]:
    """Yield why each release that is above its forecast has no alert."""
    for row in tables.rows("FROM release_watch WHERE verdict = 'above' AND months < 12 ORDER BY months LIMIT 2"):
        yield from (text for text in answer.standing(tables, row["release"]) if not text.is_warning)


def _headline(forecasts: StoredForecasts) -> Headline | None:
    return next((Headline("", text.text) for text in slices_answer.total(forecasts.quarter)), None)


def _releases(tables: ProjectTables, forecasts: StoredForecasts, counts: ByRelease) -> Iterator[Part]:
    """Yield the chart of any one release, and the forecasts in words, folded."""
    frequent, release_days = [*scope.frequent_releases(tables)], dict[str, Row]()
    if forecasts.totals:
        query = "FROM backtest_months WHERE model = ? AND origin_month = 0 ORDER BY release, month"
        replayed = releases_report.by_release(tables, query, DEFAULT_MODEL)
        explained, months, release_days = slices.explanations(tables, list(counts))
        yield from (
            Heading("Release by release"),
            charts.releases(counts, forecasts, {**months, **replayed}),
            *explained,
        )
        yield from (Caveat(text.text) for text in (*frequent, scope.question(tables)))
        shown = answer.forecast_releases(tables)[: scope.SHOWN_IF_FREQUENT if frequent else MAX_DESCRIBED_RELEASES]
        yield Fold("Each release's forecast", [part for name in shown for part in _release(tables, forecasts, name)])
    elif counts:
        yield charts.releases(counts, forecasts, {})
    yield from releases_report.every_release(tables, release_days)
    yield Fold("All defects, month by month", [*answer.inflow_reasons(forecasts), *answer.inflow_months(forecasts)])


def _release(tables: ProjectTables, forecasts: StoredForecasts, release: str) -> list[Part]:
    detail = [*answer.reasons(forecasts, release, DEFAULT_MODEL), *answer.monthly(forecasts, release, DEFAULT_MODEL)]
    parts: list[Part] = [answer.title(tables, release), *answer.summary(tables, forecasts, release, DEFAULT_MODEL)]
    if detail:
        parts.append(Fold("Why, and month by month", [*detail]))
    return parts


def _track_record(tables: ProjectTables, forecasts: StoredForecasts) -> SectionContent:
    said: list[Part] = []
    if forecasts.totals:
        said += [*track_record.track_record(tables, DEFAULT_MODEL), *track_record.next_record(tables)]
        said += track_record.left_out(tables)
    if not forecasts.inflow:
        return SectionContent(parts=said)
    query = (
        "FROM backtest_totals JOIN releases USING (release) WHERE model = ? AND origin_month = 0 AND is_scored "
        "ORDER BY released_on, version_order"
    )
    rows, latest = (
        tables.rows(query, DEFAULT_MODEL),
        Fold("The latest of them", [*scorecard.latest(tables, MAX_SCORED)]),
    )
    parts: list[Part] = [
        Fold("Each forecast's record", [*said, *track_record.inflow_record(tables)], is_printed=True),
        Fold("Stored forecasts beside what happened", [*scorecard.summary(tables), latest]),
    ]
    return SectionContent(
        trust(tables), [charts.totals(rows, releases_report.MAX_CHARTED_RELEASES)] if rows else [], parts=parts
    )


def _past_inflow(tables: ProjectTables) -> list[Row]:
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
