"""Fits the priors to real trackers by marginal likelihood. As a command, rewrites models/forecast/priors.json.

Each family of trackers counts as much as one tracker, and a tracker's own terms keep its many releases from counting as
so many projects.
"""

import json
from collections import Counter
from dataclasses import asdict, dataclass

import numpy as np
from scipy import linalg, optimize
from threadpoolctl import threadpool_limits

from benchmarks.reference import descriptions, histories
from faultcast.models.forecast import calendar_months, latent, release_months
from faultcast.models.forecast.by_name import MONTHS_USED, RELEASES_USED
from faultcast.models.forecast.history import add_months
from faultcast.models.forecast.priors import PATH, AllPriors, Priors
from faultcast.models.forecast.release_months import Points

# Weak beliefs that keep a few dozen projects from being overfitted, as (mean, standard deviation). A release's
# level should grow about in step with the tracker's inflow.
LOG_VARIANCE = (np.log(0.04), 1.0)
COEFFICIENT = {
    "level": (0.0, 10.0),
    "inflow": (0.8, 0.4),
    "weekdays": (0.7, 0.4),
    "drop": (0.0, 10.0),
    "tail": (0.0, 10.0),
}
OTHER_COEFFICIENTS = (0.0, 0.2)
# A long history is fitted in stretches, not much longer than a forecast reads.
STRETCH_RELEASES, STRETCH_MONTHS = RELEASES_USED + 2, 110


@dataclass
class Series:
    """One stretch of a project's counts. Its covariance is `fixed` plus the variances times `parts`."""

    counts: np.ndarray
    exposure: np.ndarray
    design: np.ndarray
    fixed: np.ndarray
    parts: np.ndarray

    @classmethod
    def of(cls, counts, exposure, design, covariance, names):
        fixed = covariance({})
        return cls(counts, exposure, design, fixed, np.array([covariance({name: 1.0}) - fixed for name in names]))

    def covariance(self, log_variances):
        return self.fixed + np.tensordot(np.exp(log_variances), self.parts, 1)


def stretches(count, longest):
    return np.array_split(np.arange(count), -(-count // longest))


def succession_series(history):
    releases = sorted((r for r in history.releases if r.is_trained_on), key=lambda r: (r.released_on, r.line))
    for stretch in stretches(len(releases), STRETCH_RELEASES):
        parts = [release_months.observed_points(history, releases[index], index, 1, MONTHS_USED) for index in stretch]
        points, counts, exposure = zip(*parts, strict=True)
        joined = Points.joined(points)
        covariance = joined.components().covariance
        yield Series.of(
            np.concatenate(counts), np.concatenate(exposure), joined.design, covariance, release_months.VARIANCES
        )


def inflow_series(history):
    first, shipped = history.observed_from.replace(day=1), calendar_months.shipped_days(history)
    for stretch in stretches((history.today - first).days // 30, STRETCH_MONTHS):
        start = add_months(first, int(stretch[0]))
        points, counts, exposure = calendar_months.observed_points(history, start, len(stretch), shipped)
        yield Series.of(counts, exposure, points.design, points.covariance, calendar_months.VARIANCES)


def weighted_series(projects, series_of, left_out):
    """Return the series of the families that are not left out, each with its weight. The mean weight is 1."""
    families = {name: row["family"] for name, row in descriptions().items() if name in projects}
    sizes = Counter(families.values())
    found = [
        (series, 1 / sizes[family])
        for name, family in families.items()
        if family not in left_out
        for series in series_of(projects[name])
        if len(series.counts)
    ]
    mean_weight = np.mean([weight for _, weight in found])
    return [(series, weight / mean_weight) for series, weight in found]


def fit(weighted, model):
    """Alternate between linearising the counts and maximising the Gaussian likelihood that results."""
    centre, spread = np.array([COEFFICIENT.get(name, OTHER_COEFFICIENTS) for name in model.COEFFICIENTS]).T
    log_variances = np.full(len(model.VARIANCES), LOG_VARIANCE[0])
    coefficients = np.where(np.array(model.COEFFICIENTS) == "level", 2.5, centre)

    def loss(log_variances):
        nonlocal coefficients
        normal, right, cases = np.diag(spread**-2), centre / spread**2, []
        for (series, weight), observed in zip(weighted, seen, strict=True):
            factor = linalg.cho_factor(series.covariance(log_variances) + np.diag(observed.noise))
            inverse = linalg.cho_solve(factor, np.eye(len(series.counts)))
            normal = normal + weight * series.design.T @ inverse @ series.design
            right = right + weight * series.design.T @ inverse @ observed.log_rate
            cases.append((series, weight, observed, inverse, 2 * np.log(np.diag(factor[0])).sum()))
        coefficients = np.linalg.solve(normal, right)
        pull = (log_variances - LOG_VARIANCE[0]) / LOG_VARIANCE[1]
        value = pull @ pull + np.sum(((coefficients - centre) / spread) ** 2)
        gradient = pull / LOG_VARIANCE[1]
        for series, weight, observed, inverse, log_determinant in cases:
            residual = observed.log_rate - series.design @ coefficients
            solved = inverse @ residual
            value += weight * (residual @ solved + log_determinant)
            slopes = np.tensordot(series.parts, inverse - np.outer(solved, solved), 2)
            gradient += weight * slopes * np.exp(log_variances) / 2
        return value / 2, gradient

    for _ in range(3):
        seen = [
            latent.linearise(each.counts, each.exposure, each.design @ coefficients, each.covariance(log_variances))
            for each, _ in weighted
        ]
        log_variances = optimize.minimize(loss, log_variances, jac=True, method="L-BFGS-B", options={"maxiter": 12}).x
    return Priors(
        dict(zip(model.COEFFICIENTS, coefficients.round(3).tolist(), strict=True)),
        dict(zip(model.VARIANCES, np.exp(log_variances).round(4).tolist(), strict=True)),
    )


def fit_priors(left_out=()):
    """Fit both models' priors to every tracker but those of these families."""
    return AllPriors(
        succession=fit(weighted_series(histories("named"), succession_series, left_out), release_months),
        inflow=fit(weighted_series(histories("mixed"), inflow_series, left_out), calendar_months),
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        PATH.write_text(json.dumps(asdict(fit_priors()), indent=2) + "\n")
    print(PATH.read_text())
