"""Forecasts of slices as rows. The nightly job stores them; `forecast --months` shows others at once."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.estimates import estimate_columns
from faultcast.models.forecast.history import History, add_months
from faultcast.models.scores import Floats
from faultcast.models.slices.forecast import InflowPaths, first_whole_month, forecast_span
from faultcast.models.slices.reports import SliceReports
from faultcast.models.slices.shares import estimate_shares, weekly_counts

# A slice is rising or falling if its last quarter differs from the three before by this factor, and beyond chance.
TREND_RATIO, TREND_DEVIATIONS = 1.3, 2.0


def slice_rows(
    history: History, reports: SliceReports, spans: Iterable[tuple[int, int]], planned: Sequence[date] = ()
) -> Iterator[Row]:
    """Yield each slice's forecast for each span, given as its first whole month from 0, and its length."""
    today, start = history.today.toordinal(), first_whole_month(history)
    last_day = min(today, int(np.ceil(history.observed_until)))
    weekly = weekly_counts(reports, last_day, today)
    shares, paths = estimate_shares(reports, weekly), InflowPaths.from_next_month(history, planned)
    trends, this_month = _trends(weekly), history.today.replace(day=1)
    for first, months in spans:
        edges = np.array([add_months(this_month, -months).toordinal(), this_month.toordinal()])
        before = reports.counts(edges, today)[:, 0]
        before[reports.of_all] = history.defects(edges)[0]
        estimates = forecast_span(shares, reports.of_all, paths, first, months)
        for place in np.flatnonzero(shares.share):
            dimension, name = reports.names[place]
            yield {
                "dimension": dimension,
                "slice": name,
                "origin": add_months(start, first),
                "months": months,
                "last_period": int(before[place]),
                "state": "usual" if place == reports.of_all else str(shares.state[place]),
                "trend": trends[place],
            } | estimate_columns(estimates[place])


def _trends(weekly: Floats) -> list[str]:
    lately, before = weekly[:, -13:].sum(axis=1), weekly[:, -52:-13].sum(axis=1) / 3
    is_clear = np.abs(lately - before) > TREND_DEVIATIONS * np.sqrt(lately + before / 3)
    conditions = [is_clear & (lately > TREND_RATIO * before), is_clear & (before > TREND_RATIO * lately)]
    return [str(each) for each in np.select(conditions, ["rising", "falling"], "steady")]
