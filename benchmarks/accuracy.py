"""Scores the release forecasts on 34 real trackers, with priors that never saw the tracker's family.

Every release from a project's fourth on is scored, however few defects it got. Only Theil, which means little on tiny
counts, is over those that got 20. --quick leaves families out in four groups, instead of one at a time.
"""

import argparse
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import calibration_plot
from benchmarks.folds import left_out_priors
from benchmarks.measure import Targets, in_parallel
from benchmarks.reference import QUESTIONS, histories
from faultcast.models.forecast.backtest import EARLIER_RELEASES, finished_releases, replay_as_next
from faultcast.models.forecast.history import add_months
from faultcast.models.forecast.interface import HORIZON, Forecast
from faultcast.models.forecast.ranking import MIN_DEFECTS
from faultcast.models.forecast.succession import Succession
from faultcast.models.scores import log_error, log_wis, theil

RELEASE_DAY, PLANNED, MONTH_3 = "on release day", "told the next date", "after month 3"
# Theil on release day, Theil when told the next date, and WIS.
TARGETS = {"named": (0.78, 0.71, 0.25), "by-date": (0.83, 0.60, 0.27)}


@dataclass(frozen=True)
class Trial:
    project: str
    kind: str
    forecast: Forecast
    actual: np.ndarray

    def held(self, low, high):
        return self.forecast.total.quantile(low) <= self.actual.sum() <= self.forecast.total.quantile(high)


def observed_releases(history):
    """Return the releases whose whole first year lies within the tracker's data, oldest first."""
    return [release for release in finished_releases(history) if release.released_on >= history.observed_from]


def trials(task):
    name, history, priors = task
    model, found = Succession(priors=priors), []
    for position, release in enumerate(observed_releases(history)):
        known = history.known_on(release.released_on)
        on_release_day = model.forecast(known, release, HORIZON)
        if position < EARLIER_RELEASES:
            forecasts = {"a project's first three": on_release_day}
        else:
            planned = Succession((history.superseded_on(release) or date.max,), priors)
            forecasts = {
                RELEASE_DAY: on_release_day,
                PLANNED: planned.forecast(known, release, HORIZON),
                MONTH_3: model.forecast(history.known_on(add_months(release.released_on, 3)), release, HORIZON),
            }
            for days, trial in replay_as_next(history, release, True, model):
                forecasts[f"as next, {days} days before"] = trial.forecast
        actual = history.months(release, HORIZON).defects
        found += [Trial(name, kind, forecast, actual) for kind, forecast in forecasts.items()]
    return found


def scores(group):
    """Return the mean scores of these trials."""
    totals = [(trial.forecast.total, trial.actual.sum()) for trial in group]
    large = [trial for trial in group if trial.actual.sum() >= MIN_DEFECTS]
    theils = [theil(trial.forecast.months.expected, trial.actual) for trial in large]
    return {
        "theil": fmean(theils) if theils else np.nan,
        "wis": fmean(log_wis(total.quantiles, actual) for total, actual in totals),
        "error": fmean(log_error(total.quantile("p50"), actual) for total, actual in totals),
        "cover80": fmean(trial.held("p10", "p90") for trial in group),
        "cover95": fmean(trial.held("p025", "p975") for trial in group),
        "bias": fmean(np.log1p(total.quantile("p50")) - np.log1p(actual) for total, actual in totals),
    }


def replay_all(question, priors):
    """Return the trials of each kind. Those of release day are also given by the size of the forecast.

    Counted by date, a release that is superseded by month 3 has a known total, which any band holds.
    """
    groups = defaultdict(list)
    for found in in_parallel(trials, [(name, each, priors[name]) for name, each in histories(question).items()]):
        for trial in found:
            groups[trial.kind].append(trial)
    for trial in groups[RELEASE_DAY]:
        is_small = trial.forecast.total.expected < MIN_DEFECTS
        groups[f"forecast {'under 20' if is_small else '20 or more'}"].append(trial)
    groups["month 3, total still open"] = [t for t in groups[MONTH_3] if np.ptp(t.forecast.total.quantiles) > 0]
    return groups


def show(label, group):
    print(f"  {label:26}{len(group):4}  ", "  ".join(f"{name} {value:.3f}" for name, value in scores(group).items()))


def check(targets, question, groups):
    first, planned, later = (scores(groups[kind]) for kind in (RELEASE_DAY, PLANNED, MONTH_3))
    figures = {"Theil": first["theil"], "Theil, told the next date": planned["theil"], "WIS": first["wis"]}
    for (name, value), target in zip(figures.items(), TARGETS[question], strict=True):
        targets.at_most(f"{question}: {name}", value, target, "")
    targets.between(f"{question}: the 80% band covers", first["cover80"], 0.76, 0.85)
    targets.between(f"{question}: the same after month 3", later["cover80"], 0.76, 0.85)
    targets.between(f"{question}: the 95% band covers", first["cover95"], 0.93, 0.985)
    targets.between(f"{question}: bias, in log", first["bias"], -0.1, 0.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--question", choices=QUESTIONS, action="append")
    parser.add_argument("--by-project", action="store_true")
    parser.add_argument("--plot", type=Path, help="draw the calibration plot into this file")
    arguments = parser.parse_args()
    priors = left_out_priors(arguments.quick)
    results = {question: replay_all(question, priors) for question in arguments.question or QUESTIONS}
    for question, groups in results.items():
        print(question)
        for kind, group in groups.items():
            show(kind, group)
        for name in sorted({trial.project for trial in groups[RELEASE_DAY]}) if arguments.by_project else ():
            show(name, [trial for trial in groups[RELEASE_DAY] if trial.project == name])
    if arguments.plot:
        calibration_plot.draw({question: groups[RELEASE_DAY] for question, groups in results.items()}, arguments.plot)
    with Targets() as targets:
        for question in results.keys() & TARGETS:
            check(targets, question, results[question])


if __name__ == "__main__":
    main()
