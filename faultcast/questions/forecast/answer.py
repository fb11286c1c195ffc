"""The forecasts of a project's latest run, as an answer to a release manager."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import about, format_band, format_count, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.questions.forecast import drivers
from faultcast.questions.forecast.scope import with_unnamed
from faultcast.questions.forecast.slices import answer as slices

DEFAULT_MODEL = "succession"
PLANNED_MODEL = "succession-planned"
FEW_RELEASES = 3


@dataclass
class StoredForecasts:
    """Rows of forecasts, forecast_totals, inflow_forecasts and forecast_drivers, and the quarter's slices."""

    months: list[Row]
    totals: list[Row]
    inflow: list[Row]
    drivers: list[Row]
    quarter: list[Row] = field(default_factory=list)

    @classmethod
    def stored(cls, tables: ProjectTables) -> "StoredForecasts":
        """Read the forecasts of the project's latest run."""
        as_of = tables.observation["as_of"]
        return cls(
            tables.rows("FROM forecasts WHERE as_of = ? ORDER BY release, model, month", as_of),
            tables.rows("FROM forecast_totals WHERE as_of = ? ORDER BY release, model", as_of),
            tables.rows("FROM inflow_forecasts WHERE as_of = ? ORDER BY month_start", as_of),
            tables.rows("FROM forecast_drivers"),
            slices.stored(tables),
        )

    @property
    def coming_month(self) -> Row:
        """The inflow's row for the first month that had not begun."""
        return next(row for row in self.inflow if row["month_start"] > row["as_of"])

    def months_of(self, release: str, model: str) -> list[Row]:
        """Return one model's monthly forecasts of one release."""
        return [row for row in self.months if (row["release"], row["model"]) == (release, model)]

    def drivers_of(self, release: str, model: str) -> dict[str, Row]:
        """Return what one model's forecast of one release rests on, by driver."""
        return {row["driver"]: row for row in self.drivers if (row["release"], row["model"]) == (release, model)}

    def total_of(self, release: str, model: str) -> Row | None:
        """Return one model's twelve-month forecast of one release, if it made one."""
        return next((row for row in self.totals if (row["release"], row["model"]) == (release, model)), None)


def forecast_releases(tables: ProjectTables) -> list[str]:
    """Return the releases that are forecast: `next`, then the active ones, newest first."""
    active = tables.rows("SELECT release FROM releases WHERE is_active ORDER BY released_on DESC, version_order DESC")
    return ["next", *(row["release"] for row in active)]


def summary(
    tables: ProjectTables, forecasts: StoredForecasts, release: str, model: str, next_on: date | None = None
) -> Iterator[Block]:
    """Yield what to expect of one release, in words."""
    if not (total := forecasts.total_of(release, model)):
        refusals = tables.rows("FROM forecast_refusals WHERE release = ? AND model = ?", release, model)
        yield Text(f"{model} gives no forecast" + "".join(f": {row['reason']}" for row in refusals) + ".")
        return
    months = forecasts.months_of(release, model)
    yield Text(_expectation(total, months))
    if not months or months[-1]["month"] <= 12:
        yield from with_unnamed(tables, release, total["expected"])
    planned = forecasts.total_of(release, PLANNED_MODEL) if model == DEFAULT_MODEL else None
    # A plan changes nothing for a release that has been superseded.
    if planned and not tables.rows("FROM releases WHERE release = ? AND successor IS NOT NULL", release):
        when = f"on {next_on}" if next_on else "as planned"
        yield Text(
            f"If the next release ships {when}: {_what_if(planned, forecasts.months_of(release, PLANNED_MODEL))}"
        )
    if model == DEFAULT_MODEL:
        for row in tables.rows("FROM release_progress WHERE release = ? AND share_p90 > 0", release):
            yield Text(_progress(row))
    if total["earlier_releases"] < FEW_RELEASES and model in {DEFAULT_MODEL, PLANNED_MODEL}:
        count = total["earlier_releases"]
        yield Text(
            f"Little is known: with {'only ' + plural(count, 'earlier release') if count else 'no earlier release'} to "
            "learn from, the way that its reports will rise and fall is taken from other projects. Plan by the band.",
            is_warning=True,
        )
    yield from standing(tables, release)


def going_badly(tables: ProjectTables) -> dict[str, Row]:
    """Return the releases that are going badly, each with its alert. Nothing but the alert decides that."""
    return {row["release"]: row for row in tables.rows(f"FROM {tables.view('current_alerts')} WHERE kind = 'release'")}


def standing(tables: ProjectTables, release: str) -> Iterator[Text]:
    """Yield a warning if a release is going badly, or else a note if it has left its release day's band."""
    if alert := going_badly(tables).get(release):
        yield Text(f"{release} is going badly, since {alert['began_on']}. {alert['message']}", is_warning=True)
        return
    for row in tables.rows("FROM release_watch WHERE release = ? AND verdict <> 'within'", release):
        text = (
            f"{release} {'ran' if row['months'] == 12 else 'is running'} {row['verdict']} its forecast: "
            f"{format_count(row['observed'])} in its first "
            f"{plural(row['months'], 'month')}, outside the 80% band of {format_band(row)} from its release day."
        )
        no_alert = "This raises no alert, which needs over twice the forecast and a latest month that is still high."
        yield Text(f"{text} {no_alert}" if row["verdict"] == "above" else text)


def reasons(forecasts: StoredForecasts, release: str, model: str) -> Iterator[Block]:
    """Yield what drives one release's forecast, and how much of it is the project's own history."""
    if total := forecasts.total_of(release, model):
        yield from drivers.of_release(forecasts.drivers_of(release, model), total["observed"])


