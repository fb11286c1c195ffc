"""Sets the reports against a coming release beside those of earlier releases, at the same distance from shipping.

    ratio = (its reports of the last LATELY_DAYS + 1) / (the mean of the earlier releases' + 1)

It is worse above WORSE_RATIO and better below BETTER_RATIO, if the difference is also beyond chance.

Where reports count for a release by their dates, none is the coming one's, and all of the project's defects stand in.
On trackers whose reports name versions, that was too seldom borne out; and so was a release's size, anywhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean, median

import numpy as np

from faultcast.models.forecast.cadence import sample_release_gaps
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, Release
from faultcast.models.forecast.release_age import defects_at_age

LATELY_DAYS, TREND_DAYS = 60, 21
RELEASES_COMPARED, MIN_RELEASES = 3, 2
# Earlier releases must have had this many reports lately, on average.
MIN_USUAL = 5
WORSE_RATIO, BETTER_RATIO, MIN_DEVIATIONS = 1.6, 0.6, 1.5
# A release with no date that may well be near is compared as if it were so far off. Past verdicts are given then too.
NEAR_DAYS = 14
# A verdict is borne out, or not, by the release's field defects in so many days.
FIELD_DAYS = 90


@dataclass(frozen=True)
class Reported:
    """The reports against one release up to some day: all of them, and those of the last LATELY_DAYS."""

    so_far: int
    lately: int


@dataclass(frozen=True)
class Comparison:
    """A coming release beside `earlier` ones. Without a `verdict`, there is a `reason`."""

    own: Reported
    earlier: dict[Release, Reported]
    trend: str
    verdict: str | None
    reason: str | None
    counts_all_reports: bool = False

    @property
    def usual(self) -> float | None:
        """The mean of the earlier releases' recent reports."""
        return fmean(each.lately for each in self.earlier.values()) if self.earlier else None


def days_to_go(history: History) -> int:
    """Return the distance from shipping at which to compare a release that has no date."""
    if not history.releases:
        return NEAR_DAYS
    waited = (history.today - max(each.released_on for each in history.releases)).days
    usual = float(np.median(sample_release_gaps(history))) * DAYS_PER_MONTH
    return NEAR_DAYS if waited >= usual / 2 else max(round(usual - waited), NEAR_DAYS)


def compare(history: History, line: int | None, days_before: int) -> Comparison:
    """Judge a line that is to ship in so many days. It is None if no report has named it."""
    today = history.today.toordinal()
    own = _reported(history, line, today)
    then = {each: each.released_on.toordinal() - days_before for each in history.earlier(history.next_release())}
    comparable = [each for each, day in then.items() if is_observed_lately(history, day)][-RELEASES_COMPARED:]
    earlier = {each: _reported(history, each.line, then[each]) for each in comparable}
    usual = fmean(each.lately for each in earlier.values()) if earlier else 0.0
    days = {each: then[each] for each in comparable}
    if history.counts_by_date and usual < MIN_USUAL and (by_all := _compare_all(history, days)):
        return by_all
    verdict, reason = None, None
    if not is_observed_lately(history, today):
        reason = f"Too few of the last {LATELY_DAYS} days were observed."
    elif len(earlier) < MIN_RELEASES:
        reason = f"It takes {MIN_RELEASES} earlier releases whose last months before shipping were observed."
    elif usual < MIN_USUAL:
        reason = (
            f"Earlier releases had under {MIN_USUAL} reports in {LATELY_DAYS} days at this point: too few to compare."
        )
    elif not own.so_far:
        reason = "No report names it yet, so it may not have been tried."
    elif not own.lately:
        reason = f"No report has named it for {LATELY_DAYS} days, so it may be that nobody is trying it."
    else:
        verdict = _verdict(own.lately, usual)
    return Comparison(own, earlier, _trend(history, line or -1), verdict, reason)


def _compare_all(history: History, days: dict[Release, int]) -> Comparison | None:
    """Judge by all recent defects, beside those before each of these days. With too few, return None."""
    today = history.today.toordinal()
    if len(days) < MIN_RELEASES or not is_observed_lately(history, today):
        return None

    def reported(day: int) -> Reported:
        shown = history.shown_on(day)
        return Reported(*[int(shown.defects[shown.day >= day - LATELY_DAYS].sum())] * 2)

    own, earlier = reported(today), {release: reported(day) for release, day in days.items()}
    if (usual := fmean(each.lately for each in earlier.values())) < MIN_USUAL or not own.lately:
        return None
    return Comparison(own, earlier, _trend(history, None), _verdict(own.lately, usual), None, counts_all_reports=True)


def past_verdicts(history: History) -> Iterator[tuple[Release, Comparison, int, float]]:
    """Yield each past release's verdict of NEAR_DAYS before it shipped, its field defects, and the usual number."""
    for release in history.releases:
        day = release.released_on - timedelta(NEAR_DAYS)
        if day <= history.observed_from or (actual := defects_at_age(history, release, FIELD_DAYS)) is None:
            continue
        found = compare(history.known_on(day), release.line, NEAR_DAYS)
        counts = [count for each in found.earlier if (count := defects_at_age(history, each, FIELD_DAYS)) is not None]
        if found.verdict and counts and release.is_trained_on:
            yield release, found, actual, median(counts)


def is_observed_lately(history: History, day: int) -> bool:
    """Say whether the LATELY_DAYS before an ordinal day were observed."""
    return history.is_observed(day - LATELY_DAYS, day)


def _verdict(lately: int, usual: float) -> str:
    if abs(lately - usual) < MIN_DEVIATIONS * np.sqrt(usual):
        return "usual"
    ratio = (lately + 1) / (usual + 1)
    if ratio >= WORSE_RATIO:
        return "worse"
    return "better" if ratio <= BETTER_RATIO else "usual"


def _reported(history: History, line: int | None, day: int) -> Reported:
    shown = history.shown_on(day)
    own = shown.select(shown.line == (line or -1))
    return Reported(int(own.defects.sum()), int(own.defects[own.day >= day - LATELY_DAYS].sum()))


def _trend(history: History, line: int | None) -> str:
    before, now = history.defects(history.today.toordinal() - TREND_DAYS * np.array([2, 1, 0]), line)
    return "level" if abs(now - before) <= 1.5 * np.sqrt(now + before) else "rising" if now > before else "falling"
