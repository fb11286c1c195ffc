"""What the tracker showed on a release's day that bears on how many defects it will draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from faultcast.models.forecast.history import DAYS_PER_MONTH, NEXT, History, Release, Reports
from faultcast.models.scores import Floats

# inflow             the tracker's recent defects a month, against any release or none
# own                the share of those against this line in its last weeks before release: its beta's reports
# higher             the share against higher lines yet to ship, which this release will not inherit
# stale              reports against this line from long before: a name that stood for the trunk, not for a release
# behind             a higher line has shipped already
# same_day_releases  how many lines ship on this day, and so share the users
SIGNALS = ("inflow", "own", "higher", "stale", "behind", "same_day_releases")
_SIGNALS_BY_NAME = slice(1, 4)

# Added to the variance of the log level: where nothing has been observed yet; where the inflow of the tracker's
# first weeks stands in for that before the release; and where the release's name, and so its early reports, are
# not known yet.
NO_INFLOW_VARIANCE = 1.0
LATE_INFLOW_VARIANCE = 0.3
NO_NAME_VARIANCE = 0.1

MIN_DAYS = 30
# The priors saw no tracker busier than this, and their slope on log inflow is near 0.7. Past it the signal is
# stretched to make that about 1: twice the inflow, twice the defects.
BUSIEST_SEEN = 220
STRETCH = 0.45


@dataclass(frozen=True)
class Signals:
    """A release's covariates, on log scales and near 0 for a middling release.

    `extra_variance` is added to its log level's, for what could not be measured.
    """

    values: Floats
    extra_variance: float


@lru_cache(maxsize=64)
def signals(history: History, release: Release) -> Signals:
    """Return the covariates of a release, from what the tracker showed on its day."""
    last = min(history.today.toordinal(), int(np.ceil(history.observed_until)))
    day = min(release.released_on.toordinal(), last)
    first = history.observed_from.toordinal()
    if history.observed_days(np.array([first, last]))[0] < MIN_DAYS:
        return Signals(np.zeros(len(SIGNALS)), NO_INFLOW_VARIANCE)
    is_late = history.observed_days(np.array([day - 120, day]))[0] < MIN_DAYS
    inflow_day = min(max(day, first) + 60, last) if is_late else day
    values = _measure(history, release, day, _rate(history, history.shown_on(inflow_day), inflow_day, 90))
    extra_variance = LATE_INFLOW_VARIANCE if is_late else 0.0
    if release.name != NEXT:
        return Signals(values, extra_variance)
    latest = [signals(history, earlier).values[_SIGNALS_BY_NAME] for earlier in history.earlier(release)[-3:]]
    values[_SIGNALS_BY_NAME] = np.mean(latest, axis=0) if latest else 0
    return Signals(values, extra_variance + NO_NAME_VARIANCE)


def _rate(history: History, reports: Reports, day: int, memory_days: float) -> float:
    """Defects a month before `day`, the older counting less."""
    exposure = history.observed_days(np.arange(day - 720, day + 1)) @ np.exp(np.arange(-720.0, 0) / memory_days)
    weighted = reports.defects @ np.exp((reports.day - day) / memory_days)
    return float(weighted) / max(float(exposure), 10) * DAYS_PER_MONTH


def _measure(history: History, release: Release, day: int, inflow: float) -> Floats:
    def log_share(part: float) -> float:
        # The floor keeps "none" from counting as infinitely few.
        return float(np.log((part + 1 + 0.03 * inflow) / (inflow + 1)))

    reports = history.shown_on(day)
    shipped = [other for other in history.releases if other.released_on <= release.released_on]
    own = reports.select(reports.line == release.line)
    higher = reports.select((reports.line > release.line) & ~np.isin(reports.line, [other.line for other in shipped]))
    same_day_releases = sum(other.released_on == release.released_on for other in shipped)
    return np.array(
        [
            np.log1p(inflow) - 3.5 + STRETCH * np.log(max(inflow / BUSIEST_SEEN, 1)),
            log_share(_rate(history, own, day, 14)) + 1.6,
            log_share(_rate(history, higher, day, 45)) + 2.5,
            np.log(own.defects[own.day < day - 120].sum() / (inflow + 1) + 0.3) + 0.5,
            any(other.line > release.line and other.released_on < release.released_on for other in shipped),
            np.log(max(same_day_releases, 1)) if release.name != NEXT else 0,
        ]
    )
