"""What the tracker showed on a release's day that bears on how many defects it will get."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import being_tried
from faultcast.models.forecast.history import DAYS_PER_MONTH, NEXT, NO_LINE, History, Release, Reports
from faultcast.models.scores import Floats

# inflow             recent defects a month that name this line or a lower one: the reports that it will inherit
# own                beside those, the ones against this line in its last weeks before release: its beta's reports
# untried            no report has named this line yet
# previous           the ones against the line that it replaces
# higher             the ones against higher lines yet to ship
# behind             a higher line has shipped, on this day or before
# same_day_releases  how many lines ship on this day, and so share the users
# major              its number ends in .0
SIGNALS = ("inflow", "own", "untried", "previous", "higher", "behind", "same_day_releases", "major")
_BY_NAME = [SIGNALS.index(name) for name in ("own", "untried", "higher")]

# Added to the variance of the log level: where nothing has been observed yet; where the inflow of the tracker's
# first weeks stands in for that before the release; and where the release's name, and so its early reports, are
# not known yet.
NO_INFLOW_VARIANCE = 1.0
LATE_INFLOW_VARIANCE = 0.3
NO_NAME_VARIANCE = 0.1
# Where reports do name the next release, this takes its place. Its date is still unknown, so they are compared with
# what earlier releases had EARLY_DAYS before theirs, and count for this much of what they would on its day.
TRIED_VARIANCE, EARLY_DAYS, EARLY_WEIGHT = 0.06, 30, 0.4
# On a quiet tracker a few people decide a release's count. This is added with no inflow, and half at QUIET_INFLOW.
QUIET_VARIANCE, QUIET_INFLOW = 0.2, 3.0

MIN_DAYS = 30
# A report's weight falls by a factor of e in so many days: in the inflow, against the release, and against the others.
INFLOW_MEMORY_DAYS, OWN_MEMORY_DAYS, OTHERS_MEMORY_DAYS = 150, 14, 45
# Each signal's log value for a middling release, which is subtracted so that the priors' level is that of such a one:
# about 19 defects a month, of which 27% name the release, 37% the one before it, and 14% later ones.
TYPICAL = {"inflow": 3, "own": -1.3, "previous": -1, "higher": -2}
# What "lately" means where the inflow is only told to the reader.
RECENT_DAYS = 45
# The priors saw no tracker busier than this, and their slope on log inflow is near 0.85. Past it the signal is
# stretched to make that about 1: twice the inflow, twice the defects.
BUSIEST_SEEN = 900
STRETCH = 0.2


@dataclass(frozen=True)
class Signals:
    """A release's covariates, on log scales and near 0 for a middling release.

    `extra_variance` is added to its log level's, for what could not be measured.
    `monthly_inflow` is the inflow signal in defects a month.
    """

    values: Floats
    extra_variance: float
    monthly_inflow: float


@lru_cache(maxsize=64)
def signals(history: History, release: Release) -> Signals:
    """Return the covariates of a release, from what the tracker showed on its day."""
    last = min(history.today.toordinal(), int(np.ceil(history.observed_until)))
    day = min(release.released_on.toordinal(), last)
    first = history.observed_from.toordinal()
    if history.observed_days(np.array([first, last]))[0] < MIN_DAYS:
        return Signals(np.zeros(len(SIGNALS)), NO_INFLOW_VARIANCE, 0.0)
    is_late = history.observed_days(np.array([day - 120, day]))[0] < MIN_DAYS
    inflow_day = min(max(day, first) + 60, last) if is_late else day
    if release.name == NEXT or release.released_on > history.today:
        return _signals_on(history, release, day, inflow_day, is_late)
    # Every later forecast learns from this release, and only an outage that comes to light alters what its day showed.
    if (key := (release, day, inflow_day, is_late, history.outages)) not in history.settled:
        history.settled[key] = _signals_on(history, release, day, inflow_day, is_late)
    found: Signals = history.settled[key]
    return found


def _signals_on(history: History, release: Release, day: int, inflow_day: int, is_late: bool) -> Signals:
    shown = history.shown_on(inflow_day).numbered()
    inherited = shown.select((shown.line != NO_LINE) & (shown.line <= release.line))
    inflow = monthly_rate(history, inherited, inflow_day, INFLOW_MEMORY_DAYS)
    values = _measure(history, release, day, inflow)
    extra_variance = QUIET_VARIANCE / (1 + inflow / QUIET_INFLOW) + (LATE_INFLOW_VARIANCE if is_late else 0.0)
    if release.name == NEXT:
        latest = [signals(history, earlier).values[_BY_NAME] for earlier in history.earlier(release)[-3:]]
        values[_BY_NAME] = np.mean(latest, axis=0) if latest else 0
        if line := _next_line_if_tried(history, day):
            values[SIGNALS.index("own")] += EARLY_WEIGHT * _early_excess(history, release, line, day)
        extra_variance += TRIED_VARIANCE if line else NO_NAME_VARIANCE
    return Signals(values, extra_variance, inflow)


def _next_line_if_tried(history: History, day: int) -> int | None:
    """Return the next release's line, if it was being tried out as a day began.

    On a backtest's day no plans are known, so there the next release is the lowest that was being tried.
    """
    newest = max((each.line for each in history.releases if each.released_on.toordinal() <= day), default=0)
    shown = history.shown_on(day)
    ahead = shown.select((shown.line > newest) & (shown.day >= day - being_tried.RECENT_DAYS))
    tried = being_tried.being_tried(dict(enumerate(np.bincount(ahead.line, ahead.defects))))
    if history.next_line is None:
        return min(tried, default=None)
    return history.next_line if history.next_line in tried else None


def _early_excess(history: History, release: Release, line: int, day: int) -> float:
    """Return the coming line's log share of the reports, less that of the last releases a month before they shipped."""

    def log_share(line: int, day: int) -> float:
        shown = history.shown_on(day)
        inflow = monthly_rate(history, shown.select(shown.line != NO_LINE), day, INFLOW_MEMORY_DAYS)
        own = monthly_rate(history, shown.select(shown.line == line), day, OTHERS_MEMORY_DAYS)
        return float(np.log((own + 1 + 0.03 * inflow) / (inflow + 1)))

    earlier = [
        log_share(each.line, each.released_on.toordinal() - EARLY_DAYS) for each in history.earlier(release)[-3:]
    ]
    return log_share(line, day) - float(np.mean(earlier)) if earlier else 0.0


