"""The rate of the reports that name no version, and count for the newest release of their day.

A release gets all of them from its date until a higher line ships, and none after.

    rate in month m = the inflow of that calendar month * the days of m on which it is the newest / DAYS_PER_MONTH
"""

from datetime import date
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import inflow, latent
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, Release, month_edges
from faultcast.models.forecast.interface import Basis, Rates
from faultcast.models.forecast.priors import Priors
from faultcast.models.forecast.signals import RECENT_DAYS, monthly_rate
from faultcast.models.scores import Floats

MIN_INFLOW_MONTHS, MAX_INFLOW_MONTHS = 14, 38


def unobserved_rates(
    history: History, release: Release, months: int, gaps: Floats, planned: tuple[date, ...], priors: Priors
) -> Rates:
    """Draw the rates in a release's months. `gaps` has the months until its successor, for each draw.

    `history` holds only the reports that name no version.
    """
    edges = month_edges(release.released_on, months).astype(float)
    ends = edges[1:]
    starts = ends - np.diff(edges) * (1 - history.months(release, months).observed)
    is_behind = any(
        other.line > release.line and other.released_on <= release.released_on for other in history.releases
    )
    # A release that ships behind a higher one is never the newest.
    newest_until = edges[0] + (np.zeros_like(gaps) if is_behind else np.round(gaps * DAYS_PER_MONTH, 6))
    days_as_newest = np.clip(newest_until[:, None], starts, ends) - starts

    # Each month of the release takes the inflow of the calendar month that its middle falls in.
    first, middles = history.today.replace(day=1), (starts + ends) / 2
    needed = int(np.clip((middles[-1] - first.toordinal()) / DAYS_PER_MONTH + 2, MIN_INFLOW_MONTHS, MAX_INFLOW_MONTHS))
    calendar_month = np.clip(np.searchsorted(month_edges(first, needed), middles, "right") - 1, 0, needed - 1)
    monthly = _monthly_inflow(history, needed, planned, priors)
    today = history.today.toordinal()
    basis = Basis(float(monthly.own_weight[0]), monthly_rate(history, history.shown_on(today), today, RECENT_DAYS), {})
    return Rates(days_as_newest * monthly.values[:, calendar_month] / DAYS_PER_MONTH, basis)


# All of a project's active releases share these.
@lru_cache(maxsize=4)
def _monthly_inflow(history: History, months: int, planned: tuple[date, ...], priors: Priors) -> latent.Draws:
    return inflow.draw_rates(history, planned, priors, months, np.random.default_rng(latent.SEED + 2))