def title(tables: ProjectTables, release: str) -> Heading:
    """Return a release's heading, with its dates."""
    if release == "next":
        plans = tables.rows(
            "FROM planned_releases SEMI JOIN (FROM upcoming_releases WHERE is_next) USING (release) WHERE is_used"
        )
        return Heading("The next release" + "".join(f" ({row['release']}, due {row['due_on']})" for row in plans))
    (row,) = tables.rows("FROM releases WHERE release = ?", release)
    superseded = f", superseded by {row['successor']} on {row['superseded_on']}" if row["successor"] else ""
    event = "first named on" if row["date_source"] == "first_report" else "shipped"
    return Heading(f"Release {release}, {event} {row['released_on']}{superseded}")


def monthly(forecasts: StoredForecasts, release: str, model: str) -> Iterator[Block]:
    """Yield a table of one release's forecast by month."""
    planned = {row["month"]: row for row in forecasts.months_of(release, PLANNED_MODEL) if model == DEFAULT_MODEL}
    headings = ["Month", "So far", "Expected", "80% band", "95% band"]
    if planned:
        headings += ["As planned", "80% band"]
    rows = [
        [
            str(row["month"]),
            *_cells(row),
            *([format_count(other["expected"]), format_band(other)] if (other := planned.get(row["month"])) else []),
        ]
        for row in forecasts.months_of(release, model)
    ]
    if rows:
        yield _without_blank_columns(headings, rows)


def inflow_summary(forecasts: StoredForecasts) -> Iterator[Block]:
    """Yield the forecast of all defects for next month and the coming quarter, in words."""
    if forecasts.inflow:
        coming = forecasts.coming_month
        yield Text(
            f"Counting every defect, against any release or none, expect {about(coming['expected'])} in "
            f"{coming['month_start']:%B %Y} (80% band {format_band(coming)})."
        )
        yield from slices.total(forecasts.quarter)


def first_month(forecasts: StoredForecasts, model: str) -> Iterator[Block]:
    """Yield what to expect of the next release's first month."""
    for row in forecasts.months_of("next", model)[:1]:
        yield Text(f"The next release should get {about(row['expected'], 'defect')} in its first 30 days{_band(row)}.")


def inflow_reasons(forecasts: StoredForecasts) -> Iterator[Block]:
    """Yield what drives the forecast of all defects."""
    yield from drivers.of_inflow(forecasts.drivers_of("all", "inflow"))


def inflow_months(forecasts: StoredForecasts) -> Iterator[Block]:
    """Yield a table of the forecast of all defects by calendar month."""
    if rows := [[f"{row['month_start']:%Y-%m}", *_cells(row)] for row in forecasts.inflow]:
        yield _without_blank_columns(["Month", "So far", "Expected", "80% band", "95% band"], rows)


def inactive_release(tables: ProjectTables, release: str) -> Iterator[Block]:
    """Yield how many defects a release had, for one that is no longer forecast."""
    (row,) = tables.rows(
        "SELECT sum(defects) AS n, count_if(complete) AS whole FROM defect_counts WHERE release = ? AND month <= 12",
        release,
    )
    part = "" if row["whole"] == 12 else ", as far as they were observed"
    yield Text(
        f"{release} is no longer active. It had {plural(row['n'] or 0, 'field defect')} in its first 12 months{part}."
    )


def _expectation(total: Row, months: list[Row]) -> str:
    # So it is with a superseded release, where every report counts for the newest.
    if months and all(row["expected"] == row["observed"] == row.get("p975") for row in months):
        return f"It had {plural(total['observed'], 'field defect')}, and no more are expected."
    if not months or months[-1]["month"] <= 12:
        so_far = (
            "" if total["release"] == "next" else f", of which {format_count(total['observed'])} have been reported"
        )
        return f"Expect {about(total['expected'], 'field defect')} in its first 12 months{_band(total)}{so_far}."
    later = sum(row["expected"] - row["observed"] for row in months if row["month"] > 12)
    return (
        f"It had {plural(total['observed'], 'field defect')} in its first 12 months. "
        f"Expect {about(later)} more by the end of month {months[-1]['month']}."
    )


def _progress(row: Row) -> str:
    share = "Under 1%" if row["share_to_come"] < 0.01 else f"About {row['share_to_come']:.0%}"
    text = (
        f"{share} of its first year's defects are probably still to come "
        f"(80% band {row['share_p10']:.0%} to {row['share_p90']:.0%})."
    )
    if not (count := row["earlier_releases"]):
        return text
    theirs = format_count(row["earlier_median"])
    before = (
        f"the release before had {theirs}"
        if count == 1
        else f"the {count} releases before had a median of {theirs}, and {row['earlier_with_more'] or 'none'} had more"
    )
    return f"{text} At the same age of {plural(row['age_days'], 'day')}, {before}."


def _what_if(total: Row, months: list[Row]) -> str:
    if months and months[-1]["month"] > 12:
        return f"{about(sum(row['expected'] - row['observed'] for row in months if row['month'] > 12))} more."
    return f"{about(total['expected'])}{_band(total)}."


def _band(row: Row) -> str:
    return "" if row.get("p10") is None else f" (80% band {format_band(row)})"


def _cells(row: Row) -> list[str]:
    return [
        format_count(row["observed"] or None),
        format_count(row["expected"]),
        format_band(row),
        format_band(row, "p025", "p975"),
    ]


def _without_blank_columns(headings: list[str], rows: list[list[str]]) -> Grid:
    kept = [column for column in range(len(headings)) if any(row[column] != "-" for row in rows)]
    return Grid([headings[column] for column in kept], [[row[column] for column in kept] for row in rows])
