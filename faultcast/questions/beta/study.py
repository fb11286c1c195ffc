"""Relates the field-testing metrics to each other and to field defects, as rows."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.models.beta import permutation, regression, structure
from faultcast.models.beta.metrics import NAMES, PAPERS, WINDOWS
from faultcast.models.beta.prediction import HORIZONS, MIN_VERSIONS, PREDICTORS, leave_one_out, paper_quantiles
from faultcast.models.scores import LEVELS, QUANTILES, Floats
from faultcast.questions.beta.field_tests import FieldTest, metric_matrix


def forecasts(trained: Sequence[FieldTest], current: FieldTest, x: Floats, tolerance: float) -> Iterator[Row]:
    """Yield each model's forecast of the current version's field defects, at each horizon.

    `x` has the metrics of `trained`, and last those of `current`.
    """
    for horizon, defects in _horizons(trained).items():
        known = ~np.isnan(defects)
        for model, predictor in PREDICTORS.items():
            found = predictor(x[:-1][known], defects[known], x[-1], LEVELS)
            quantiles = dict(zip(QUANTILES, found.tolist(), strict=True))
            yield {
                "version": current.version,
                "release": current.release,
                "log_until": current.last_seen_on,
                "model": model,
                "horizon_months": horizon,
                "versions": int(known.sum()),
                "tolerance": tolerance,
                **leave_one_out(predictor, x[:-1][known], defects[known], tolerance)._asdict(),
                "expected": quantiles["p50"],
                **{name: round(value) for name, value in quantiles.items()},
            }


def missing_data_notes(tests: Sequence[FieldTest]) -> Iterator[str]:
    """Yield a note if too few versions have known field defects for the regression."""
    passed = {horizon: sum(not np.isnan(test.defects[i]) for test in tests) for i, horizon in enumerate(HORIZONS)}
    if short := [f"{count} at {horizon} months" for horizon, count in passed.items() if count < MIN_VERSIONS]:
        undated = "" if any(passed.values()) else " That takes a tracker or counts, and release dates."
        yield (
            f"Too few versions for the regression: it needs {MIN_VERSIONS} whose field defects are known, "
            f"and has {', '.join(short)}.{undated}"
        )


def study(tests: Sequence[FieldTest], tolerance: float) -> RowsByTable:
    """Return the rows of the paper's correlations, principal components and regressions."""
    if len(tests) < structure.MIN_VERSIONS:
        return {}
    all_counts = [test.counts for test in tests]
    metrics = {
        days: metric_matrix(all_counts, days, max(test.log.max_distinct_failures(days) for test in tests))
        for days in WINDOWS
    }
    return _structure(metrics[WINDOWS[-1]]) | _regressions(metrics, _horizons(tests), tolerance)


def _horizons(tests: Sequence[FieldTest]) -> dict[int, Floats]:
    """Return the defects at each horizon that enough versions have passed."""
    columns = {horizon: np.array([test.defects[i] for test in tests]) for i, horizon in enumerate(HORIZONS)}
    return {horizon: each for horizon, each in columns.items() if np.sum(~np.isnan(each)) >= MIN_VERSIONS}


def _structure(x: Floats) -> RowsByTable:
    correlations: list[Row] = [
        {"metric": NAMES[i], "other": NAMES[j], "correlation": None if np.isnan(value) else float(value)}
        for (i, j), value in np.ndenumerate(structure.correlations(x))
    ]
    names, components = [name for name in PAPERS if name != "avt"], list[Row]()
    raw = x[:, [NAMES.index(name) for name in names]]
    for scaling, values in (("raw", raw), ("standardised", structure.standardised(raw))):
        if found := structure.components(values):
            components += [
                {"scaling": scaling, "component": j + 1, "share": float(share), "metric": name}
                | {"loading": float(found.loadings[i, j]) if j < found.loadings.shape[1] else None}
                for j, share in enumerate(found.shares)
                for i, name in enumerate(names)
            ]
    return {"beta_correlations": correlations, "beta_components": components}


def _regressions(metrics: dict[int, Floats], horizons: dict[int, Floats], tolerance: float) -> RowsByTable:
    if not horizons:
        return {}
    designs = {(window, name): x[:, [i]] for window, x in metrics.items() for i, name in enumerate(NAMES)}
    designs |= {(window, "all"): x[:, : len(PAPERS)] for window, x in metrics.items()}
    p_values = permutation.corrected_p_values([*designs.values()], np.column_stack([*horizons.values()]))
    regressions, effects = list[Row](), list[Row]()
    for (horizon, defects), column in zip(horizons.items(), p_values.T, strict=True):
        corrected, known = dict(zip(designs, column.tolist(), strict=True)), ~np.isnan(defects)
        for window, whole in metrics.items():
            x, y = whole[known, : len(PAPERS)], defects[known]
            full, null = regression.fit(x, y), regression.fit(x[:, :0], y)
            key: Row = {"horizon_months": horizon, "window_days": window}
            regressions.append(
                {
                    **key,
                    "versions": len(y),
                    "dispersion": full.dispersion,
                    "p_likelihood_ratio": regression.likelihood_ratio(full, null),
                    "p_corrected": corrected[window, "all"],
                    "mcfadden": regression.mcfadden(full, null),
                    **leave_one_out(paper_quantiles, x, y, tolerance)._asdict(),
                }
            )
            effects += [
                key | {"metric": name, "p_corrected": corrected[window, name]} | _effect(full, x, y, place)
                for place, name in enumerate(NAMES)
            ]
    return {"beta_regressions": regressions, "beta_effects": effects}


def _effect(full: regression.RegressionFit, x: Floats, y: Floats, column: int) -> Row:
    if column not in full.used:
        return {}
    estimate, error = full.coefficients()[column]
    return {
        "estimate": float(estimate),
        "standard_error": float(error),
        "p_value": float(2 * special.ndtr(-abs(estimate / error))),
        "marginal_r2": regression.mcfadden(full, regression.fit(np.delete(x, column, axis=1), y)),
    }
