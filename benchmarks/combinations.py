"""All 99 combinations, backtested at every origin over 25 simulated releases with 150 predictors."""

import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import Targets
from faultcast.models.forecast import papers, predicted
from faultcast.models.forecast.backtest import backtest
from faultcast.models.predictors.sample import OWN
from tests.models.histories import history_of

RELEASES, PREDICTORS = 25, 150


def simulated():
    random, months = np.random.default_rng(1), np.arange(1, 25)
    sizes = random.lognormal(6, 0.3, RELEASES)
    history = history_of([random.poisson(size * 0.25 * np.exp(-0.25 * months)) for size in sizes], months_known=13)
    own = sorted({name for names in OWN.values() for name in names})
    names = [*own, *(f"other{n}" for n in range(PREDICTORS - len(own)))]
    values = sizes[:, None] ** random.uniform(0, 1, PREDICTORS) * random.lognormal(0, 0.3, (RELEASES, PREDICTORS))
    rows = (dict(zip(names, row.tolist(), strict=True)) for row in values)
    return replace(history, metrics={r.name: row for r, row in zip(history.releases, rows, strict=True)})


if __name__ == "__main__":
    with threadpool_limits(1), Targets() as targets:
        history, started = simulated(), time.perf_counter()
        trials = list(backtest(history, [*papers.combinations(0.3, 1), *predicted.combinations(1)], lambda *_: []))
        label = f"{len({trial.model for trial in trials})} combinations, {len(trials):,} forecasts"
        targets.at_most(label, time.perf_counter() - started, 30, "s")
