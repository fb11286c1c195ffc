"""The field defects of the next release's first month, quarter and year, in all and by slice."""

from datetime import date

import numpy as np

from faultcast.models.forecast import latent
from faultcast.models.forecast.history import History
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates_from_draws
from faultcast.models.forecast.succession import Succession, central_path
from faultcast.models.slices.forecast import draw_slices
from faultcast.models.slices.reports import ALL, SliceReports
from faultcast.models.slices.shares import estimate_shares, weekly_counts

Estimates = dict[tuple[str, str], Estimate]


def first_months(history: History, reports: SliceReports, ships_on: date | None) -> dict[int, Estimates]:
    """Forecast its first 1, 3 and 12 months. The totals are those of `next`, and the slices' shares the project's."""
    model, release = Succession((ships_on,) if ships_on else ()), history.next_release(ships_on)
    forecast, rates = model.forecast(history, release, HORIZON), model.rate_draws(history, release, HORIZON)
    counts = latent.counts_at(rates[:, :3], np.random.default_rng(latent.SEED)).sum(axis=1, keepdims=True)
    (quarter,) = estimates_from_draws(central_path(rates)[:3].sum(keepdims=True), counts)
    shares, found = estimate_shares(reports, weekly_counts(reports, history.today.toordinal())), {}
    for months, total in ((1, forecast.months[0]), (3, quarter), (HORIZON, forecast.total)):
        draws = draw_slices(shares, rates[:, :months].sum(axis=1), months / 2, months)
        estimates = zip(
            reports.names, shares.share, estimates_from_draws(total.expected * shares.share, draws), strict=True
        )
        found[months] = {name: each for name, share, each in estimates if share and name[1] != "(none)"} | {ALL: total}
    return found
