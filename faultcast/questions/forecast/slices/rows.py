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
from faultcast.models.slices.shares import estimate_shares, week_edges, weekly_counts

# A slice is rising or falling if its last quarter differs from the three before by this factor, and beyond chance.
TREND_RATIO, TREND_DEVIATIONS = 1.3, 2.0
# That takes this many observed days on each side.
TREND_MIN_DAYS = 45


def slice_rows(
    history: History, reports: SliceReports, spans: Iterable[tuple[int, int]], planned: Sequence[date] = ()
) -> Iterator[Row]:
    """Yield each slice's forecast for each span, given as its first whole month from 0, and its length."""
    today, start = history.today.toordinal(), first_whole_month(history)
    last_day = min(today, int(np.ceil(history.observed_until)))
    weekly = weekly_counts(reports, last_day, today)
    shares, paths = estimate_shares(reports, weekly), InflowPaths.from_next_month(history, planned)
    trends = _trends(weekly, history.observed_days(week_edges(last_day)))
    this_month = history.today.replace(day=1)
    for first, months in spans:
        edges = np.array([add_months(this_month, -months).toordinal(), this_month.toordinal()])
        before = reports.counts(edges, today)[:, 0]
        before[reports.of_all] = history.defects(edges)[0]
        is_known, estimates = history.is_observed(*edges), forecast_span(shares, reports.of_all, paths, first, months)
        for place in np.flatnonzero(shares.share):
            dimension, name = reports.names[place]
            yield {
                "dimension": dimension,
                "slice": name,
                "origin": add_months(start, first),
                "months": months,
                "last_period": int(before[place]) if is_known else None,
                "state": "usual" if place == reports.of_all else str(shares.state[place]),
                "trend": trends[place],
            } | estimate_columns(estimates[place])


def _trends(weekly: Floats, observed_days: Floats) -> list[str | None]:
    """Set each slice's last quarter beside the three before, for the days observed. With too few, it is unknown."""
    last_quarter, three_before = slice(-13, None), slice(-52, -13)
    days_lately, days_before = observed_days[last_quarter].sum(), observed_days[three_before].sum()
    if min(days_lately, days_before) < TREND_MIN_DAYS:
        return [None] * len(weekly)
    scale = days_lately / days_before
    lately, usual = weekly[:, last_quarter].sum(axis=1), scale * weekly[:, three_before].sum(axis=1)
    is_clear = np.abs(lately - usual) > TREND_DEVIATIONS * np.sqrt(lately + scale * usual)
    conditions = [is_clear & (lately > TREND_RATIO * usual), is_clear & (usual > TREND_RATIO * lately)]
    return [str(each) for each in np.select(conditions, ["rising", "falling"], "steady")]
