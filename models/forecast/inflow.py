"""The tracker's whole inflow of defects by calendar month: against any release, shipped or not, or none.

It is forecast directly. A sum of the releases' forecasts would leave out development defects and those with
no version, which on many trackers are most of the work.

    defects in a month ~ NegativeBinomial(mean = exp(log rate) * its days / DAYS_PER_MONTH, r = latent.DISPERSION)

`calendar_months` has the log rate's terms and their prior, which the last MONTHS_USED months update. Each path takes
one of CALENDARS draws of the coming releases' dates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from faultcast.models.forecast import cadence, calendar_months, latent
from faultcast.models.forecast.calendar_months import COEFFICIENTS, RELEASE_EFFECTS, CalendarPoints
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, add_months, month_edges
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates_from_draws
from faultcast.models.forecast.priors import Priors, shipped_priors
from faultcast.models.scores import Floats

MONTHS_USED = 48
# Trackers differ in how much they move; these scales of the variances are averaged by marginal likelihood.
VARIANCE_SCALES = tuple(
    {"move.trend": trend, "move.": rest} for trend, rest in ((0.1, 0.3), (0.1, 1.0), (0.4, 0.3), (0.4, 1.0), (1.5, 2.0))
)
# A project may be winding down, which the slow trend would take to be a passing dip. So one more model is weighed with
# those: the first of them, with a log rate that falls steadily. This is its weight, where each of those has 1, and the
# mean and deviation of its fall in a year.
FADING_WEIGHT, FADING_SLOPE, FADING_SPREAD = 0.6, -0.45, 0.28
# The month that today falls in, and twelve whole ones after it.
MONTHS_DRAWN = HORIZON + 1
# How many calendars of coming releases the draws share.
CALENDARS = 200


@dataclass(frozen=True)
class InflowMonth:
    """One calendar month's defects so far, and the forecast of its whole count.

    `own_weight` is the share of its level that the project's own history sets; the priors set the rest.
    """

    starts_on: date
    observed: int
    estimate: Estimate
    own_weight: float


def forecast_inflow(history: History, planned: Sequence[date] = (), priors: Priors | None = None) -> list[InflowMonth]:
    """Forecast twelve calendar months, from the one that today falls in."""
    first = history.today.replace(day=1)
    so_far, (rates, counts) = history.defects(month_edges(first, MONTHS_DRAWN)), inflow_paths(history, planned, priors)
    months = estimates_from_draws(so_far + np.median(rates.values, axis=0), so_far + counts)
    return [
        InflowMonth(add_months(first, index), int(so_far[index]), month, float(rates.own_weight[index]))
        for index, month in enumerate(months[:HORIZON])
    ]


def inflow_paths(
    history: History, planned: Sequence[date] = (), priors: Priors | None = None
) -> tuple[latent.Draws, Floats]:
    """Draw the rates and counts of the unobserved days of MONTHS_DRAWN calendar months, from today's."""
    random = np.random.default_rng(latent.SEED + 1)
    edges = month_edges(history.today.replace(day=1), MONTHS_DRAWN)
    monthly = draw_rates(history, planned, priors or shipped_priors().inflow, MONTHS_DRAWN, random)
    rates = monthly.values * np.maximum(np.diff(edges) - history.observed_days(edges), 0) / DAYS_PER_MONTH
    return latent.Draws(rates, monthly.own_weight), latent.counts_at(rates, random)


def arrivals_until(
    history: History, end: date, planned: Sequence[date] = (), priors: Priors | None = None
) -> tuple[Floats, Floats]:
    """Draw the new defects from today up to `end`, by calendar month. Return the ordinal ends, and the draws."""
    random, today = np.random.default_rng(latent.SEED + 1), history.today
    months = (end.year - today.year) * 12 + end.month - today.month + (end.day > 1)
    edges = np.clip(month_edges(today.replace(day=1), months), today.toordinal(), end.toordinal())
    monthly = draw_rates(history, planned, priors or shipped_priors().inflow, months, random)
    return edges[1:].astype(float), latent.counts_at(monthly.values * np.diff(edges) / DAYS_PER_MONTH, random)


def draw_rates(
    history: History, planned: Sequence[date], priors: Priors, months: int, random: np.random.Generator
) -> latent.Draws:
    """Draw the defects per month of average length, for these calendar months from the one that today falls in."""
    first, effects = history.today.replace(day=1), len(RELEASE_EFFECTS)
    edges, calendars = month_edges(first, months), _release_calendars(history, planned, months, random)
    # The latest months may have been the run-up to a release that is still to come.
    known, counts, exposure = calendar_months.observed_points(
        history, add_months(first, -MONTHS_USED), MONTHS_USED + 1, np.median(calendars, axis=0)
    )
    coming = np.column_stack([np.zeros((months, effects)), calendar_months.calendar_effects(edges)])
    points = CalendarPoints(
        design=np.vstack([known.design, np.eye(effects, len(COEFFICIENTS)), coming]),
        month=np.concatenate([known.month, np.zeros(effects), MONTHS_USED + np.arange(months)]),
        in_month=np.concatenate([known.in_month, np.zeros(effects), np.ones(months)]),
        months_before=known.months_before,
    )
    n, mean = len(counts), points.mean(priors.coefficients)
    covariances = [points.covariance(priors.scaled(sizes)) for sizes in VARIANCE_SCALES]
    seen = latent.linearise(counts, exposure, mean[:n], covariances[-1][:n, :n])
    years = points.in_month * (points.month - MONTHS_USED / 2) / 12
    fading = mean + FADING_SLOPE * years, covariances[0] + FADING_SPREAD**2 * np.outer(years, years)
    posteriors = [*(latent.condition(seen, mean, each) for each in covariances), latent.condition(seen, *fading)]
    draws = latent.draw(posteriors, [1.0] * len(VARIANCE_SCALES) + [FADING_WEIGHT])
    weights = calendar_months.release_effects(edges, calendars)[np.arange(latent.DRAWS) % CALENDARS]
    log_rates = np.einsum("dme,de->dm", weights, draws.values[:, :effects]) + draws.values[:, effects:]
    own_weight = weights.mean(axis=0) @ draws.own_weight[:effects] + draws.own_weight[effects:]
    return latent.Draws(latent.rates_of(log_rates), np.clip(own_weight, 0, 1))


def _release_calendars(history: History, planned: Sequence[date], months: int, random: np.random.Generator) -> Floats:
    """Draw rows of release days: those shipped, those planned, then more at the project's cadence."""
    today = history.today.toordinal()
    fixed = np.union1d(calendar_months.shipped_days(history), [float(day.toordinal()) for day in planned])
    latest = fixed[-1] if len(fixed) else today
    waited = (today - latest) / DAYS_PER_MONTH
    first = random.permutation(cadence.sample_release_gaps(history, waited, CALENDARS))
    gaps = cadence.sample_release_gaps(history)
    later = random.choice(gaps, (CALENDARS, max(23, int(1.2 * months / np.median(gaps)))))
    drawn = latest + np.cumsum(np.column_stack([first, later]), axis=1) * DAYS_PER_MONTH
    return np.hstack([np.tile(fixed, (CALENDARS, 1)), drawn])