def monthly_rate(history: History, reports: Reports, day: int, memory_days: float) -> float:
    """Return the defects a month among these reports before `day`, the older counting less."""
    days = int(8 * memory_days)
    exposure = history.observed_days(np.arange(day - days, day + 1)) @ np.exp(np.arange(-days, 0) / memory_days)
    # Summed by day first, so that not even the rounding depends on the order of the rows.
    by_days_ago = np.bincount(np.maximum(day - reports.day, 0), reports.defects, days + 1)[: days + 1]
    weighted = by_days_ago @ np.exp(-np.arange(days + 1) / memory_days)
    return float(weighted) / max(float(exposure), 10) * DAYS_PER_MONTH


def _measure(history: History, release: Release, day: int, inflow: float) -> Floats:
    shipped = [other for other in history.releases if other.released_on <= release.released_on]
    replaced = max(
        (other.line for other in shipped if other.line < release.line and other.released_on < release.released_on),
        default=-1,
    )
    reports = history.shown_on(day).numbered()
    own = reports.select(reports.line == release.line)
    higher = reports.select((reports.line > release.line) & ~np.isin(reports.line, [other.line for other in shipped]))

    def log_share(part: Reports, memory_days: float) -> float:
        # The floor keeps "none" from counting as infinitely few.
        return float(np.log((monthly_rate(history, part, day, memory_days) + 1 + 0.03 * inflow) / (inflow + 1)))

    same_day_releases = sum(other.released_on == release.released_on for other in shipped)
    measured = {
        "inflow": np.log1p(inflow) - TYPICAL["inflow"] + STRETCH * np.log(max(inflow / BUSIEST_SEEN, 1)),
        "own": log_share(own, OWN_MEMORY_DAYS) - TYPICAL["own"],
        "untried": not own.defects.any(),
        "previous": log_share(reports.select(reports.line == replaced), OTHERS_MEMORY_DAYS) - TYPICAL["previous"],
        "higher": log_share(higher, OTHERS_MEMORY_DAYS) - TYPICAL["higher"],
        "behind": any(other.line > release.line for other in shipped),
        "same_day_releases": np.log(max(same_day_releases, 1)) if release.name != NEXT else 0,
        "major": release.name.endswith(".0"),
    }
    return np.array([measured[name] for name in SIGNALS], dtype=float)
