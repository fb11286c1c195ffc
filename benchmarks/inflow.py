"""Scores the inflow forecast beside four general forecasters, on the same months of the 34 real trackers.

Each is replayed for twelve months from every 1 January and 1 July. faultcast's priors never saw the tracker's family.
The peers run in an environment of their own, which uv makes, and Chronos-2 is downloaded from Hugging Face.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.folds import left_out_priors
from benchmarks.measure import Targets, in_parallel
from benchmarks.reference import histories
from faultcast.models.forecast.backtest import inflow_origins
from faultcast.models.forecast.history import month_edges
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.scores import QUANTILES, log_wis

PEERS = ("uv", "run", "--quiet", "--no-project", "--with", "statsforecast", "--with", "chronos-forecasting", "python")


def whole_months(history, first, months):
    """Return the defects in each calendar month, with NaN for one that was not observed in full."""
    edges = month_edges(first, months)
    return np.where(np.isclose(history.observed_days(edges), np.diff(edges)), history.defects(edges), np.nan)


def replays(task):
    """Return, for each origin, the months before it, faultcast's quantiles, and the months after it."""
    history, priors = task
    first, found = history.observed_from.replace(day=1), []
    for origin in inflow_origins(history):
        known = history.known_on(origin)
        past = whole_months(known, first, (origin.year - first.year) * 12 + origin.month - first.month)
        past = past[np.argmax(np.isfinite(past)) :]
        quantiles = [month.estimate.quantiles for month in forecast_inflow(known, priors=priors.inflow)]
        found.append((past, quantiles, whole_months(history, origin, HORIZON)))
    return found


def peers_quantiles(python, all_series):
    with tempfile.TemporaryDirectory() as folder:
        given, answers = Path(folder, "series.json"), Path(folder, "quantiles.json")
        given.write_text(json.dumps([[None if np.isnan(count) else count for count in each] for each in all_series]))
        subprocess.run([*python, "-P", Path(__file__).with_name("inflow_peers.py"), given, answers], check=True)
        return json.loads(answers.read_text())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers-python", help="a Python that has the peers already")
    python = parser.parse_args().peers_python
    priors = left_out_priors()
    found = in_parallel(replays, [(history, priors[name]) for name, history in histories("mixed").items()])
    pasts, ours, actual = zip(*(replay for tracker in found for replay in tracker), strict=True)
    is_whole = np.isfinite(actual)
    actual, scores = np.array(actual)[is_whole], {}
    print(f"{len(actual):,} months, from {len(pasts)} origins")
    low, high = (list(QUANTILES).index(name) for name in ("p10", "p90"))
    for name, forecasts in ({"faultcast": ours} | peers_quantiles([python] if python else PEERS, pasts)).items():
        quantiles = np.array(forecasts)[is_whole]
        scores[name] = np.mean([log_wis(row, count) for row, count in zip(quantiles, actual, strict=True)])
        held = np.mean((quantiles[:, low] <= actual) & (actual <= quantiles[:, high]))
        print(f"{name:28} WIS {scores[name]:.4f}   80% band held {held:.0%}")
    with Targets() as targets:
        targets.at_most("WIS, as a share of the best peer's", scores.pop("faultcast") / min(scores.values()), 0.95, "")


if __name__ == "__main__":
    main()
