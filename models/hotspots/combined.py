"""faultcast's own model: a Poisson regression on size, complexity, change, past faults and age, with intervals.

    log potential = b1 log(1 + code lines) + b2 log(1 + branches) + b3 log(0.2 + recent changes)
                    + b4 log(0.15 + focused changes) + b5 log(0.2 + faults) + b6 log(0.25 + years old)
                    + the organisation's level

The weight of a recent change halves every two months, that of a focused one every eleven, and that of a fault every
4.6 years. Each b has a normal prior around priors.json, with deviation TERM_SPREAD. The potentials are scaled to the
year's expected total.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy import special

from faultcast.models.hotspots.module_state import ModuleState
from faultcast.models.hotspots.papers import MAX_GROUPS, WIDE_PRIOR, Year, fit_across_years
from faultcast.models.hotspots.poisson import overdispersion, rates
from faultcast.models.scores import Floats

NAME = "combined"
TERMS = ("code_lines", "branches", "recent_changes", "focused_changes", "faults", "years_old")
# Each term's coefficient before a project shows its own. benchmarks/hotspot_priors.py fits them to public repositories.
PRIORS_PATH = Path(__file__).with_name("priors.json")
# How far a project's own coefficients, and its organisations' levels, are expected to lie from those.
TERM_SPREAD, GROUP_SPREAD = 0.06, 0.15
# One fix touches several modules, so their counts say less than independent ones would.
LIKELIHOOD_WEIGHT = 0.5
YEARS_USED, YEAR_WEIGHT = 8, 0.8
# Before a project shows its own: 1 / r of the counts, and the variance of the log of a year's total over the last.
PRIOR_DISPERSION, PRIOR_YEARLY_VARIANCE = 0.5, 0.25


@cache
def shipped_priors() -> Mapping[str, float]:
    """Return the coefficients in priors.json."""
    return dict(json.loads(PRIORS_PATH.read_text(encoding="utf-8")))


# Every later year's backtest learns from the same snapshots.
@lru_cache(maxsize=2 * YEARS_USED + 2)
def design(known: ModuleState) -> Floats:
    """Return the design matrix: TERMS, the organisations, and an intercept."""
    terms = {
        "code_lines": np.log1p(known.code_lines),
        "branches": np.log1p(known.branches),
        "recent_changes": np.log(0.2 + known.damped("touch", 4.0)),
        "focused_changes": np.log(0.15 + known.damped("focus", 0.75)),
        "faults": np.log(0.2 + known.damped("faults", 0.15)),
        "years_old": np.log(0.25 + known.years_old),
    }
    return np.column_stack([*map(terms.__getitem__, TERMS), np.eye(MAX_GROUPS)[known.group], np.ones(len(known.lines))])


@dataclass(frozen=True)
class CombinedFit:
    """The model as fitted to the `past` years."""

    past: Sequence[Year]
    coefficients: Floats

    def potential(self, now: ModuleState) -> Floats:
        """Return each module's fault potential, before it is scaled to a total."""
        return rates(design(now), self.coefficients)

    def contributions(self, now: ModuleState) -> dict[str, Floats]:
        """Return how far each of TERMS lifts each module's log rate above the median module's."""
        x = design(now)[:, : len(TERMS)]
        return dict(zip(TERMS, ((x - np.median(x, axis=0)) * self.coefficients[: len(TERMS)]).T, strict=True))

    def band(self, expected: Floats) -> Floats:
        """Return the ends of the 80% band of a negative binomial, allowing for the module's luck and the year's.

        The lower end is the 10% quantile, and the upper is the first count at which the band holds 80%. With counts
        this small, a band up to the 90% quantile would hold far more than it says.
        """
        dispersions, swings = [PRIOR_DISPERSION], [PRIOR_YEARLY_VARIANCE]
        for year in self.past:
            fitted = rescaled(self.potential(year.known), year.faults.sum() + 0.1)
            dispersions.append(overdispersion(fitted, year.faults))
            swings.append(np.log((year.faults.sum() + 5) / (year.known.faults_last_year.sum() + 5)) ** 2)
        r = 1 / ((1 + np.mean(dispersions)) * np.exp(min(float(np.mean(swings)), 1.0)) - 1)
        p = r / (r + expected)
        low = np.ceil(special.nbdtrik(0.1, r, p).round(6))
        below = np.where(low > 0, special.betainc(r, np.maximum(low, 1), p), 0)
        return np.array([low, np.ceil(special.nbdtrik(below + 0.8, r, p).round(6))])


def fit(past: Sequence[Year], priors: Mapping[str, float] | None = None) -> CombinedFit:
    """Fit the coefficients to past years, starting from the priors: by default the shipped ones."""
    centre = np.concatenate([[(priors or shipped_priors())[term] for term in TERMS], np.zeros(MAX_GROUPS + 1)])
    spread = np.array([TERM_SPREAD] * len(TERMS) + [GROUP_SPREAD] * MAX_GROUPS + [WIDE_PRIOR])
    weighted = [replace(year, weight=year.weight * LIKELIHOOD_WEIGHT) for year in past]
    return CombinedFit(past, fit_across_years(weighted, design, centre, spread))


def rescaled(potentials: Floats, total: float) -> Floats:
    """Return the potentials scaled to sum to this total."""
    return np.asarray(potentials * total / potentials.sum())
