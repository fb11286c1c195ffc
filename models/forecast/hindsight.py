"""A release's forecast of its own release day, made again with a little more of what then happened."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from faultcast.models.forecast import inflow, latent
from faultcast.models.forecast.history import History, Release, month_edges
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates_from_draws
from faultcast.models.forecast.succession import Succession, central_path


@dataclass(frozen=True)
class Hindsight:
    """What was expected of a release's first `days`, as far as they were observed.

    `forecast` is its release day's. `knowing_successor` is the same when told the day on which the successor shipped,
    or that it had not. `inflow` is the whole project's defects that were expected in those days, told the same.
    """

    days: int
    forecast: Estimate
    knowing_successor: float
    inflow: float


def look_again(history: History, release: Release) -> Hindsight:
    """Forecast a release's first year, or as much of it as has been observed, from what was known on its day."""
    known, edges = history.known_on(release.released_on), month_edges(release.released_on, HORIZON)
    last_seen = history.last_observed_days(1, history.today.toordinal()).max(initial=int(edges[0]))
    end = min(int(edges[-1]), int(last_seen) + 1)
    passed = history.months(release, HORIZON).observed
    rates = Succession().rate_draws(known, release, HORIZON)
    counts = latent.counts_at(rates * passed, np.random.default_rng(latent.SEED)).sum(axis=1, keepdims=True)
    (forecast,) = estimates_from_draws(np.array([central_path(rates) @ passed]), counts)
    told = Succession((history.superseded_on(release) or date.max,)).rate_draws(known, release, HORIZON)
    shipped = [each.released_on for each in history.releases if each.released_on > release.released_on]
    ends, arrivals = inflow.arrivals_until(known, date.fromordinal(max(end, edges[0] + 1)), shipped)
    spans = np.concatenate([edges[:1], ends]).astype(int)
    whole = np.median(arrivals @ (history.observed_days(spans) / np.maximum(np.diff(spans), 1)))
    return Hindsight(end - int(edges[0]), forecast, float(central_path(told) @ passed), float(whole))
