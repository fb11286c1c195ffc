"""faultcast's own model: a Poisson regression on size, damped change and damped past faults, with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from faultcast.models.hotspots.papers import MAX_GROUPS, WIDE_PRIOR, Year, fit_across_years
from faultcast.models.hotspots.poisson import overdispersion, rates
from faultcast.models.hotspots.snapshot import Snapshot
from faultcast.models.scores import Floats

NAME = "combined"
# Each term's coefficient before a project shows its own. They sum to about 1: a module twice the size in every way
# takes twice the faults.
TERMS = {"size": 0.4, "recent": 0.15, "changes": 0.25, "faults": 0.3}
TERM_SPREAD, GROUP_SPREAD = 0.25, 0.5
# One fix touches several modules, so their counts say less than independent ones would.
LIKELIHOOD_WEIGHT = 0.5
# Before a project shows its own: 1 / r of the counts, and the variance of the log of a year's total over the last.
PRIOR_DISPERSION, PRIOR_YEARLY_VARIANCE = 0.5, 0.25


def design(known: Snapshot) -> Floats:
    """Return the design matrix: TERMS, the organisations, and an intercept."""
    terms = (
        np.log1p(known.lines),
        np.log(0.5 + known.damped("log-lines", 4.0)),
        np.log(0.5 + known.damped("log-lines", 0.75)),
        np.log(0.2 + known.damped("faults", 0.5)),
    )
    return np.column_stack([*terms, np.eye(MAX_GROUPS)[known.group], np.ones(len(known.lines))])


@dataclass(frozen=True)
class CombinedFit:
    """The model as fitted to the `past` years."""

    past: Sequence[Year]
    coefficients: Floats

    def potential(self, now: Snapshot) -> Floats:
        """Return each module's fault potential, before it is scaled to a total."""
        return rates(design(now), self.coefficients)

    def contributions(self, now: Snapshot) -> Floats:
        """Return how far each of TERMS lifts each module's log rate above the median module's."""
        x = design(now)[:, : len(TERMS)]
        return np.asarray((x - np.median(x, axis=0)) * self.coefficients[: len(TERMS)])

    def band(self, expected: Floats) -> Floats:
        """Return the 10% and 90% quantiles of a negative binomial, allowing for the module's luck and the year's."""
        dispersions, swings = [PRIOR_DISPERSION], [PRIOR_YEARLY_VARIANCE]
        for year in self.past:
            fitted = rescaled(self.potential(year.known), year.faults.sum() + 0.1)
            dispersions.append(overdispersion(fitted, year.faults))
            swings.append(np.log((year.faults.sum() + 5) / (year.known.faults_last_year.sum() + 5)) ** 2)
        r = 1 / ((1 + np.mean(dispersions)) * np.exp(min(float(np.mean(swings)), 1.0)) - 1)
        return np.asarray(np.ceil(special.nbdtrik([[0.1], [0.9]], r, r / (r + expected)).round(6)))


def fit(past: Sequence[Year]) -> CombinedFit:
    """Fit the coefficients to past years, starting from the priors in TERMS."""
    centre = np.concatenate([list(TERMS.values()), np.zeros(MAX_GROUPS + 1)])
    spread = np.array([TERM_SPREAD] * len(TERMS) + [GROUP_SPREAD] * MAX_GROUPS + [WIDE_PRIOR])
    weighted = [replace(year, weight=year.weight * LIKELIHOOD_WEIGHT) for year in past]
    return CombinedFit(past, fit_across_years(weighted, design, centre, spread))


def rescaled(potentials: Floats, total: float) -> Floats:
    """Return the potentials scaled to sum to this total."""
    return np.asarray(potentials * total / potentials.sum())
