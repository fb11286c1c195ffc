"""Fits the priors to real trackers by marginal likelihood. As a command, rewrites models/forecast/priors.json."""

import json
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from benchmarks.reference import histories
from faultcast.models.forecast import inflow, latent, release_months
from faultcast.models.forecast.priors import PATH, Priors
from faultcast.models.forecast.release_months import Points
from faultcast.models.forecast.succession import MONTHS_USED

# Weak beliefs that keep ten projects from being overfitted, as (mean, standard deviation). A release's
# level should grow about in step with the tracker's inflow.
LOG_VARIANCE = (np.log(0.02), 2.0)
COEFFICIENT = {"level": (0.0, 10.0), "inflow": (0.8, 0.4), "drop": (0.0, 10.0), "tail": (0.0, 10.0)}
OTHER_COEFFICIENTS = (0.0, 0.4)


@dataclass
class Series:
    """One project's counts. Its covariance is `fixed` plus the variances times `parts`."""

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


def succession_series(history):
    releases = sorted((r for r in history.releases if r.is_trained_on), key=lambda r: (r.released_on, r.line))
    parts = [release_months.observed_points(history, r, index, 1, MONTHS_USED) for index, r in enumerate(releases)]
    points, counts, exposure = zip(*parts, strict=True)
    joined = Points.joined(points)
    covariance = joined.components().covariance
    return Series.of(
        np.concatenate(counts), np.concatenate(exposure), joined.design, covariance, release_months.VARIANCES
    )


def inflow_series(history):
    first = history.observed_from.replace(day=1)
    points, counts, exposure = inflow.observed(history, first, (history.today - first).days // 30)
    return Series.of(counts, exposure, points.design, points.covariance, inflow.VARIANCES)


def fit(projects, model):
    """Alternates between linearising the counts and maximising the Gaussian likelihood that results."""
    centre, spread = np.array([COEFFICIENT.get(name, OTHER_COEFFICIENTS) for name in model.COEFFICIENTS]).T
    log_variances = np.full(len(model.VARIANCES), LOG_VARIANCE[0])
    coefficients = np.where(np.array(model.COEFFICIENTS) == "level", 2.5, centre)

    def loss(log_variances):
        nonlocal coefficients
        totals = [p.covariance(log_variances) + np.diag(s.noise) for p, s in zip(projects, seen, strict=True)]
        cases = list(zip(projects, seen, map(np.linalg.inv, totals), strict=True))
        normal = np.diag(spread**-2) + sum(p.design.T @ inverse @ p.design for p, _, inverse in cases)
        right = centre / spread**2 + sum(p.design.T @ inverse @ s.log_rate for p, s, inverse in cases)
        coefficients = np.linalg.solve(normal, right)
        pull = (log_variances - LOG_VARIANCE[0]) / LOG_VARIANCE[1]
        value = pull @ pull + np.sum(((coefficients - centre) / spread) ** 2)
        gradient = pull / LOG_VARIANCE[1]
        for project, observed, inverse in cases:
            residual = observed.log_rate - project.design @ coefficients
            weights = inverse @ residual
            value += residual @ weights - np.linalg.slogdet(inverse)[1]
            gradient += np.tensordot(project.parts, inverse - np.outer(weights, weights), 2) * np.exp(log_variances) / 2
        return value / 2, gradient

    for _ in range(3):
        seen = [
            latent.linearise(p.counts, p.exposure, p.design @ coefficients, p.covariance(log_variances))
            for p in projects
        ]
        log_variances = optimize.minimize(loss, log_variances, jac=True, method="L-BFGS-B", options={"maxiter": 20}).x
    return Priors(
        dict(zip(model.COEFFICIENTS, coefficients.round(3).tolist(), strict=True)),
        dict(zip(model.VARIANCES, np.exp(log_variances).round(4).tolist(), strict=True)),
    )


def fit_both(projects):
    return {
        "succession": fit([succession_series(history) for history in projects], release_months),
        "inflow": fit([inflow_series(history) for history in projects], inflow),
    }


if __name__ == "__main__":
    with threadpool_limits(1):
        fitted = fit_both(histories().values())
    PATH.write_text(json.dumps({model: vars(priors) for model, priors in fitted.items()}, indent=2) + "\n")
    print(PATH.read_text())
