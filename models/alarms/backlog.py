"""The backlog alarm: are far more defects open than was forecast three months ago?

    raised if P(so many open or more) < RAISE_CHANCE, and open >= max(usual + MIN_DEFECTS, usual * MIN_RATIO)

`usual` is the larger of the forecast's median and the backlog DAYS ago.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from faultcast.models.alarms.excess import Excess
from faultcast.models.forecast.history import History
from faultcast.models.forecast.inflow import arrivals_until
from faultcast.models.forecast.priors import Priors
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.forecaster import RepairForecaster

DAYS = 90
RAISE_CHANCE = 0.01
# The backlog must be above both its forecast and its size then: by this many defects, and this factor.
MIN_DEFECTS, MIN_RATIO = 10, 1.15


@dataclass(frozen=True)
class BacklogWatch:
    """Today's backlog beside its forecast, with its size when that was made, and what was filed and closed since."""

    excess: Excess
    open_before: int
    filed: int
    closed: int

    @property
    def is_raised(self) -> bool:
        """Whether it needs a person."""
        usual = max(self.excess.expected, self.open_before)
        return self.excess.chance < RAISE_CHANCE and self.excess.observed >= max(usual + MIN_DEFECTS, usual * MIN_RATIO)


def watch(history: History, defects: Defects, priors: Priors | None = None) -> BacklogWatch | None:
    """Return the backlog's state, or None if too few defects had been repaired to forecast it."""
    today = date.fromordinal(int(defects.today))
    start = today - timedelta(DAYS)
    if not (forecaster := RepairForecaster.of(defects.known_on(start.toordinal()))):
        return None
    shipped = [release.released_on for release in history.releases if release.released_on > start]
    ends, arrivals = arrivals_until(history.known_on(start), today, shipped, priors)
    backlogs = forecaster.backlog_paths(arrivals, ends)[:, -1]
    observed = int(defects.is_open.sum())
    low, middle, high = np.quantile(backlogs, [0.1, 0.5, 0.9], method="nearest").tolist()
    return BacklogWatch(
        Excess(observed, middle, low, high, float(np.mean(backlogs >= observed))),
        open_before=int(forecaster.defects.is_open.sum()),
        filed=int(np.sum(defects.created >= start.toordinal())),
        closed=int(np.sum(~defects.is_open & (defects.ended >= start.toordinal()))),
    )
