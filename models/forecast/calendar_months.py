"""The inflow model's prior: the mean and covariance of the log defect rate over calendar months.

log rate = level + bump * [just after a release] + run_up * [just before one]
           + weekdays * log(the month's share of them) + december * [December] + trend + wave + season + noise
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from faultcast.models.forecast.history import DAYS_PER_MONTH, History, month_edges
from faultcast.models.scores import Floats, Integers

RELEASE_EFFECTS = ("bump", "run_up")
COEFFICIENTS = (*RELEASE_EFFECTS, "level", "weekdays", "december")
VARIANCES = (*RELEASE_EFFECTS, "season", "move.trend", "move.wave", "move.noise")
BUMP_DAYS, RUN_UP_DAYS = 45.0, 30.0
# The level is left to the project's data: trackers range from a few defects a month to thousands.
LEVEL_VARIANCE = 4.0
# A young tracker grows in leaps. This much more variance lies ahead of its first month, and fades over YOUTH_MONTHS.
YOUTH_VARIANCE, YOUTH_MONTHS = 1.2, 12.0
_UNIX_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class CalendarPoints:
    """The points of the Gaussian process.

    Rows of `design` weigh COEFFICIENTS. A point with `in_month` 0 is a bare coefficient.
    `months_before` is how many months the tracker had been observed at month 0.
    """

    design: Floats
    month: Floats
    in_month: Floats
    months_before: float

    def mean(self, coefficients: Mapping[str, float]) -> Floats:
        """Return the prior mean of each point."""
        return np.asarray(self.design @ [coefficients[name] for name in COEFFICIENTS])

    def covariance(self, variances: Mapping[str, float]) -> Floats:
        """Return the prior covariance of the points."""
        apart = np.abs(self.month[:, None] - self.month).astype(int)
        lags = np.arange(apart.max(initial=0) + 1)
        correlations = {
            # Neighbouring months are alike, and a season changes over the years.
            "season": np.exp(-(np.sin(np.pi * lags / 12) ** 2) / 0.15 - lags / 60),
            "move.trend": (1 + lags / 24) * np.exp(-lags / 24),
            "move.wave": np.exp(-lags / 3),
            "move.noise": lags == 0,
        }
        by_lag = np.sum([variances.get(name, 0.0) * values for name, values in correlations.items()], axis=0)
        weights = [LEVEL_VARIANCE if name == "level" else variances.get(name, 0.0) for name in COEFFICIENTS]
        coefficients = (self.design * weights) @ self.design.T
        age = np.maximum(self.months_before + self.month, 0)
        youth = YOUTH_VARIANCE * np.exp(-np.maximum.outer(age, age) / YOUTH_MONTHS)
        return np.asarray(coefficients + np.outer(self.in_month, self.in_month) * (by_lag[apart] + youth))


def observed_points(
    history: History, first: date, months: int, release_days: Floats
) -> tuple[CalendarPoints, Floats, Floats]:
    """Return the points, counts and exposures of those of these calendar months that were observed."""
    edges = month_edges(first, months)
    exposure = history.observed_days(edges) / DAYS_PER_MONTH
    # A coarse tally may lie in a month that is only begun, and would pass for a few days' reports.
    is_coarse = any(release.tallied_months is not None for release in history.releases)
    used = exposure > (0.9 if is_coarse else 0.05)
    design = np.column_stack([release_effects(edges, release_days), calendar_effects(edges)])[used]
    months_before = (first - history.observed_from).days / DAYS_PER_MONTH
    points = CalendarPoints(design, np.flatnonzero(used).astype(float), np.ones(len(design)), months_before)
    return points, history.defects(edges)[used], exposure[used]


def calendar_effects(edges: Integers) -> Floats:
    """Return the weights of the level, the weekdays and December, with a row for each month."""
    days = (edges - _UNIX_EPOCH).astype("datetime64[D]")
    weekdays = np.log(np.busday_count(days[:-1], days[1:]) / np.diff(edges) * 7 / 5)
    is_december = days[:-1].astype("datetime64[M]").astype(int) % 12 == 11
    return np.column_stack([np.ones(len(weekdays)), weekdays, is_december])


def release_effects(edges: Integers, release_days: Floats) -> Floats:
    """Return the weights of RELEASE_EFFECTS, with a row for each month. `release_days` may hold several draws.

    Each is the month's mean of an exponential that fades with the days from a release, summed over the releases.
    The sum levels off, so that a project which ships every week is always near a release, and no more than that.
    """
    since = edges[:, None] - release_days[..., None, :]
    after = -np.expm1(-np.maximum(since, 0) / BUMP_DAYS).sum(axis=-1) * BUMP_DAYS
    before = np.exp(np.minimum(since, 0) / RUN_UP_DAYS).sum(axis=-1) * RUN_UP_DAYS
    return np.asarray(np.tanh(np.diff(np.stack([after, before], axis=-1), axis=-2) / np.diff(edges)[:, None]))


def shipped_days(history: History) -> Floats:
    """Return the ordinal days on which a release has shipped."""
    return np.unique([float(release.released_on.toordinal()) for release in history.releases])
