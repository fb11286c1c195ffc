"""Backtests the capacity plan's chances and the backlog alarm, on the real trackers that repairs.py uses.

A plan is made on each 1 January and 1 July, for 3, 6 and 12 months ahead, and for five goals around that day's backlog.
"""

from datetime import date, timedelta
from itertools import pairwise
from statistics import fmean

import numpy as np

from benchmarks.folds import left_out_priors
from benchmarks.measure import in_parallel
from benchmarks.reference import descriptions, loaded, trackers
from faultcast.models.alarms import backlog
from faultcast.models.forecast.backtest import inflow_origins
from faultcast.models.forecast.history import DAYS_PER_MONTH, add_months
from faultcast.models.forecast.inflow import arrivals_until
from faultcast.models.repair.capacity import Pace, capacity

MONTHS, GOALS = (3, 6, 12), (0.8, 0.9, 1.0, 1.1, 1.25)
CHANCES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01)


def plans(history, defects, priors):
    """Yield each plan's stated chance, and what came of it."""
    for origin in inflow_origins(history):
        known = defects.known_on(origin.toordinal())
        for months in MONTHS:
            end = add_months(origin, months)
            if end.toordinal() > defects.today or not known.is_open.any():
                continue
            arrivals = arrivals_until(history.known_on(origin), end, priors=priors)[1].sum(axis=1)
            later, days, pace = defects.known_on(end.toordinal()), (end - origin).days, Pace.of(known, history)
            for goal in np.round(np.array(GOALS) * known.is_open.sum()):
                surplus = known.is_open.sum() - goal
                plan = capacity(pace, goal, arrivals, days)
                needed = max(surplus + len(later.created) - len(known.created), 0) / days * DAYS_PER_MONTH
                yield {
                    "months": months,
                    "is_level": surplus == 0,
                    "chance": plan.chance,
                    "rate_50": needed <= plan.rate_50,
                    "rate_80": needed <= plan.rate_80,
                    "really": later.is_open.sum() <= goal,
                }


def backlog_alarms(history, defects, priors):
    """Yield whether the alarm was raised, every 90 days."""
    day = history.observed_from
    while (day := day + timedelta(backlog.DAYS)) <= date.fromordinal(int(defects.today)):
        if found := backlog.watch(history.known_on(day), defects.known_on(day.toordinal()), priors):
            yield found.is_raised


def replay(task):
    name, priors = task
    history, defects = loaded()[name].history, loaded()[name].defects
    if defects.is_open.all():
        return [], []
    return [*plans(history, defects, priors.inflow)], [*backlog_alarms(history, defects, priors.inflow)]


def main():
    priors = left_out_priors()
    whole = [name for name in trackers() if descriptions()[name]["coverage"].startswith("complete")]
    found = in_parallel(replay, [(name, priors[name]) for name in whole])
    made, alarms = ([each for tracker in part for each in tracker] for part in zip(*found, strict=True))
    print(f"{len(made):,} plans on {sum(bool(own) for own, _ in found)} trackers")
    for months in MONTHS:
        level = [plan for plan in made if plan["months"] == months and plan["is_level"]]
        print(
            f"{months} months: the rate was enough",
            *(f"{key} {fmean(p[key] for p in level):.0%}" for key in ("rate_50", "rate_80")),
        )
    for low, high in pairwise(CHANCES):
        group = [plan for plan in made if low <= plan["chance"] < high]
        print(
            f"{len(group):5} plans:",
            *(f"{key} {fmean(p[key] for p in group):.0%} " for key in ("chance", "really")),
        )
    print(f"The backlog alarm was raised in {sum(alarms)} of {len(alarms)} quarters.")


if __name__ == "__main__":
    main()
