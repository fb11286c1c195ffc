"""faultcast's own model: a Poisson regression on size, damped change and damped past faults, with intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from faultcast.models.hotspots.papers import MOST_GROUPS, WIDE, Year, across_years
from faultcast.models.hotspots.poisson import overdispersion, rates
from faultcast.models.hotspots.snapshot import Snapshot
from faultcast.models.scores import Floats

NAME = "combined"
# Each term's coefficient before a project shows its own. They sum to about 1: a module twice the size in every way
# takes twice the faults.
TERMS = {"size": 0.4, "recent": 0.15, "changes": 0.25, "faults": 0.3}
TERM_SPREAD, GROUP_SPREAD = 0.25, 0.5
# One fix touches several modules, so their counts say less than independent ones would.
INFORMATION = 0.5
# Before a project shows its own: 1 / r of the counts, and the variance of the log of a year's total over the last.
USUAL_DISPERSION, USUAL_SWING = 0.5, 0.25


def design(known: Snapshot) -> Floats:
    terms = (
        np.log1p(known.lines),
        np.log(0.5 + known.damped("log-lines", 4.0)),
        np.log(0.5 + known.damped("log-lines", 0.75)),
        np.log(0.2 + known.damped("faults", 0.5)),
    )
    return np.column_stack([*terms, np.eye(MOST_GROUPS)[known.group], np.ones(len(known.lines))])


def coefficients(past: Sequence[Year]) -> Floats:
    centre = np.concatenate([list(TERMS.values()), np.zeros(MOST_GROUPS + 1)])
    spread = np.array([TERM_SPREAD] * len(TERMS) + [GROUP_SPREAD] * MOST_GROUPS + [WIDE])
    return across_years([replace(year, weight=year.weight * INFORMATION) for year in past], design, centre, spread)


def potential(past: Sequence[Year], now: Snapshot) -> Floats:
    return rates(design(now), coefficients(past))


def contributions(past: Sequence[Year], now: Snapshot) -> Floats:
    """How far each of TERMS lifts each module's log rate above the median module's."""
    x = design(now)[:, : len(TERMS)]
    return np.asarray((x - np.median(x, axis=0)) * coefficients(past)[: len(TERMS)])


def band(past: Sequence[Year], expected: Floats) -> Floats:
    """The 10% and 90% quantiles of a negative binomial that allows for the module's own luck and for the year's."""
    found = coefficients(past)
    fitted = [rescaled(rates(design(year.known), found), year.faults.sum() + 0.1) for year in past]
    own = np.mean([USUAL_DISPERSION, *(overdispersion(e, year.faults) for e, year in zip(fitted, past, strict=True))])
    swings = [np.log((year.faults.sum() + 5) / (year.known.faults_last_year.sum() + 5)) ** 2 for year in past]
    r = 1 / ((1 + own) * np.exp(min(np.mean([USUAL_SWING, *swings]), 1.0)) - 1)
    return np.asarray(np.ceil(special.nbdtrik([[0.1], [0.9]], r, r / (r + expected)).round(6)))


def rescaled(potentials: Floats, total: float) -> Floats:
    return np.asarray(potentials * total / potentials.sum())
