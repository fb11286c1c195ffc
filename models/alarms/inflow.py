"""The inflow alarm: have the last four weeks brought far more defects than was forecast before them?

raised if P(so many defects or more) < RAISE_CHANCE, and defects >= max(MIN_RATIO * expected, MIN_DEFECTS)
"""

from datetime import date, timedelta

import numpy as np

from faultcast.models.alarms.excess import DRAWS, SEED, DailyForecast, Excess
from faultcast.models.forecast import inflow, latent
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, month_edges
from faultcast.models.forecast.priors import Priors, shipped_priors

DAYS = 28
RAISE_CHANCE, MIN_RATIO, MIN_DEFECTS = 0.003, 1.8, 10
# With less history than this, the forecast would be the priors' and not the project's.
MIN_HISTORY_DAYS = 120


def first_day(history: History) -> date:
    """Return the first of the days that are watched."""
    return history.today - timedelta(DAYS)


def watch(history: History, priors: Priors | None = None) -> Excess | None:
    """Return the last four weeks beside their forecast, or None with too little history or no daily counts."""
    start = first_day(history)
    is_coarse = any(release.tallied_months is not None for release in history.releases)
    if is_coarse or (start - history.observed_from).days < MIN_HISTORY_DAYS:
        return None
    edges, random = start.toordinal() + np.arange(DAYS + 1), np.random.default_rng(SEED)
    # The usual rise around a release is no news.
    shipped = [release.released_on for release in history.releases if release.released_on > start]
    monthly = inflow.draw_rates(history.known_on(start), shipped, priors or shipped_priors().inflow, 2, random)
    month = np.searchsorted(month_edges(start.replace(day=1), 2), edges[:-1], "right") - 1
    luck = random.gamma(latent.DISPERSION, 1 / latent.DISPERSION, (DRAWS, 1))
    rates = luck * monthly.values[:DRAWS, month] / DAYS_PER_MONTH * history.observed_days(edges)
    return DailyForecast(rates).excess(history.defects(edges))


def is_raised(excess: Excess) -> bool:
    """Say whether such an excess needs a person."""
    return excess.chance < RAISE_CHANCE and excess.ratio >= MIN_RATIO and excess.observed >= MIN_DEFECTS
