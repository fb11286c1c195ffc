"""Scores the forecasts on real trackers, with priors that never saw the project being scored.

Hadoop Common, HDFS, MapReduce and YARN share one release train, so the strict line leaves them out together.
"""

from collections import defaultdict
from datetime import date, timedelta
from statistics import fmean

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.priors import fit_both
from benchmarks.reference import histories
from faultcast.models.forecast.backtest import BacktestForecast, backtest, finished_releases, inflow_origins
from faultcast.models.forecast.history import month_edges
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.priors import load_priors
from faultcast.models.forecast.ranking import score
from faultcast.models.forecast.succession import Succession
from faultcast.models.scores import log_error

HADOOP = {"hadoop", "hdfs", "mapreduce", "yarn"}
NEXT_LEAD = timedelta(days=60)


def release_trials(history, priors):
    def planned(hindsight, release):
        return [Succession((hindsight.superseded_on(release) or date.max,), priors)]

    model = Succession(priors=priors)
    trials = [trial for trial in backtest(history, [model], planned) if trial.is_scored]
    for position, (release, is_scored) in enumerate(finished_releases(history).items()):
        actual = history.months(release, 12)
        if is_scored:
            before = history.known_on(release.released_on - NEXT_LEAD)
            forecast = model.forecast(before, before.next_release(), 12)
            trials.append(BacktestForecast(release.name, "as next, 60 days ahead", 0, forecast, actual, False, True))
        if position < 3 or not is_scored:
            forecast = model.forecast(history.known_on(release.released_on), release, 12)
            name = "first three releases" if position < 3 else "under 20 defects"
            trials.append(BacktestForecast(release.name, name, 0, forecast, actual, False, False))
    return trials


def inflow_outcomes(history, priors):
    """For each month forecast: whether the 80% band held, the error, and that of last year's monthly mean."""
    for origin in inflow_origins(history):
        edges = month_edges(origin, 12)
        year = np.array([edges[0] - 365, edges[0]])
        naive = history.defects(year)[0] / history.observed_days(year)[0] * 365 / 12
        months = forecast_inflow(history.known_on(origin), priors=priors)
        for month, actual, whole in zip(
            months, history.defects(edges), history.observed_days(edges) == np.diff(edges), strict=True
        ):
            if whole:
                low, middle, high = map(month.estimate.quantile, ("p10", "p50", "p90"))
                yield low <= actual <= high, log_error(middle, actual), log_error(naive, actual)


def report(title, projects, priors_for):
    print(f"\n{title}")
    groups, by_project, months = defaultdict(list), defaultdict(list), []
    for name, history in projects.items():
        priors = priors_for(name)
        months += inflow_outcomes(history, priors["inflow"])
        for trial in release_trials(history, priors["succession"]):
            groups[trial.model, trial.origin].append(trial.outcome)
            if (trial.model, trial.origin) == ("succession", 0):
                by_project[name].append(trial.outcome)
    for (model, origin), trials in sorted(groups.items()):
        s = score(trials)
        print(
            f"  {model:24} origin {origin}  {s.releases:3} releases  Theil {s.theil:.3f}  WIS {s.wis:.3f}  "
            f"80% band {s.cover80:.0%}  error {s.error:.3f}"
        )
    print(
        "  Theil by project:",
        ", ".join(f"{name} {score(trials).theil:.2f}" for name, trials in by_project.items()),
    )
    covered, error, naive = map(fmean, zip(*months, strict=True))
    print(f"  inflow, {len(months)} months: 80% band {covered:.0%}, error {error:.3f} (last year's mean: {naive:.3f})")


def main():
    projects, cache = histories(), {}

    def without(names):
        if (key := frozenset(names)) not in cache:
            cache[key] = fit_both([history for name, history in projects.items() if name not in key])
        return cache[key]

    report(
        "Shipped priors (fitted to these projects)",
        projects,
        lambda _: {m: load_priors(m) for m in ("succession", "inflow")},
    )
    report("Leaving one project out", projects, lambda name: without({name}))
    report(
        "Leaving one out, the Hadoop train as one",
        projects,
        lambda name: without(HADOOP if name in HADOOP else {name}),
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
