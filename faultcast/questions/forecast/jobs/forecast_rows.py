"""Today's forecasts as rows. The nightly job stores them; `forecast --next-release` shows them at once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from faultcast.base.rows import Row
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.job import RowsByTable
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.interface import HORIZON, Basis, Forecaster, Refusal
from faultcast.models.forecast.signals import RECENT_DAYS, monthly_rate
from faultcast.models.forecast.succession import Succession


def planned_rows(history: History, planned: Sequence[date]) -> RowsByTable:
    """Return the default model's forecasts, given the dates of the coming releases."""
    return release_rows(history, [Succession(tuple(planned))], min(planned))


def release_rows(history: History, forecasters: Sequence[Forecaster], next_on: date | None = None) -> RowsByTable:
    """Return these forecasters' rows for each active release and the next."""
    rows: RowsByTable = defaultdict(list)
    for release in (*history.active(), history.next_release(next_on)):
        for forecaster in forecasters:
            _add_forecast(rows, history, release, forecaster)
    return rows


def inflow_rows(history: History, planned: Sequence[date]) -> RowsByTable:
    """Return the forecast of all defects for twelve calendar months, and what the coming month's rests on."""
    months = forecast_inflow(history, planned)
    today = history.today.toordinal()
    basis = Basis(
        months[history.today.day > 1].own_weight, monthly_rate(history, history.shown_on(today), today, RECENT_DAYS), {}
    )
    return {
        "inflow_forecasts": [
            {"as_of": _as_of(history), "month_start": month.starts_on, "observed": month.observed}
            | estimate_columns(month.estimate)
            for month in months
        ],
        "forecast_drivers": [{"release": "all", "model": "inflow"} | row for row in _driver_rows(basis)],
    }


def joined(*parts: RowsByTable) -> RowsByTable:
    """Return several sets of rows as one."""
    rows: RowsByTable = defaultdict(list)
    for part in parts:
        for table, more in part.items():
            rows[table] += more
    return rows


def _add_forecast(rows: RowsByTable, history: History, release: Release, forecaster: Forecaster) -> None:
    # A release past its first year is forecast for the year to come.
    age = history.age(release)
    months = HORIZON if age < HORIZON else age + HORIZON
    forecast = forecaster.forecast(history, release, months)
    names: Row = {"release": release.name, "model": forecaster.name}
    if isinstance(forecast, Refusal):
        rows["forecast_refusals"].append(names | {"reason": forecast.reason})
        return
    if forecast.basis:
        rows["forecast_drivers"] += [names | row for row in _driver_rows(forecast.basis)]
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


def _driver_rows(basis: Basis) -> list[Row]:
    values = {"own_weight": basis.own_weight, "monthly_inflow": basis.monthly_inflow, **basis.factors}
    values |= basis.parts._asdict() if basis.parts else {}
    rows: list[Row] = [{"driver": driver, "value": value} for driver, value in values.items()]
    if basis.months_as_newest is not None:
        low, middle, high = basis.months_as_newest.tolist()
        rows.append({"driver": "months_as_newest", "value": middle, "p10": low, "p90": high})
    return rows


def _as_of(history: History) -> date:
    return history.today - timedelta(days=1)
