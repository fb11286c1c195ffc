"""The defects of each slice over a span of months: the whole project's, times the slice's share.

    defects ~ Poisson(the inflow's rate over the span * share * exp(noise - variance / 2))

Each draw takes one path of the inflow, so a span's range allows for its months rising and falling together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from faultcast.models.forecast import latent
from faultcast.models.forecast.history import History, add_months
from faultcast.models.forecast.inflow import inflow_paths
from faultcast.models.forecast.interface import Estimate, estimates_from_draws
from faultcast.models.forecast.priors import Priors
from faultcast.models.scores import Floats
from faultcast.models.slices.shares import Shares

DRAWS = 1000
SEED = 2029


@dataclass(frozen=True)
class InflowPaths:
    """Draws of the whole project's rates and counts, with a row for each path and a column for each month."""

    rates: Floats
    counts: Floats

    @classmethod
    def from_next_month(
        cls, history: History, planned: Sequence[date] = (), priors: Priors | None = None
    ) -> "InflowPaths":
        """Draw the twelve whole months or more that start with `first_whole_month`."""
        rates, counts = inflow_paths(history, planned, priors)
        skipped = int(history.today.day > 1)
        return cls(rates.values[:, skipped:], counts[:, skipped:])


def first_whole_month(history: History) -> date:
    """Return the first day of the first calendar month of which nothing is known."""
    return add_months(history.today.replace(day=1), history.today.day > 1)


def origins(history: History) -> list[date]:
    """Return the first day of each quarter that has a year observed before it, and a month after."""
    years = range(history.observed_from.year, history.today.year + 1)
    return [
        origin
        for origin in (date(year, month, 1) for year in years for month in (1, 4, 7, 10))
        if add_months(history.observed_from, 12) <= origin
        and add_months(origin, 1).toordinal() <= history.observed_until
    ]


def draw_slices(shares: Shares, rates: Floats, months_ahead: float, months: float) -> Floats:
    """Draw each slice's defects, one to a column, from draws of the whole project's rate over a span."""
    random = np.random.default_rng(SEED)
    variance, live = shares.variance(months_ahead, months), np.flatnonzero(shares.share)
    # The same noise for every slice, so that one slice's range does not depend on which others there are.
    half = random.standard_normal((DRAWS // 2, 1))
    factors = np.exp(np.vstack([half, -half]) * np.sqrt(variance[live]) - variance[live] / 2)
    luck = random.gamma(latent.DISPERSION * max(months, 1), 1 / (latent.DISPERSION * max(months, 1)), DRAWS)
    counts = np.zeros((DRAWS, len(variance)))
    counts[:, live] = random.poisson((rates[:DRAWS] * luck)[:, None] * np.minimum(shares.share[live] * factors, 1))
    return counts


def forecast_span(shares: Shares, of_all: int, paths: InflowPaths, first: int, months: int) -> list[Estimate]:
    """Forecast each slice over some of the paths' months. `expected` adds up over months, and over slices."""
    span = slice(first, first + months)
    total = np.median(paths.rates[:, span], axis=0).sum()
    draws = draw_slices(shares, paths.rates[:, span].sum(axis=1), first + months / 2, months)
    estimates = estimates_from_draws(total * shares.share, draws)
    (estimates[of_all],) = estimates_from_draws(np.array([total]), paths.counts[:, span].sum(axis=1, keepdims=True))
    return estimates
