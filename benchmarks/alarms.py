"""Replays the alarms on the real trackers, with priors that never saw the tracker's family.

The release alarm is asked on each of a release's first 90 days: as the release was, and with each of its reports made
three or six. The inflow alarm is asked every four weeks. plans.py replays the backlog alarm.
"""

from collections import defaultdict
from datetime import timedelta
from statistics import fmean

import numpy as np

from benchmarks.folds import left_out_priors
from benchmarks.measure import Targets, in_parallel
from benchmarks.reference import QUESTIONS, histories, loaded
from faultcast.models.alarms import inflow, old_release, slices
from faultcast.models.alarms.release import daily_forecast, is_in_first_year, raised_by_day
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.forecast.ranking import MIN_DEFECTS
from faultcast.models.forecast.succession import Succession

DAYS = 90
REAL, FIRST_THREE = "real, ever raised in 90 days", "the same, of a project's first three"
TRIPLED, SIXFOLD = "tripled, raised within 30 days", "six times, within 21 days"


def followed(history):
    """Return the releases whose first DAYS were observed, oldest first."""
    return [
        release
        for release in sorted(history.releases, key=lambda release: (release.released_on, release.line))
        if release.is_trained_on
        and history.observed_from <= release.released_on
        and release.released_on.toordinal() + DAYS <= history.observed_until
    ]


def release_trials(task):
    """Return whether each release was raised, with the kind of trial."""
    history, priors = task
    found = []
    for position, release in enumerate(followed(history)):
        daily = history.defects(release.released_on.toordinal() + np.arange(DAYS + 1), release.line)
        forecast = daily_forecast(history, release, DAYS, priors)
        is_raised = any(raised_by_day(daily, forecast))
        found += [(REAL, is_raised)] + [(FIRST_THREE, is_raised)] * (position < 3)
        total = Succession(priors=priors).forecast(history.known_on(release.released_on), release, HORIZON).total
        if total.expected >= MIN_DEFECTS:
            found.append((TRIPLED, any(raised_by_day(3 * daily[:30], forecast))))
            found.append((SIXFOLD, any(raised_by_day(6 * daily[:21], forecast))))
    return found


def places(reports, *kinds):
    return {place for place, (kind, name) in enumerate(reports.names) if kind in kinds and name != "(none)"}


def by_day(project):
    """Return each slice's daily counts, the share of each day observed, and a function that picks a day's past."""
    history, window = project.history, slices.DAYS_BEFORE + inflow.DAYS
    edges = np.arange(history.observed_from.toordinal() - window, history.today.toordinal() + 1)
    daily, observed = project.slices.counts(edges, edges[-1]), history.observed_days(edges)
    return daily, observed, lambda day: slice(day - edges[0] - window, day - edges[0])


def part_trials(project):
    """Return whether a part that was made worse, 60 days after each release, was raised; with the kind of trial.

    A component must have had five defects a month. Serious defects are made by grading others so, where the earlier
    releases had four by then, so that the total stays as it was.
    """
    history, reports, found, random = project.history, project.slices, [], np.random.default_rng(1)
    daily, observed, up_to = by_day(project)
    for release in followed(history):
        span = up_to(release.released_on.toordinal() + 60)
        rates = daily[:, span][:, -119:-28].mean(axis=1)
        for place in (place for place in sorted(places(reports, "component")) if rates[place] >= 5 / 30):
            for times, days in ((4, 28), (6, 14), (6, 28)):
                surged = daily[[place, reports.of_all], span]
                surged[:, -days:] += random.poisson((times - 1) * rates[place], days)
                found.append(
                    (f"a component, {times} times for {days} days", 0 in slices.surges(surged, 1, observed[span]))
                )
        for place in places(reports, "serious"):
            ages = [slices.AtAge.of(history, reports, release, days) for days in range(5, 61, 5)]
            last = ages[-1]
            if len(last.earlier) > 1 and last.usual(place) >= 4 and 4 * last.own[place] <= last.own[reports.of_all]:
                for counts in ages:
                    counts.own[place] = min(4 * counts.own[place], counts.own[reports.of_all])
                found.append(("serious defects, 4 times", any(each.is_raised(place, reports.of_all) for each in ages)))
    return found


