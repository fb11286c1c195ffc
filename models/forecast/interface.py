"""The one interface of every forecaster."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from faultcast.models.forecast.history import History, Release
from faultcast.models.scores import LEVELS, QUANTILES, Floats

HORIZON = 12


@dataclass(frozen=True)
class Estimate:
    """A point forecast, with its quantiles if the model has any."""

    expected: float
    quantiles: Floats | None = None

    def quantile(self, name: str) -> float:
        """Return a quantile by its column's name.

        A point forecast stands for all its quantiles.
        """
        return self.expected if self.quantiles is None else float(self.quantiles[list(QUANTILES).index(name)])


@dataclass(frozen=True, eq=False)
class MonthlyEstimates:
    """The estimates of months 1, 2, ... as arrays. `quantiles` has a row for each month, if the model has any."""

    expected: Floats
    quantiles: Floats | None = None

    @classmethod
    def of_draws(cls, expected: Floats, draws: Floats) -> "MonthlyEstimates":
        """Take the quantiles of each column of simulated counts. Each is one of the draws, and so a whole count."""
        return cls(expected, np.sort(draws.T)[:, np.rint(LEVELS * (len(draws) - 1)).astype(int)])

    def __getitem__(self, index: int) -> Estimate:
        return Estimate(float(self.expected[index]), None if self.quantiles is None else self.quantiles[index])

    def __iter__(self) -> Iterator[Estimate]:
        return map(self.__getitem__, range(len(self.expected)))


class Parts(NamedTuple):
    """The defects still expected in a release's first year: the first times the second, plus the third."""

    rate_as_newest: float
    months_left_as_newest: float
    after_superseded: float


@dataclass(frozen=True)
class Basis:
    """What a forecast rests on.

    `own_weight` is the share of its level that the project's own history sets; the priors set the rest.
    `monthly_inflow` is the recent defects a month of the kind that the release can get.
    `factors` has how each signal multiplies it, beside the three releases before.
    `months_as_newest` is the 10th, 50th and 90th percentile, and None once the successor has shipped.
    """

    own_weight: float
    monthly_inflow: float
    factors: Mapping[str, float]
    months_as_newest: Floats | None = None
    parts: Parts | None = None


@dataclass(frozen=True)
class Forecast:
    """Months 1, 2, ... and the total of the first twelve, all including the defects already seen."""

    months: MonthlyEstimates
    total: Estimate
    predictors: str | None = None
    basis: Basis | None = None


@dataclass(frozen=True)
class Refusal:
    """A model's reason for giving no forecast."""

    reason: str


class Forecaster(Protocol):
    """A model of a release's field defects."""

    @property
    def name(self) -> str:
        """Its code in the tables."""

    def forecast(self, history: History, release: Release, months: int) -> Forecast | Refusal:
        """Forecast a release's first `months` months from this history alone."""


def estimates_from_draws(expected: Floats, draws: Floats) -> list[Estimate]:
    """Return an estimate for each column of simulated counts."""
    return list(MonthlyEstimates.of_draws(expected, draws))


@dataclass(frozen=True)
class Rates:
    """Draws of the expected defects in the unobserved part of each month, one to a row, and what they rest on."""

    draws: Floats
    basis: Basis
