"""Alarms on a part of the defects, which can go wrong while the total looks normal.

A slice surges if its last two or four weeks are far above its usual share of the project's defects. A release's
serious defects, or its regressions, are too many if they are far above what earlier releases had at the same age, as a
share and also in number. There are many slices and days to be unlucky on, so both ask for a great deal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.alarms.excess import Excess
from faultcast.models.alarms.inflow import DAYS
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.release_age import RELEASES_COMPARED, defects_at_age
from faultcast.models.scores import Floats
from faultcast.models.slices.reports import SliceReports

DAYS_BEFORE, QUARTER_DAYS = 364, 91
# A slice needs defects from this long before the four weeks. One that is newer may only have been renamed.
MIN_AGE_DAYS = 56
MIN_EARLIER_RELEASES = 2
# A rise may be slow or sudden, so it is looked for over each of these numbers of days.
SURGE_DAYS = (DAYS, DAYS // 2)
# A share also rises when the other defects fall. So the count must be this many times the earlier releases' median too.
MIN_COUNT_RATIO = 2.0


@dataclass(frozen=True)
class Rule:
    """What it takes to raise an alarm. `dispersion` is the r of the negative binomial that the count should follow."""

    chance: float
    ratio: float
    defects: int
    dispersion: float

    def excess(self, observed: float, expected: float, unsteadiness: float = 0.0) -> Excess:
        """Set a count beside what was expected. `unsteadiness` is added to the variance of the rate's ratio to that."""
        r = 1 / (1 / self.dispersion + unsteadiness)
        p = r / (r + expected)
        low, high = np.ceil(np.maximum(special.nbdtrik([0.1, 0.9], r, p), 0))
        chance = special.betainc(observed, r, 1 - p) if observed else 1.0
        return Excess(int(observed), float(expected), float(low), float(high), float(chance))

    def is_raised(self, excess: Excess) -> bool:
        """Say whether such an excess needs a person."""
        return excess.observed >= max(self.defects, self.ratio * excess.expected) and excess.chance < self.chance


# Chosen with the trackers of benchmarks/alarms.py in view, so that all alarms stay under a tenth of real releases.
SURGE = Rule(chance=1e-3, ratio=3.0, defects=20, dispersion=30)
AT_AGE = Rule(chance=1e-5, ratio=3.0, defects=10, dispersion=15)


def daily_counts(reports: SliceReports, today: int) -> Floats:
    """Return each slice's defects on the last DAYS days, and the DAYS_BEFORE before them."""
    return reports.counts(np.arange(today - DAYS - DAYS_BEFORE, today + 1), today)


def surges(daily: Floats, of_all: int, observed: Floats) -> dict[int, tuple[int, Excess]]:
    """Return the slices that surge, by their places, each with the number of days over which it does.

    `observed` has the share of each day that was observed.
    """
    found: dict[int, tuple[int, Excess]] = {}
    is_established = daily[:, : -DAYS - MIN_AGE_DAYS].any(axis=1)
    for days in SURGE_DAYS:
        for place in np.flatnonzero(is_established & (daily[:, -days:].sum(axis=1) >= SURGE.defects)).tolist():
            if SURGE.is_raised(excess := _recent_excess(daily[place], daily[of_all], observed, days)):
                found.setdefault(place, (days, excess))
    return found


def _recent_excess(own: Floats, whole: Floats, observed: Floats, days: int) -> Excess:
    """Set a slice's last days beside the most that its quarter or its year before the last DAYS would lead to."""
    expected = 0.0
    for span in (QUARTER_DAYS, DAYS_BEFORE):
        before = slice(-DAYS - span, -DAYS)
        count, total = own[before].sum() + 1, whole[before].sum() + 1
        by_time = count * observed[-days:].sum() / max(observed[before].sum(), 1)
        # If the rest of the project is busier too, this slice may be as much busier.
        by_share = count * (whole[-days:].sum() - own[-days:].sum()) / (total - count + 1)
        expected = max(expected, by_time, by_share)
    periods = own[:-DAYS].reshape(-1, DAYS).sum(axis=1)
    unsteadiness = max(periods.var(ddof=1) - periods.mean(), 0) / (periods.mean() + 1) ** 2
    return SURGE.excess(own[-days:].sum(), expected, unsteadiness)


@dataclass(frozen=True)
class AtAge:
    """A release's defects and those of each slice, in its first so many days, and the same of earlier releases."""

    days: int
    own: Floats
    earlier: Floats

    @classmethod
    def of(cls, history: History, reports: SliceReports, release: Release, days: int) -> "AtAge":
        """Count them. An earlier release is compared if those of its days are over, and were observed."""
        today = history.today.toordinal()

        def counts(each: Release) -> Floats:
            return reports.counts(each.released_on.toordinal() + np.array([0, days]), today, each.line)[:, 0]

        earlier = [
            each for each in history.earlier(release)[-RELEASES_COMPARED:] if defects_at_age(history, each, days)
        ]
        return cls(days, counts(release), np.array([*map(counts, earlier)]).reshape(-1, len(reports.names)))

    def excess(self, place: int, of_all: int) -> Excess | None:
        """Set one slice beside its earlier share, or return None if too few earlier releases show what is usual."""
        if len(self.earlier) < MIN_EARLIER_RELEASES or not self.earlier[:, place].any():
            return None
        share = (self.earlier[:, place].sum() + 0.5) / (self.earlier[:, of_all].sum() + 1)
        by_share = (self.own[of_all] - self.own[place]) * share / (1 - share)
        return AT_AGE.excess(self.own[place], max(by_share, 0.5))

    def usual(self, place: int) -> float:
        """Return the median of one slice's counts in the earlier releases."""
        return float(np.median(self.earlier[:, place]))

    def is_raised(self, place: int, of_all: int) -> bool:
        """Say whether one slice needs a person."""
        excess = self.excess(place, of_all)
        return bool(excess and AT_AGE.is_raised(excess) and excess.observed >= MIN_COUNT_RATIO * self.usual(place))
