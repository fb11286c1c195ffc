"""The first screen's figures on the defects to come, and on how far to trust them."""

from collections.abc import Iterator, Sequence

from faultcast.answers.formats import about, format_band, format_count, format_span, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import HOW_MANY, TRUST, WHERE, Tile
from faultcast.answers.track_records import NOT_JUDGED, held, warnings
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, scope
from faultcast.questions.forecast.answer import DEFAULT_MODEL, StoredForecasts
from faultcast.questions.forecast.slices import answer as slices

TRUST_TITLE = "How far to trust this"


def tiles(tables: ProjectTables, forecasts: StoredForecasts) -> Iterator[Tile]:
    """Yield the tiles that the project has figures for."""
    if forecasts.inflow:
        month = forecasts.coming_month
        yield Tile(
            f"Defects in {month['month_start']:%B %Y}", *_expected(month, "Against any release or none"), HOW_MANY
        )
        if whole := slices.of(forecasts.quarter, "all"):
            serious = slices.of(forecasts.quarter, "serious")
            among = f" {about(serious['expected']).capitalize()} serious ({format_band(serious)})." if serious else ""
            yield span_tile(whole, among or " The tracker marks none as serious.")
        yield from where(slices.in_order(forecasts.quarter, "component"))
    if total := forecasts.total_of("next", DEFAULT_MODEL):
        if not any(scope.frequent_releases(tables)):
            yield Tile("The next release", *_expected(total, "Defects in its first year"))
        for release in answer.forecast_releases(tables)[1:2]:
            if newest := forecasts.total_of(release, DEFAULT_MODEL):
                yield _current(tables, newest, release)
    if forecasts.inflow:
        yield _trust(tables)


def span_tile(row: Row, more: str = "") -> Tile:
    """Return the tile of one row of slice_forecasts."""
    span = format_span(row["origin"], row["months"])
    title, opening = (
        (f"Defects in {span}", "") if row["months"] == 1 else ("Defects in the coming quarter", f"{span}. ")
    )
    return Tile(title, about(row["expected"]), f"{opening}Likely range: {format_band(row)}.{more}", HOW_MANY)


def where(components: Sequence[Row]) -> Iterator[Tile]:
    """Yield the tile of the components that should get most defects, from their quarters' rows, the largest first."""
    if named := [row for row in components if row["slice"] != "(none)"][:3]:
        first, *others = named
        trend = f", {first['trend']}" if first["trend"] else ""
        note = f"{about(first['expected']).capitalize()} in the quarter ({format_band(first)}){trend}."
        if others:
            note += (
                " Then " + " and ".join(f"{slices.name_of(r)} ({format_count(r['expected'])})" for r in others) + "."
            )
        yield Tile("Where most will be", slices.name_of(first), note, WHERE)


def _expected(row: Row, what: str) -> tuple[str, str]:
    return about(row["expected"]), f"{what}. Likely range: {format_band(row)}."


def _current(tables: ProjectTables, total: Row, release: str) -> Tile:
    so_far, is_going_badly = plural(total["observed"], "defect"), release in answer.going_badly(tables)
    for row in tables.rows("FROM release_progress WHERE release = ?", release):
        before = (
            f"Earlier releases had {about(row['earlier_median'])} by then; "
            f"{row['earlier_with_more'] or 'none'} of {row['earlier_releases']} had more. "
            if row["earlier_releases"]
            else ""
        )
        note = f"In {plural(row['age_days'], 'day')}. {before}Likely {format_band(total)} in its first year."
        return Tile(f"Release {release} so far", so_far, note, is_warning=is_going_badly)
    (earlier,) = tables.rows(
        "SELECT median(actual) AS usual FROM backtest_totals WHERE model = ? AND origin_month = 0 AND release <> ?",
        DEFAULT_MODEL,
        release,
    )
    usual = "" if earlier["usual"] is None else f" Earlier releases had {about(earlier['usual'])}."
    return Tile(f"Release {release}", so_far, f"In its first year.{usual}", is_warning=is_going_badly)


def _trust(tables: ProjectTables) -> Tile:
    record = next(iter(tables.rows("FROM track_records WHERE is_headline")), None)
    too_few = "Too few releases have had a whole year to judge their forecasts by."
    if not record:
        return Tile(TRUST_TITLE, "Not judged", NOT_JUDGED.text, TRUST, is_warning=True)
    if record["verdict"] == "untested":
        return Tile(TRUST_TITLE, "Untested", f"{too_few} Plan by the ranges.", TRUST, is_warning=True)
    if record["subject"] == "inflow":
        note = f"Past months that fell inside their range. {too_few}"
    else:
        note = "Past releases that fell inside the range given on their day."
    doubts = [warning.text for warning in warnings(record)]
    return Tile(TRUST_TITLE, held(record), " ".join([note, *doubts]), TRUST, is_warning=bool(doubts))