def any_kind_trials(task):
    """Return whether each real release met an alarm: its own, one of a part of its defects, or a component's."""
    project, priors = task
    history, reports, found = project.history, project.slices, []
    components, marks = places(reports, "component"), places(reports, "serious", "regression")
    daily, observed, up_to = by_day(project)
    for release in followed(history):
        day = release.released_on.toordinal()
        own = history.defects(day + np.arange(DAYS + 1), release.line)
        spans = map(up_to, day + np.arange(2, DAYS + 1, 2))
        ages = (slices.AtAge.of(history, reports, release, days) for days in range(5, DAYS + 1, 5) if marks)
        found.append(
            any(raised_by_day(own, daily_forecast(history, release, DAYS, priors)))
            or any(counts.is_raised(place, reports.of_all) for counts in ages for place in marks)
            or any(components & slices.surges(daily[:, span], reports.of_all, observed[span]).keys() for span in spans)
        )
    return found


def inflow_trials(task):
    history, priors = task
    days = (history.observed_from + timedelta(days) for days in range(0, 40_000, inflow.DAYS))
    watched = (inflow.watch(history.known_on(day), priors.inflow) for day in days if day <= history.today)
    return [inflow.is_raised(excess) for excess in watched if excess]


def old_release_trials(task):
    """Return whether each release was ever raised after its first year, when asked every four weeks."""
    history, raised = task[0], {}
    days = (history.observed_from + timedelta(days) for days in range(0, 40_000, inflow.DAYS))
    for known in (history.known_on(day) for day in days if day <= history.today):
        for release in known.releases:
            if release.released_on < known.today and not is_in_first_year(known, release):
                excess = old_release.watch(known, release)
                raised[release.name] = raised.get(release.name, False) or bool(excess and inflow.is_raised(excess))
    return list(raised.values())


def by_kind(trial, tasks):
    """Run the trials of each task, and return whether each was raised, by its kind."""
    trials = defaultdict(list)
    for found in in_parallel(trial, tasks):
        for kind, is_raised in found:
            trials[kind].append(is_raised)
    return trials


def tallies(trials):
    return {kind: f"{sum(found)} of {len(found)}" for kind, found in trials.items()}


def main():
    priors = left_out_priors()
    with Targets() as targets:
        for question in QUESTIONS:
            tasks = [(each, priors[name]) for name, each in histories(question).items()]
            trials = by_kind(release_trials, tasks)
            print(question, tallies(trials))
            targets.at_most(f"{question}: {REAL}", fmean(trials[REAL]), 0.1, "")
            targets.at_least(f"{question}: {TRIPLED}", fmean(trials[TRIPLED]), 0.5, "")
            targets.at_least(f"{question}: {SIXFOLD}", fmean(trials[SIXFOLD]), 0.8, "")
            old = [is_raised for found in in_parallel(old_release_trials, tasks) for is_raised in found]
            print(f"{question}: {sum(old)} of {len(old)} releases were ever raised after their first year")
        raised = [is_raised for found in in_parallel(inflow_trials, tasks) for is_raised in found]
        print(f"inflow: raised in {sum(raised)} of {len(raised):,} spans of four weeks")
        check_parts(targets, priors)


def check_parts(targets, priors):
    named = [(each, priors[name]) for name, each in loaded().items() if not each.history.counts_by_date]
    raised = [is_raised for found in in_parallel(any_kind_trials, named) for is_raised in found]
    targets.at_most(f"with the alarms on parts, of {len(raised)} real releases", fmean(raised), 0.1, "")
    print(tallies(by_kind(part_trials, [each for each, _ in named])))


if __name__ == "__main__":
    main()
