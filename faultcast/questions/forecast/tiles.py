"""The report's figures on the defects to come, and on how far to trust them."""

from collections.abc import Iterator, Sequence

from faultcast.answers.formats import about, format_band, format_count, format_span, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Headline, Tile
from faultcast.answers.track_records import NOT_JUDGED, flag, held, stored, warnings
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, scope
from faultcast.questions.forecast.answer import DEFAULT_MODEL, StoredForecasts
from faultcast.questions.forecast.slices import answer as slices


def tiles(tables: ProjectTables, forecasts: StoredForecasts) -> Iterator[Tile]:
    """Yield the tiles that the project has figures for."""
    if forecasts.inflow:
        month = forecasts.coming_month
        title = f"Defects in {month['month_start']:%B %Y}"
        yield _expected(title, month, "Against any release or none", flag(stored(tables, "inflow")))
        if whole := slices.of(forecasts.quarter, "all"):
            serious = slices.of(forecasts.quarter, "serious")
            among = f" {about(serious['expected']).capitalize()} serious ({format_band(serious)})." if serious else ""
            yield span_tile(whole, among or " The tracker marks none as serious.")
        yield from where(slices.in_order(forecasts.quarter, "component"))
    if total := forecasts.total_of("next", DEFAULT_MODEL):
        if not any(scope.frequent_releases(tables)):
            yield _expected("The next release", total, "Defects in its first year", flag(stored(tables, "next")))
        for release in answer.forecast_releases(tables)[1:2]:
            if newest := forecasts.total_of(release, DEFAULT_MODEL):
                yield _current(tables, newest, release)


def span_tile(row: Row, more: str = "") -> Tile:
    """Return the tile of one row of slice_forecasts."""
    span = format_span(row["origin"], row["months"])
    title, opening = (
        (f"Defects in {span}", "") if row["months"] == 1 else ("Defects in the coming quarter", f"{span}. ")
    )
    return Tile(title, about(row["expected"]), f"{opening}Likely range: {format_band(row)}.{more}")


def where(components: Sequence[Row]) -> Iterator[Tile]:
    """Yield the tile of the components that should get most defects, from their quarters' rows, the largest first."""
    if named := [row for row in components if row["slice"] != "(none)"][:3]:
        first, *others = named
        before = "" if first["last_period"] is None else f", after {first['last_period']:,} in the last"
        note = f"{about(first['expected']).capitalize()} in the coming quarter ({format_band(first)}){before}."
        if others:
            note += (
                " Then " + " and ".join(f"{slices.name_of(r)} ({format_count(r['expected'])})" for r in others) + "."
            )
        yield Tile("Where most will be", slices.name_of(first), note)


def _expected(title: str, row: Row, what: str, doubt: str) -> Tile:
    return Tile(title, about(row["expected"]), f"{what}. Likely range: {format_band(row)}.{doubt}", bool(doubt))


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


def trust(tables: ProjectTables) -> Headline:
    """Say how often the forecasts' ranges have held, and if any of them has a poor record."""
    record = next(iter(tables.rows("FROM track_records WHERE is_headline")), None)
    if not record:
        return Headline("Not judged", NOT_JUDGED.text, "warning")
    if record["verdict"] == "untested":
        return Headline(
            "Untested", "The forecasts have too short a past here to be judged. Plan by the ranges.", "warning"
        )
    what = "months" if record["subject"] == "inflow" else "releases"
    doubts = [warning.text for warning in warnings(record)]
    doubts += (
        [f"The forecast of the next release is less sure.{poor}"] if (poor := flag(stored(tables, "next"))) else []
    )
    sentence = f"{held(record)} past {what} fell inside their likely range. About eight in ten should."
    return Headline(held(record), " ".join([sentence, *doubts]), "warning" if doubts else "plain")
