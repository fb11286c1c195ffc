"""The first screen's figures on the defects to come, and on how far to trust them."""

from collections.abc import Iterator

from faultcast.answers.formats import format_band, format_count, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Tile
from faultcast.answers.thresholds import POOR_COVERAGE
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, scope
from faultcast.questions.forecast.answer import DEFAULT_MODEL, StoredForecasts
from faultcast.questions.forecast.track_record import SHORT_RECORD

LATEST_RELEASES = 10
_TRUST, _LAST = "How far to trust this", 9


def tiles(tables: ProjectTables, forecasts: StoredForecasts) -> Iterator[Tile]:
    """Yield the tiles that the project has figures for."""
    if forecasts.inflow:
        month = forecasts.inflow[1]
        yield Tile(f"Defects in {month['month_start']:%b %Y}", *_expected(month, "Against any release or none"))
    if total := forecasts.total_of("next", DEFAULT_MODEL):
        if not any(scope.frequent_releases(tables)):
            yield Tile("The next release", *_expected(total, "Defects in its first year"))
        for release in answer.forecast_releases(tables)[1:2]:
            if newest := forecasts.total_of(release, DEFAULT_MODEL):
                yield _current(tables, newest, release)
    if forecasts.inflow:
        yield _trust(tables)


def _expected(row: Row, what: str) -> tuple[str, str]:
    figure = "under 1" if row["expected"] < 0.5 else f"about {row['expected']:,.0f}"
    return figure, f"{what}. Likely range: {format_band(row)}."


def _current(tables: ProjectTables, total: Row, release: str) -> Tile:
    drawn = plural(total["observed"], "defect")
    for row in tables.rows("FROM release_progress WHERE release = ?", release):
        before = (
            f"Earlier releases had about {format_count(row['earlier_median'])} by then; "
            f"{row['earlier_with_more'] or 'none'} of {row['earlier_releases']} had more. "
            if row["earlier_releases"]
            else ""
        )
        note = f"In {plural(row['age_days'], 'day')}. {before}Likely {format_band(total)} in its first year."
        is_worst = row["earlier_releases"] >= SHORT_RECORD and row["observed"] > 2 * max(row["earlier_median"], 5)
        return Tile(f"Release {release} so far", drawn, note, is_warning=is_worst)
    (earlier,) = tables.rows(
        "SELECT median(actual) AS usual FROM backtest_totals WHERE model = ? AND origin_month = 0 AND release <> ?",
        DEFAULT_MODEL,
        release,
    )
    usual = "" if earlier["usual"] is None else f" Earlier releases drew about {format_count(earlier['usual'])}."
    return Tile(f"Release {release}", drawn, f"In its first year.{usual}")


def _trust(tables: ProjectTables) -> Tile:
    on_the_day = _were_inside(tables, f"backtest_totals WHERE model = '{DEFAULT_MODEL}' AND origin_month = 0")
    if len(on_the_day) >= SHORT_RECORD:
        note = f"{sum(on_the_day)} of the last {len(on_the_day)} releases fell inside the range given on their day"
        if before := _were_inside(tables, "next_backtests WHERE days_before = 30"):
            note += f", and {sum(before)} of {len(before)} inside that given a month before"
        return _record(sum(on_the_day), len(on_the_day), f"{note}.")
    (row,) = tables.rows("SELECT count(*) AS n, count_if(actual BETWEEN p10 AND p90) AS held FROM inflow_backtests")
    too_few = "Too few releases have had a whole year to judge their forecasts by."
    if row["n"]:
        return _record(row["held"], row["n"], f"Past months that fell inside their range. {too_few}")
    return Tile(_TRUST, "Untested", f"{too_few} Plan by the ranges.", _LAST, is_warning=True)


def _record(inside: int, count: int, note: str) -> Tile:
    is_poor = inside < POOR_COVERAGE * count
    return Tile(_TRUST, f"{inside} of {count}", note + " That is poor: expect surprises." * is_poor, _LAST, is_poor)


def _were_inside(tables: ProjectTables, forecasts: str) -> list[bool]:
    query = (
        f"SELECT actual BETWEEN p10 AND p90 AS is_inside FROM (FROM {forecasts} AND is_scored) "
        "JOIN releases USING (release) ORDER BY released_on DESC, version_order DESC LIMIT ?"
    )
    return [row["is_inside"] for row in tables.rows(query, LATEST_RELEASES)]
