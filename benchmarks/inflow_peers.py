"""Forecasts monthly series with the inflow's peers. inflow.py runs it in an environment of its own.

It reads a JSON list of series, with null for a month not observed, and writes each peer's seven quantiles for the next
twelve months of each. Every peer gets the counts both as they are and as log(1 + count), the scale that is scored.
"""

import json
import sys
from pathlib import Path

import numpy as np
from chronos import Chronos2Pipeline
from statsforecast.models import AutoETS, AutoTheta, SeasonalNaive

LEVELS = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
COLUMNS = ["lo-95", "lo-80", "lo-50", "mean", "hi-50", "hi-80", "hi-95"]
SCALES = {"counts": (np.asarray, np.asarray), "logs": (np.log1p, np.expm1)}


def statistical(model, series):
    """Return a model's quantiles, with the gaps interpolated, and a season only if two years can show one."""
    known = np.flatnonzero(np.isfinite(series))
    filled = np.interp(np.arange(len(series)), known, series[known])
    has_season = len(series) >= (13 if model is SeasonalNaive else 24)
    forecast = model(season_length=12 if has_season else 1).forecast(filled, 12, level=[50, 80, 95])
    return np.column_stack([forecast[column] for column in COLUMNS])


def forecasts(all_series):
    chronos = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    for scale, (forward, back) in SCALES.items():
        scaled = [forward(series) for series in all_series]
        quantiles, _ = chronos.predict_quantiles(scaled, prediction_length=12, quantile_levels=LEVELS, batch_size=32)
        yield f"Chronos-2, on {scale}", [back(each[0].numpy()) for each in quantiles]
        for model in (AutoETS, AutoTheta, SeasonalNaive):
            yield f"{model.__name__}, on {scale}", [back(statistical(model, series)) for series in scaled]


if __name__ == "__main__":
    given = [np.array(series, dtype=float) for series in json.loads(Path(sys.argv[1]).read_text())]
    found = {name: np.sort(np.maximum(quantiles, 0)).tolist() for name, quantiles in forecasts(given)}
    Path(sys.argv[2]).write_text(json.dumps(found))
