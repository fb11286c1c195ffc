"""The report's charts of forecasts, fits and backtests."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from faultcast.answers.charts import Chart, Colour, Series, Style, forecast_series, series_of
from faultcast.base.rows import Row
from faultcast.models.growth.curves import CURVES
from faultcast.questions.forecast.answer import DEFAULT_MODEL, PLANNED_MODEL, StoredForecasts

ByRelease = Mapping[str, list[Row]]

_CURVE_LOOKS: dict[str, tuple[Style, Colour]] = {
    "exponential": ("line", "orange"),
    "weibull": ("line", "blue"),
    "gamma": ("dashed", "green"),
    "power": ("dotted", "purple"),
    "logarithmic": ("dashed", "red"),
}
_AGE = "Month of the release's life"


def inflow(past: Sequence[Row], forecast: Sequence[Row]) -> Chart:
    """Chart all defects by calendar month, and their forecast."""
    series = series_of("Reported", past, "month_start", "defects", "bars", "grey")
    series += forecast_series("Expected", forecast, "month_start")
    return Chart("Defects reported each month, and the year ahead", "", series, "month")


def releases(counts: ByRelease, forecasts: StoredForecasts, replayed: ByRelease) -> Chart:
    """Chart any one release's months and its forecast, with earlier ones laid over it. `counts` is newest first."""
    series = []
    for name in ("next", *counts):
        coming, planned = (forecasts.months_of(name, model) for model in (DEFAULT_MODEL, PLANNED_MODEL))
        months = counts.get(name, [])
        own = _bars(months if coming else months[:12])
        if coming and coming[-1]["month"] >= 12:
            own += forecast_series("Expected", coming, "month")
            own += series_of("If the next ships as planned", planned, "month", "expected", "dashed", "ink")
            own += series_of(
                "Forecast on its release day", replayed.get(name, []), "month", "expected", "dotted", "blue"
            )
        else:
            own += forecast_series("Forecast on its release day", replayed.get(name, []), "month")
        whole = [row | {"defects": row["defects"] if row["complete"] else None} for row in months[:12]]
        own += [replace(each, is_overlay=True) for each in series_of(name, whole, "month", "defects")]
        foreseen = series_of(f"{name}, as forecast", replayed.get(name, []), "month", "expected", "dotted")
        own += [replace(each, is_overlay=True) for each in foreseen]
        series += [replace(each, group=name) for each in own]
    return Chart("Field defects of one release, month by month", _AGE, series, selected=next(iter(counts), None))


def totals(every: Sequence[Row], limit: int) -> Chart:
    """Chart the latest past releases' first-year totals against their release-day forecasts."""
    rows, part = every[-limit:], f" (the latest {limit} of {len(every):,})" if len(every) > limit else ""
    placed = [row | {"place": place} for place, row in enumerate(rows)]
    inside = [row for row in placed if row["p10"] <= row["actual"] <= row["p90"]]
    series = [
        *forecast_series("Forecast", placed, "place", "ranges"),
        *series_of("Reported", inside, "place", "actual", "points", "ink"),
        *series_of("Reported, outside it", [r for r in placed if r not in inside], "place", "actual", "points", "red"),
    ]
    title = f"Each past release's first year, against the forecast on its release day{part}"
    return Chart(title, "Release", series, "category", categories=[row["release"] for row in rows])


def curves(counts: ByRelease, fits: ByRelease) -> Chart:
    """Chart any one release's months with the growth curves fitted to them."""
    series = []
    for name, months in counts.items():
        own = _bars(months)
        for fit in fits.get(name, []):
            if fit["converged"] and fit["method"] == "least_squares":
                ages = [row["month"] for row in months]
                own.append(Series(fit["curve"], ages, _monthly_rates(fit, ages), *_CURVE_LOOKS[fit["curve"]]))
        series += [replace(each, group=name) for each in own]
    return Chart("Field defects, and the growth curves fitted by least squares", _AGE, series)


def _monthly_rates(fit: Row, months: Sequence[int]) -> list[float]:
    curve = next(curve for curve in CURVES if curve.name == fit["curve"])
    size, *form = curve.from_printed(**json.loads(fit["parameters"]))
    length = fit["interval_months"]
    with np.errstate(over="ignore"):
        return list((size * curve.rate((np.array(months) + (length - 1) / 2) / length, *form) / length).tolist())


def _bars(counts: Sequence[Row]) -> list[Series]:
    known = [row for row in counts if row["defects"] is not None]
    whole, partial = ([row for row in known if row["complete"] == is_whole] for is_whole in (True, False))
    return [
        *series_of("Reported", whole, "month", "defects", "bars", "grey"),
        *series_of("Reported in part of the month", partial, "month", "defects", "outlines", "grey"),
    ]
