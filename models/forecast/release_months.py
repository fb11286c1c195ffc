"""The succession model's prior: the mean and covariance of the log defect rate over releases and months.

    log rate = level + age * log(1 + t) + first * [month 1] + drop * (1 - e^(-s/0.4)) + tail * log(1 + s/3)
               + the signals' effects + drift

t is the release's age in months, and s the months since its successor shipped, 0 until then. Each
coefficient is a mean over all projects plus a project's own part. The first five also wander from release
to release, and have a part that belongs to one release alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from faultcast.models.forecast.history import DAYS_PER_MONTH, History, Release
from faultcast.models.forecast.signals import SIGNALS, signals
from faultcast.models.scores import Floats

SHAPE = ("level", "age", "first", "drop", "tail")
COEFFICIENTS = SHAPE + SIGNALS
VARIANCES = (
    *(f"project.{name}" for name in COEFFICIENTS),
    *(f"wander.{name}" for name in SHAPE),
    *(f"release.{name}" for name in SHAPE),
    "profile",  # the project's own smooth departure from the shape, such as a slow uptake
    "month.drift",  # within one release
    "month.calendar",  # shared by all releases in the same weeks
    "month.noise",
)
# The distances over which a correlation falls to 1/e.
WANDER_RELEASES = 9.0
DRIFT_MONTHS, CALENDAR_MONTHS = 6.0, 3.0
# Young projects grow in leaps: the log level takes a step of about this variance after the first release,
# and of half the last one's after each later release.
FIRST_STEP_VARIANCE = 0.25

NEVER = 1e4
_WITHIN_MONTH = np.array([1 / 6, 1 / 2, 5 / 6])
# A sliver of a month says little, and its rate is that of its first hours.
_MIN_EXPOSURE = 0.02


@dataclass(frozen=True)
class Points:
    """The points of the Gaussian process.

    Each is a sum of coefficients, by the weights in its row of `design`, plus its month's own effects.

    A point with `in_month` 0 has no month. That lets a bare coefficient be a point, and be forecast.
    """

    design: Floats
    release: Floats
    extra_variance: Floats
    in_month: Floats
    month: Floats
    calendar: Floats

    @staticmethod
    def joined(parts: Sequence["Points"]) -> "Points":
        """Return several sets of points as one."""
        return Points(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Points)))

    def mean(self, coefficients: Mapping[str, float]) -> Floats:
        """Return the prior mean of each point."""
        return np.asarray(self.design @ [coefficients[name] for name in COEFFICIENTS])

    def components(self) -> "CovarianceParts":
        """Return the parts from which their covariance is made."""
        return CovarianceParts(self)


class CovarianceParts:
    """The parts of the covariance that do not depend on the variances."""

    def __init__(self, points: Points) -> None:
        def apart(values: Floats) -> Floats:
            return np.abs(values[:, None] - values)

        self._design = points.design
        self._same = apart(points.release) == 0
        self._wander = np.exp(-apart(points.release) / WANDER_RELEASES)
        in_months = np.outer(points.in_month, points.in_month)
        self._months = {
            "profile": in_months * np.exp(-2 * apart(np.log(points.month)) ** 2),
            "month.drift": in_months * self._same * np.exp(-apart(points.month) / DRIFT_MONTHS),
            "month.calendar": in_months * np.exp(-apart(points.calendar) / CALENDAR_MONTHS),
            "month.noise": in_months * self._same * (apart(points.month) == 0),
        }
        step_variance = 2 * FIRST_STEP_VARIANCE * 0.5 ** np.maximum.outer(points.release, points.release)
        level = points.design[:, 0]
        self._extra_covariance = (self._same * points.extra_variance + step_variance) * np.outer(level, level)

    def covariance(self, variances: Mapping[str, float]) -> Floats:
        """Return the prior covariance, for these variances."""

        def through_design(group: str) -> Floats:
            weights = [variances.get(f"{group}.{name}", 0.0) for name in COEFFICIENTS]
            return (self._design * weights) @ self._design.T

        total = through_design("project") + self._wander * through_design("wander")
        total += self._same * through_design("release") + self._extra_covariance
        for name, matrix in self._months.items():
            total += variances.get(name, 0.0) * matrix
        return np.asarray(total)


def shape(months: Floats, gaps: Floats | float) -> Floats:
    """Return the weights of SHAPE for each month, averaged over it, when the successor comes after `gaps` months."""
    age = months[:, None] - 1 + _WITHIN_MONTH
    since = np.maximum(age - np.asarray(gaps)[..., None, None], 0)
    drop, tail = -np.expm1(-since / 0.4).mean(axis=-1), np.log1p(since / 3).mean(axis=-1)
    return np.stack(np.broadcast_arrays(1.0, np.log1p(age).mean(axis=-1) - 1, months == 1, drop, tail), axis=-1)


def months_between(release: Release, day_ordinal: int) -> float:
    """Return the months from a release's date to a day, with their fraction."""
    return (day_ordinal - release.released_on.toordinal()) / DAYS_PER_MONTH


def observed_points(
    history: History, release: Release, position: int, first: int, last: int
) -> tuple[Points, Floats, Floats]:
    """Return the points, counts and exposures of a release's observed months from `first` to `last`."""
    seen = history.months(release, last)
    months = np.arange(1.0, last + 1)
    used = (seen.observed > _MIN_EXPOSURE) & (months >= first)
    successor = history.superseded_on(release)
    gap = months_between(release, successor.toordinal()) if successor else NEVER
    design = np.empty((last, len(COEFFICIENTS)))
    design[:, : len(SHAPE)], design[:, len(SHAPE) :] = _shape_of_first(last, gap), signals(history, release).values
    return _points(history, release, position, design[used], months[used]), seen.defects[used], seen.observed[used]


@lru_cache(maxsize=64)
def _shape_of_first(months: int, gap: float) -> Floats:
    return shape(np.arange(1.0, months + 1), gap)


def points_to_forecast(history: History, release: Release, position: int, months: Floats) -> Points:
    """Return a point for each of COEFFICIENTS, then one for each month's own effects.

    From those a forecast can be made for any date of the successor.
    """
    count = len(COEFFICIENTS)
    design = np.eye(count + len(months), count)
    return _points(history, release, position, design, np.concatenate([np.zeros(count), months]))


def _points(history: History, release: Release, position: int, design: Floats, months: Floats) -> Points:
    ones = np.ones(len(months))
    return Points(
        design=design,
        release=ones * position,
        extra_variance=ones * signals(history, release).extra_variance,
        in_month=ones * (months > 0),
        month=np.maximum(months, 1),
        calendar=months + release.released_on.toordinal() / DAYS_PER_MONTH,
    )
