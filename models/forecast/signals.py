"""What the tracker showed on a release's day that bears on how many defects it will draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.forecast.history import DAYS_PER_MONTH, NEXT, History, Release
from models.scores import Floats

# inflow    the tracker's recent defects a month, against any release or none
# own       the share of those against this line in its last weeks before release: its beta's reports
# higher    the share against higher lines yet to ship, which this release will not inherit
# stale     reports against this line from long before: a name that stood for the trunk, not for a release
# behind    a higher line has shipped already
# twins     how many lines ship on this day, and so share the users
SIGNALS = ("inflow", "own", "higher", "stale", "behind", "twins")
_NEED_A_NAME = slice(1, 4)

# Added to the variance of the log level: for a project's first release, and half as much for each later one,
# since young projects grow in leaps; where the tracker is too new to have an inflow; and for a release whose
# name, and so whose early reports, are not known yet.
YOUTH_VARIANCE = 1.0
NO_INFLOW_VARIANCE = 1.0
NO_NAME_VARIANCE = 0.1


@dataclass(frozen=True)
class Signals:
    """`values` are on log scales and near 0 for a middling release. `doubt` is a variance of the log level."""

    values: Floats
    doubt: float


@lru_cache(maxsize=64)
def signals(history: History, release: Release) -> Signals:
    day = min(release.released_on, history.today).toordinal()
    day = min(day, int(np.ceil(history.observed_until)))
    youth = YOUTH_VARIANCE * 0.5 ** len(history.earlier(release))
    if history.observed_days(np.array([day - 120, day]))[0] < 30:
        return Signals(np.zeros(len(SIGNALS)), youth + NO_INFLOW_VARIANCE)
    values = _measure(history, release, day)
    if release.name != NEXT:
        return Signals(values, youth)
    latest = [signals(history, earlier).values[_NEED_A_NAME] for earlier in history.earlier(release)[-3:]]
    values[_NEED_A_NAME] = np.mean(latest, axis=0) if latest else 0
    return Signals(values, youth + NO_NAME_VARIANCE)


def _measure(history: History, release: Release, day: int) -> Floats:
    reports = history.shown_on(day)
    daily_exposure = history.observed_days(np.arange(day - 720, day + 1))
    shipped = [other for other in history.releases if other.released_on <= release.released_on]

    def rate(memory_days: float, rows: np.ndarray | slice = slice(None)) -> float:
        exposure = daily_exposure @ np.exp(np.arange(-720, 0) / memory_days)
        weighted = reports.defects[rows] @ np.exp((reports.day[rows] - day) / memory_days)
        return float(weighted / max(exposure, 10) * DAYS_PER_MONTH)

    inflow = rate(90)

    def log_share(part: float) -> float:
        # The floor keeps "none" from counting as infinitely few.
        return float(np.log((part + 1 + 0.03 * inflow) / (inflow + 1)))

    own = reports.line == release.line
    higher = (reports.line > release.line) & ~np.isin(reports.line, [other.line for other in shipped])
    twins = sum(other.released_on == release.released_on for other in shipped)
    return np.array(
        [
            np.log1p(inflow) - 3.5,
            log_share(rate(14, own)) + 1.6,
            log_share(rate(45, higher)) + 2.5,
            np.log(reports.defects[own & (reports.day < day - 120)].sum() / (inflow + 1) + 0.3) + 0.5,
            any(other.line > release.line and other.released_on < release.released_on for other in shipped),
            np.log(max(twins, 1)) if release.name != NEXT else 0,
        ]
    )
