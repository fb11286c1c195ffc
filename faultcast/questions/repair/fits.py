"""Fitted repair times as rows, for a project's slices and for a table of ages."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from faultcast.base.rows import Row
from faultcast.models.memo import remembered
from faultcast.models.repair import censored, grouped
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import DISTRIBUTIONS
from faultcast.models.repair.fit import RepairFit, best
from faultcast.models.scores import Floats


def grouped_fits(counts: Floats, edges: Floats = grouped.EDGES) -> list[RepairFit | None]:
    """Fit every distribution to repairs counted in bins of age."""
    return [grouped.fit_grouped(distribution, counts, edges) for distribution in DISTRIBUTIONS]


def both_methods(defects: Defects) -> dict[str, list[RepairFit | None]]:
    """Fit every distribution by the grouped method and by the censored one."""
    sample = censored.CensoredSample.of(defects)
    return {
        "grouped": grouped_fits(grouped.in_bins(defects.age[defects.repaired])),
        "censored": [censored.fit_censored(distribution, sample) for distribution in DISTRIBUTIONS],
    }


def both_methods_rows(defects: Defects, fits: dict[str, list[RepairFit | None]]) -> list[Row]:
    """Return the result of `both_methods` as rows of repair_fits."""
    counts = len(defects.created), int(defects.repaired.sum())
    oldest = {"oldest_days": float(defects.age.max())}
    return [row | oldest for method, each in fits.items() for row in fit_rows(method, each, *counts)]


def fit_rows(method: str, fits: Sequence[RepairFit | None], defects: int, repairs: int) -> Iterator[Row]:
    """Yield one method's fits as rows of repair_fits."""
    for distribution, fit in zip(DISTRIBUTIONS, fits, strict=True):
        yield {
            "distribution": distribution.name,
            "method": method,
            "defects": defects if method == "censored" else repairs,
            "repairs": repairs,
            "is_best": fit is not None and fit is best(fits),
            **(_columns(fit) if fit else {}),
        }


def curve_rows(defects: Defects, fits: dict[str, list[RepairFit | None]]) -> Iterator[Row]:
    """Yield the observed and the fitted shares by age, as rows of repair_curves."""
    days = censored.EDGES[: np.searchsorted(censored.EDGES, defects.age.max()) + 1]
    repairs = np.sort(defects.age[defects.repaired])
    curves = {
        ("grouped", "observed"): np.searchsorted(repairs, days) / len(repairs),
        ("censored", "observed"): censored.kaplan_meier(defects, days),
    }
    for fit in filter(None, fits["grouped"]):
        curves["grouped", fit.distribution.name] = fit.distribution.repaired_by(days, fit.theta)
    for fit in filter(None, fits["censored"]):
        curves["censored", fit.distribution.name] = 1 - np.sum(censored.ended_by(fit, days), axis=0)
    for (method, curve), shares in curves.items():
        for day, share in zip(days.tolist(), shares.tolist(), strict=True):
            yield {"method": method, "curve": curve, "age_days": day, "share": share}


def _columns(fit: RepairFit) -> Row:
    theta, distribution = fit.parameters, fit.distribution
    values = {"mu": theta[0]} | ({"sigma": np.exp(theta[1])} if fit.own > 1 else {})
    ends = [*fit.interval(0), *(np.exp(fit.interval(1)) if fit.own > 1 else ())]
    intervals = zip(("mu_low", "mu_high", "sigma_low", "sigma_high"), ends, strict=False)
    row: Row = {name: float(value) for name, value in (*values.items(), *intervals) if np.isfinite(value)}
    if distribution.name == "weibull":
        values |= {"shape": np.exp(-theta[1]), "scale": np.exp(theta[0])}
    if distribution.name == "exponential":
        values |= {"rate": np.exp(theta[0])}
    if len(fit.theta) > fit.own:
        values |= dict(zip(("repaired", "closed", "never"), censored.outcome_shares(fit.theta), strict=True))
        values |= {"closed_mu": fit.theta[-4], "closed_sigma": np.exp(fit.theta[-3])}
        row["repaired_share"] = float(values["repaired"])
    return row | {
        "parameters": json.dumps(values),
        "aic": fit.aic,
        "log_likelihood": fit.log_likelihood,
        "mean_days": distribution.mean(theta),
        "median_days": distribution.quantile(0.5, theta),
        "p90_days": distribution.quantile(0.9, theta),
    }


@remembered
def slice_rows(defects: Defects) -> list[Row]:
    """Return the rows of both methods' fits to one slice of the defects."""
    return both_methods_rows(defects, both_methods(defects))
