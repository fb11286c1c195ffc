"""Backtests `ready` on the real trackers: its verdict two weeks before each release, and its chances of closing.

The chances are asked 14, 30 and 60 days before each release, on the trackers that hold all their reports.
"""

from itertools import pairwise
from statistics import fmean

from benchmarks.measure import Targets
from benchmarks.reference import descriptions, loaded
from faultcast.models.readiness.clearing import Clearing
from faultcast.models.readiness.verdict import past_verdicts

LEADS, CHANCES = (14, 30, 60), (0, 0.1, 0.3, 0.5, 0.7, 1.01)


def verdicts(question, counts_all_reports):
    """Return whether each release got more field defects than usual, by its verdict."""
    found = {"worse": [], "usual": [], "better": []}
    for project in loaded(question).values():
        for _, comparison, actual, usual in past_verdicts(project.history):
            if comparison.counts_all_reports == counts_all_reports:
                found[comparison.verdict].append(actual > usual)
    return found


def closings():
    """Yield each case's model, its days to go, and whether none was open on the release's day."""
    for name, project in loaded().items():
        coverage, defects = descriptions()[name]["coverage"], project.defects
        if not coverage.startswith(("complete", "all issues")) or project.history.counts_by_date:
            continue
        like = defects.select(project.is_grave)
        for release in project.history.releases:
            own, day = (
                defects.select(project.is_grave & (project.line == release.line)),
                release.released_on.toordinal(),
            )
            for days in LEADS if day < defects.today else ():
                known = own.known_on(day - days)
                if len(known.created) and (model := Clearing.of(like.known_on(day - days), known)):
                    yield model, days, not own.known_on(day + 1).is_open.any()


if __name__ == "__main__":
    cases = [(model.chance(days + 1), was_clear) for model, days, was_clear in closings()]
    with Targets() as targets:
        for question, counts_all in (("named", False), ("by-date", True)):
            more, basis = verdicts(question, counts_all), f"{question}, by {'all' if counts_all else 'its own'} reports"
            print(basis, {verdict: f"{sum(each)} of {len(each)}" for verdict, each in more.items()})
            targets.at_least(f"{basis}: called worse, and got more than usual", fmean(more["worse"]), 0.7, "")
            targets.at_most(f"{basis}: called better, and got more than usual", fmean(more["better"]), 0.25, "")
        for low, high in pairwise(CHANCES):
            if group := [case for case in cases if low <= case[0] < high]:
                said, happened = map(fmean, zip(*group, strict=True))
                targets.at_most(
                    f"{len(group)} cases: said {said:.0%}, happened {happened:.0%}", abs(said - happened), 0.1, ""
                )
