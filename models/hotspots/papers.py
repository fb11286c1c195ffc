"""The paper's models. Each learns from past years, and gives each module a potential that is rescaled afterwards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from faultcast.models.hotspots.module_state import AGES, WEIGHTINGS, ModuleState
from faultcast.models.hotspots.poisson import poisson_regression, rates
from faultcast.models.scores import Floats

MAX_GROUPS = 8
WIDE_PRIOR = 10.0
# Rates a year, among which the decay is chosen. The paper found 0.75, and once 12.
DECAYS = np.append(0, np.geomspace(0.05, 20, 61))
PAPER_DECAY = 0.75
# The share of an average module's potential that every module has, so that none is ever expected to have no faults.
FLOOR = 0.02


@dataclass(frozen=True)
class Year:
    """One year to learn from: the modules as it began, the faults that they took in it, and its weight."""

    known: ModuleState
    faults: Floats
    weight: float = 1.0


Model = Callable[[Sequence[Year], ModuleState], Floats]


def stable(past: Sequence[Year], now: ModuleState) -> Floats:
    """Predict last year's faults again."""
    return now.faults_last_year + 0.5


def null(past: Sequence[Year], now: ModuleState) -> Floats:
    """Predict the same for every module."""
    return np.ones(len(now.lines))


@dataclass(frozen=True)
class Regression:
    """log faults = the organisation's intercept + a coefficient for each term."""

    terms: tuple[str, ...]
    by_group: bool = True

    @property
    def _group_count(self) -> int:
        return MAX_GROUPS if self.by_group else 0

    def design(self, known: ModuleState) -> Floats:
        """Return the design matrix: the terms, the groups' intercepts, and a common one."""
        groups = np.eye(MAX_GROUPS)[known.group][:, : self._group_count]
        return np.column_stack([*(known.predictors[term] for term in self.terms), groups, np.ones(len(groups))])

    def priors(self) -> tuple[Floats, Floats]:
        """Return the means and deviations of the coefficients' priors.

        With no past year, faults are taken to grow in step with the last size named.
        """
        centre = np.zeros(len(self.terms) + self._group_count + 1)
        centre[[index for index, term in enumerate(self.terms) if term in {"lines", "deltas"}][-1:]] = 1
        spread = np.full(len(centre), WIDE_PRIOR)
        spread[len(self.terms) : -1] = 3
        return centre, spread

    def __call__(self, past: Sequence[Year], now: ModuleState) -> Floats:
        """Fit to the past years, and return each module's potential."""
        return rates(self.design(now), fit_across_years(past, self.design, *self.priors()))


def fit_across_years(
    past: Sequence[Year], design: Callable[[ModuleState], Floats], centre: Floats, spread: Floats
) -> Floats:
    """Fit the coefficients that the years share. Each year has its own level in place of the design's last column."""
    if not past:
        return centre
    shared = [design(year.known)[:, :-1] for year in past]
    sizes = [len(each) for each in shared]
    x = np.hstack([np.vstack(shared), np.repeat(np.eye(len(past)), sizes, axis=0)])
    levels = [
        np.log((year.faults.sum() + 0.1) / rates(own, centre[:-1]).sum())
        for year, own in zip(past, shared, strict=True)
    ]
    faults, weights = np.concatenate([year.faults for year in past]), np.repeat([year.weight for year in past], sizes)
    found = poisson_regression(
        x, faults, np.append(centre[:-1], levels), np.append(spread[:-1], [WIDE_PRIOR] * len(past)), weights
    )
    return found[: len(centre)]


@dataclass(frozen=True)
class TimeDamp:
    """potential = the sum over changes of weight * e^(-decay * years since), times the organisation's factor."""

    weighting: str

    def potentials(self, known: ModuleState, decays: Floats = DECAYS) -> Floats:
        """Return the modules' potentials, a row for each decay."""
        sums = np.exp(-np.outer(decays, AGES)) @ known.weights[self.weighting].T
        return np.asarray(sums / np.maximum(sums.mean(axis=1, keepdims=True), 1e-300) + FLOOR)

    def errors(self, year: Year) -> Floats:
        """Return a year's error for each of DECAYS. Once rescaled, a module with no faults adds only its share."""
        potentials, members = self.potentials(year.known), np.eye(MAX_GROUPS)[year.known.group]
        scales = (year.faults @ members) / np.maximum(potentials @ members, 1e-300)
        faulty = year.faults > 0
        expected = potentials[:, faulty] * scales[:, year.known.group[faulty]]
        return np.asarray(np.log(year.faults[faulty] / expected) @ year.faults[faulty])

    def decay(self, past: Sequence[Year]) -> float:
        """Return the decay with the least error over past years, or the paper's if there are none."""
        return float(DECAYS[np.argmin(sum(year.weight * self.errors(year) for year in past))]) if past else PAPER_DECAY

    def __call__(self, past: Sequence[Year], now: ModuleState) -> Floats:
        """Fit to the past years, and return each module's potential."""
        decay = np.array([self.decay(past)])
        sums = np.ones((2, MAX_GROUPS))
        for year in past:
            (potential,) = self.potentials(year.known, decay)
            for row, values in zip(sums, (year.faults, potential * year.faults.mean() / potential.mean()), strict=True):
                row += year.weight * np.bincount(year.known.group, values, MAX_GROUPS)
        return np.asarray(self.potentials(now, decay)[0] * (sums[0] / sums[1])[now.group])


DELTAS_AGE = ("deltas", "age")
_TERMS = (("lines",), ("deltas",), ("lines", "deltas"), DELTAS_AGE)
EXTRAS = ("lines", "developers", "co-change")
MODELS: dict[str, Model] = {
    "stable": stable,
    "null": null,
    "organisation": Regression(()),
    "size": Regression(("lines",), by_group=False),
    **{"-".join(terms): Regression(terms) for terms in (*_TERMS, *((*DELTAS_AGE, extra) for extra in EXTRAS))},
    **{f"damp-{weighting}": TimeDamp(weighting) for weighting in WEIGHTINGS},
}
