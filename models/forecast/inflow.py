"""The tracker's whole inflow of defects by calendar month: against any release, shipped or not, or none.

    log rate = level + trend + wave + season + bump * (a release's first weeks) + noise

It is forecast directly. A sum of the releases' forecasts would leave out development defects and those with
no version, which on many trackers are most of the work.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from faultcast.models.forecast import cadence, latent
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, Integers, add_months, month_edges
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates_from_draws
from faultcast.models.forecast.priors import Priors, load_priors
from faultcast.models.scores import Floats

COEFFICIENTS = ("level", "bump")
VARIANCES = ("bump", "season", "move.trend", "move.wave", "move.noise")
MONTHS_USED = 60
BUMP_DAYS = 45.0
# The level is left to the project's data: trackers range from a few defects a month to thousands.
LEVEL_VARIANCE = 4.0
# Trackers differ in how much they move; these scales of the variances are averaged by marginal likelihood.
VARIANCE_SCALES = tuple(
    {"move.trend": trend, "move.": rest} for trend, rest in ((0.1, 0.3), (0.1, 1.0), (0.4, 0.3), (0.4, 1.0), (1.5, 2.0))
)


@dataclass(frozen=True)
class InflowMonth:
    """One calendar month's defects so far, and the forecast of its whole count."""

    starts_on: date
    observed: int
    estimate: Estimate


@dataclass(frozen=True)
class CalendarPoints:
    """The points of the Gaussian process.

    Rows of `design` weigh COEFFICIENTS. A point with `in_month` 0 is a bare coefficient.
    """

    design: Floats
    month: Floats
    in_month: Floats

    def mean(self, coefficients: Mapping[str, float]) -> Floats:
        """Return the prior mean of each point."""
        return np.asarray(self.design @ [coefficients[name] for name in COEFFICIENTS])

    def covariance(self, variances: Mapping[str, float]) -> Floats:
        """Return the prior covariance of the points."""
        apart = np.abs(self.month[:, None] - self.month)
        by_month = {
            "season": apart % 12 == 0,
            "move.trend": (1 + apart / 24) * np.exp(-apart / 24),
            "move.wave": np.exp(-apart / 6),
            "move.noise": apart == 0,
        }
        months = sum(variances.get(name, 0.0) * matrix for name, matrix in by_month.items())
        coefficients = (self.design * [LEVEL_VARIANCE, variances.get("bump", 0.0)]) @ self.design.T
        return np.asarray(coefficients + np.outer(self.in_month, self.in_month) * months)


def forecast_inflow(history: History, planned: Sequence[date] = (), priors: Priors | None = None) -> list[InflowMonth]:
    """Forecast twelve calendar months, from the one that today falls in."""
    first = history.today.replace(day=1)
    so_far, (rates, counts) = history.defects(month_edges(first, HORIZON)), inflow_paths(history, planned, priors)
    months = estimates_from_draws(so_far + np.median(rates, axis=0), so_far + counts)
    return [InflowMonth(add_months(first, index), int(so_far[index]), month) for index, month in enumerate(months)]


def inflow_paths(history: History, planned: Sequence[date] = (), priors: Priors | None = None) -> tuple[Floats, Floats]:
    """Draw the rates and counts of the unobserved days of those twelve months."""
    random = np.random.default_rng(latent.SEED + 1)
    edges = month_edges(history.today.replace(day=1), HORIZON)
    unobserved = 1 - history.observed_days(edges) / np.diff(edges)
    rates = draw_rates(history, planned, priors, HORIZON, random) * np.diff(edges) / DAYS_PER_MONTH * unobserved
    return rates, latent.counts_at(rates, random)


def draw_rates(
    history: History, planned: Sequence[date], priors: Priors | None, months: int, random: np.random.Generator
) -> Floats:
    """Draw the defects per month of average length, for these calendar months from the one that today falls in."""
    priors = priors or load_priors("inflow")
    first = history.today.replace(day=1)
    known, counts, exposure = observed(history, add_months(first, -MONTHS_USED), MONTHS_USED + 1)
    points = CalendarPoints(
        design=np.vstack([known.design, [[0, 1]], np.tile([1, 0], (months, 1))]),
        month=np.concatenate([known.month, [0], MONTHS_USED + np.arange(months)]),
        in_month=np.concatenate([known.in_month, [0], np.ones(months)]),
    )
    n, mean = len(counts), points.mean(priors.coefficients)
    covariances = [points.covariance(priors.scaled(sizes)) for sizes in VARIANCE_SCALES]
    seen = latent.linearise(counts, exposure, mean[:n], covariances[-1][:n, :n])
    draws = latent.draw([latent.condition(seen, mean, each) for each in covariances], [1.0] * len(VARIANCE_SCALES))
    edges = month_edges(first, months)
    bumps = _bumps(edges, _shipped(history)) + _bumps(edges, _coming(history, planned, months, random))
    return latent.rates_of(draws[:, :1] * bumps + draws[:, 1:])


def observed(history: History, first: date, months: int) -> tuple[CalendarPoints, Floats, Floats]:
    """Return the points, counts and exposures of those of these calendar months that were observed."""
    edges = month_edges(first, months)
    exposure = history.observed_days(edges) / DAYS_PER_MONTH
    # A coarse tally may lie in a month that is only begun, and would pass for a few days' reports.
    is_coarse = any(release.tallied_months is not None for release in history.releases)
    used = exposure > (0.9 if is_coarse else 0.05)
    design = np.column_stack([np.ones(months), _bumps(edges, _shipped(history))])[used]
    points = CalendarPoints(design, np.flatnonzero(used).astype(float), np.ones(len(design)))
    return points, history.defects(edges)[used], exposure[used]


def _shipped(history: History) -> Floats:
    return np.unique([float(release.released_on.toordinal()) for release in history.releases])


def _coming(history: History, planned: Sequence[date], months: int, random: np.random.Generator) -> Floats:
    """One row of future release dates for each draw: those planned, then more at the project's cadence."""
    today = history.today.toordinal()
    fixed = np.array(sorted({float(day.toordinal()) for day in planned}))
    latest = max([*_shipped(history), *fixed], default=today)
    first = random.choice(cadence.sample_release_gaps(history, (today - latest) / DAYS_PER_MONTH), (latent.DRAWS, 1))
    gaps = cadence.sample_release_gaps(history)
    later = random.choice(gaps, (latent.DRAWS, max(23, int(1.2 * months / np.median(gaps)))))
    drawn = latest + np.cumsum(np.hstack([first, later]), axis=1) * DAYS_PER_MONTH
    return np.hstack([np.tile(fixed, (latent.DRAWS, 1)), drawn])


def _bumps(edges: Integers, release_days: Floats) -> Floats:
    """Each month's mean of e^(-days since release / BUMP_DAYS), summed over the releases."""
    spent = -np.expm1(-np.maximum(edges[:, None] - release_days[..., None, :], 0) / BUMP_DAYS).sum(axis=-1)
    return np.asarray(np.diff(spent, axis=-1) * BUMP_DAYS / np.diff(edges))
