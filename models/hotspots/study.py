"""The paper's own analysis: every model fitted to and scored on one period, with its simulations and its bootstrap."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from faultcast.models.hotspots.combined import rescaled
from faultcast.models.hotspots.papers import DECAYS, DELTAS_AGE, EXTRAS, MAX_GROUPS, MODELS, Regression, TimeDamp, Year
from faultcast.models.hotspots.poisson import overdispersion, poisson_error, poisson_regression, rates
from faultcast.models.scores import Floats

SEED = 2000
# The paper's 2,000 repetitions, or fewer where there are many modules.
MAX_REPEATS, MIN_REPEATS, CELLS = 2000, 100, 300_000


@dataclass(frozen=True)
class Term:
    """One coefficient of one model, or the model alone if it has none."""

    model: str
    error: float
    p_against_stable: float | None
    term: str | None = None
    estimate: float | None = None
    standard_error: float | None = None
    p_value: float | None = None
    low: float | None = None
    high: float | None = None


def study(year: Year, groups: list[str]) -> Iterator[Term]:
    """Yield every model's error and coefficients, fitted to and scored on one year."""
    random = np.random.default_rng(SEED)
    repeats = int(np.clip(CELLS // len(year.faults), MIN_REPEATS, MAX_REPEATS))
    base = _Fitted(Regression(DELTAS_AGE), year)
    synthetic = base.simulate(repeats, random)
    base_errors = base.errors(synthetic)
    gains = {extra: base_errors - _Fitted(Regression((*DELTAS_AGE, extra)), year).errors(synthetic) for extra in EXTRAS}
    errors = {name: _error(name, year) for name in MODELS}
    for name, model in MODELS.items():
        gain = errors["stable"] - errors[name]
        whole = (name, errors[name], _share_above(gains["lines"], gain) if gain > 0 else None)
        if isinstance(model, TimeDamp):
            yield Term(*whole, "decay", model.decay([year]), None, None, *decay_interval(model, year, repeats, random))
        elif isinstance(model, Regression):
            fitted = _Fitted(model, year)
            spreads = fitted.refit(fitted.simulate(min(repeats, 300), random)).std(axis=0)
            names = [*model.terms, *(f"in {groups[index]}" for index in fitted.groups if model.by_group), "intercept"]
            for term, estimate, spread in zip(names, fitted.coefficients, spreads, strict=True):
                is_extra = model.terms == (*DELTAS_AGE, term)
                p_value = _share_above(gains[term], errors["-".join(DELTAS_AGE)] - errors[name]) if is_extra else None
                yield Term(*whole, term, float(estimate), float(spread), p_value)
        else:
            yield Term(*whole)


def decay_interval(model: TimeDamp, year: Year, repeats: int, random: np.random.Generator) -> tuple[float, float]:
    """Return the decay's 95% interval, from resampling the modules.

    The terms of the error that do not depend on the decay are left out.
    """
    count, potentials = len(year.faults), model.potentials(year.known)
    drawn = random.multinomial(count, np.full(count, 1 / count), repeats).astype(float)
    errors = -(drawn * year.faults) @ np.log(potentials).T
    for group in np.unique(year.known.group):
        own = drawn[:, (members := year.known.group == group)]
        errors += (own @ year.faults[members])[:, None] * np.log(own @ potentials[:, members].T + 1e-300)
    low, high = np.quantile(DECAYS[errors.argmin(axis=1)], [0.025, 0.975])
    return float(low), float(high)


class _Fitted:
    """As in the paper's table I, the largest organisation has the intercept, and each other one an adjustment."""

    def __init__(self, model: Regression, year: Year) -> None:
        sizes = np.bincount(year.known.group, None, MAX_GROUPS)
        self.groups = [index for index in np.flatnonzero(sizes).tolist() if index != sizes.argmax()]
        terms = len(model.terms)
        used = [*range(terms), *(terms + index for index in self.groups if model.by_group), -1]
        self._x, self._faults = model.design(year.known)[:, used], year.faults
        self._priors = [values[used] for values in model.priors()]
        self.coefficients = poisson_regression(self._x, year.faults, *self._priors)
        self.expected = rates(self._x, self.coefficients)

    def simulate(self, repeats: int, random: np.random.Generator) -> Floats:
        """Draw counts from a Poisson over the paper's gamma, since most files have no fault, which no gamma allows."""
        shape = 1 / overdispersion(self.expected, self._faults)
        return random.poisson(self.expected * random.gamma(shape, 1 / shape, (repeats, len(self._x)))).astype(float)

    def refit(self, synthetic: Floats) -> Floats:
        return poisson_regression(self._x, synthetic, self._priors[0], self._priors[1], start=self.coefficients)

    def errors(self, synthetic: Floats) -> Floats:
        return poisson_error(rates(self._x, self.refit(synthetic)), synthetic)


def _error(name: str, year: Year) -> float:
    if isinstance(model := MODELS[name], TimeDamp):
        return float(model.errors(year).min())
    return float(poisson_error(rescaled(model([year], year.known), year.faults.sum()), year.faults))


def _share_above(simulated: Floats, observed: float) -> float:
    return float((1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated)))
