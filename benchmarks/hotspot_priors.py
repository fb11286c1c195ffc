"""Fits the hotspot model's priors to the public repositories. As a command, rewrites models/hotspots/priors.json.

Each repository counts alike, whatever its size: its errors are taken as shares of those that size alone makes on it.
"""

import json

import numpy as np
from scipy import optimize, special

from benchmarks.repositories import calendar_years
from faultcast.models.hotspots import combined, forward


def weighted_years(years, first_day):
    """Return one repository's scored years, each as its terms, its faults and its weight."""
    scored = forward.scored_years(years, first_day).values()
    weight = 1 / sum(forward.score(year.known.lines + 1, year).error for year in scored)
    return [(combined.design(year.known)[:, : len(combined.TERMS)], year.faults, weight) for year in scored]


def fit_priors(repositories):
    """Return the coefficients that best share out each year's faults. Each repository is its weighted_years."""

    def loss(coefficients):
        value, gradient = 0, 0
        for terms, faults, weight in (year for years in repositories for year in years):
            log_shares = special.log_softmax(terms @ coefficients)
            value -= weight * faults @ log_shares
            gradient -= weight * (faults - faults.sum() * np.exp(log_shares)) @ terms
        return value, gradient

    found = optimize.minimize(loss, np.zeros(len(combined.TERMS)), jac=True).x
    return dict(zip(combined.TERMS, found.round(3).tolist(), strict=True))


if __name__ == "__main__":
    priors = fit_priors([weighted_years(*repository) for repository in calendar_years().values()])
    combined.PRIORS_PATH.write_text(json.dumps(priors, indent=2) + "\n")
    print(priors)
