"""Today's forecasts as rows. The nightly job stores them; `forecast --next-release` shows them at once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from faultcast.core.estimates import estimate_columns
from faultcast.core.job import Row, Rows
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.interface import HORIZON, Forecaster, Refusal
from faultcast.models.forecast.succession import Succession


def planned_rows(history: History, planned: Sequence[date]) -> Rows:
    """Return the default model's forecasts, given the dates of the coming releases."""
    return release_rows(history, [Succession(tuple(planned))], min(planned))


def release_rows(history: History, forecasters: Sequence[Forecaster], next_on: date | None = None) -> Rows:
    """Return these forecasters' rows for each active release and the next."""
    rows: Rows = defaultdict(list)
    for release in (*history.active(), history.next_release(next_on)):
        for forecaster in forecasters:
            _add_forecast(rows, history, release, forecaster)
    return rows


def inflow_rows(history: History, planned: Sequence[date]) -> list[Row]:
    """Return the forecast of all defects for twelve calendar months."""
    return [
        {
            "as_of": _as_of(history),
            "month_start": month.starts_on,
            "observed": month.observed,
            **estimate_columns(month.estimate),
        }
        for month in forecast_inflow(history, planned)
    ]


def _add_forecast(rows: Rows, history: History, release: Release, forecaster: Forecaster) -> None:
    # A release past its first year is forecast for the year to come.
    age = history.age(release)
    months = HORIZON if age < HORIZON else age + HORIZON
    forecast = forecaster.forecast(history, release, months)
    names: Row = {"release": release.name, "model": forecaster.name}
    if isinstance(forecast, Refusal):
        rows["forecast_refusals"].append(names | {"reason": forecast.reason})
        return
    seen = history.months(release, months)
    names |= {"as_of": _as_of(history)}
    rows["forecasts"] += [
        names | {"month": index + 1, "observed": int(seen.defects[index]), **estimate_columns(estimate)}
        for index, estimate in enumerate(forecast.months)
        if not seen.complete[index] and (index < HORIZON or index >= age - 1)
    ]
    totals: Row = {
        "observed": int(seen.defects[:HORIZON].sum()),
        "earlier_releases": len(history.earlier(release)),
    }
    rows["forecast_totals"].append(
        names | totals | {"predictors": forecast.predictors} | estimate_columns(forecast.total)
    )


def _as_of(history: History) -> date:
    return history.today - timedelta(days=1)
