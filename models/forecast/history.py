"""All that a forecaster may know: a project's defects and releases up to one instant."""

import calendar
import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultcast.models.scores import Floats, Integers

NEXT = "next"
DAYS_PER_MONTH = 365.25 / 12
NO_LINE = 0
OPEN_ENDED = date.max.toordinal()
# A span's count is set beside another's only if this share of its days was observed.
MIN_OBSERVED = 0.9
# A line and a day make one number to sort by: the line times this, plus the day.
_DAYS_IN_A_KEY = OPEN_ENDED + 1


@dataclass(frozen=True)
class Release:
    """One dated release.

    `line` is its place among the project's lines by number, from 1.

    `tallied_months` is set where the data is too coarse to split a month: its other months are unknown.

    It was the next release from the day `next_from` on. One that shipped behind a higher release never was.
    """

    name: str
    released_on: date
    line: int
    is_trained_on: bool = True
    tallied_months: frozenset[int] | None = None
    next_from: date | None = None


@dataclass(frozen=True)
class Outage:
    """Days whose counts are unknown. A backtest learns of them after `known_from`."""

    starts_on: date
    ends_on: date
    known_from: date


@dataclass(frozen=True)
class Reports:
    """Counts of defects by day and line.

    Parallel arrays, days as ordinals. A row counts after day `known_from`, and through `known_until`.
    `by_date` is how many of its defects name no version, and count for the line because it was the newest.
    `by_branch` is how many name only trunk, nightly or the like, and count for the line because it was coming.
    """

    day: Integers
    line: Integers
    defects: Integers
    known_from: Integers
    known_until: Integers
    by_date: Integers
    by_branch: Integers

    def known_on(self, today: int) -> "Reports":
        """Return the rows as they were known when that day began."""
        known = self.select(self.known_from < today)
        return replace(known, known_until=np.where(known.known_until >= today, OPEN_ENDED, known.known_until))

    def numbered(self) -> "Reports":
        """Return them without those that name only a branch, whose reporters will not move to the release."""
        return replace(self, defects=self.defects - self.by_branch, by_branch=np.zeros_like(self.by_branch))

    def select(self, chosen: NDArray[np.bool_]) -> "Reports":
        """Return the chosen rows."""
        rows = np.flatnonzero(chosen)
        return Reports(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Months:
    """A release's first months: the defects seen in each, and the share of each that was observed."""

    defects: Floats
    observed: Floats

    @property
    def complete(self) -> NDArray[np.bool_]:
        """Whether each month was observed in full."""
        return self.observed >= 1

    def counts_or_none(self) -> list[float | None]:
        """Return each month's defects, or None where it was not observed in full."""
        return [count if whole else None for count, whole in zip(self.defects.tolist(), self.complete, strict=True)]


@dataclass(frozen=True, eq=False)
class History:
    """A project's defects and releases.

    `today` is the first day not yet known. `observed_until` is an ordinal day with its fraction.

    `metrics` has each release's known predictors, all of which date from its release day or before.

    With `counts_by_date`, a report that names no version counts for the newest release of its day.

    `next_line` is the line of today's next release: NO_LINE if no defect names it, and None if it is not known.
    """

    today: date
    observed_from: date
    observed_until: float
    releases: tuple[Release, ...]
    reports: Reports
    outages: tuple[Outage, ...] = ()
    metrics: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    counts_by_date: bool = False
    next_line: int | None = None

    def known_on(self, today: date) -> "History":
        """Return what was known as that day began: the reports from before it, and the releases dated up to it."""
        yesterday = date.fromordinal(today.toordinal() - 1)
        shipped = tuple(release for release in self.releases if release.released_on <= today)
        known = History(
            today=today,
            observed_from=self.observed_from,
            observed_until=min(self.observed_until, today.toordinal()),
            releases=shipped,
            reports=self.reports.known_on(today.toordinal()),
            outages=tuple(
                replace(outage, ends_on=min(outage.ends_on, yesterday))
                for outage in self.outages
                if outage.known_from < today
            ),
            metrics={each.name: self.metrics[each.name] for each in shipped if each.name in self.metrics},
            counts_by_date=self.counts_by_date,
        )
        return known._sharing(self.settled)

    @cached_property
    def settled(self) -> dict[Hashable, Any]:
        """A cache that a history shares with those that `known_on` cuts from it, for what no later day can change."""
        return {}

    def _sharing(self, settled: dict[Hashable, Any]) -> "History":
        vars(self)["settled"] = settled
        return self

    def digest(self) -> str:
        """Return a hash that is equal for histories that a forecaster cannot tell apart."""
        metrics = [(name, sorted(values.items())) for name, values in sorted(self.metrics.items())]
        digest = hashlib.sha256(
            repr(
                (
                    self.today,
                    self.observed_from,
                    self.observed_until,
                    self.releases,
                    self.outages,
                    metrics,
                    self.counts_by_date,
                    self.next_line,
                )
            ).encode()
        )
        for column in fields(self.reports):
            digest.update(getattr(self.reports, column.name).tobytes())
        return digest.hexdigest()

    def next_release(self, released_on: date | None = None) -> Release:
        """Return the release that has not shipped yet, as shipping on that day or else today."""
        highest = max([int(self.reports.line.max(initial=0)), *(release.line for release in self.releases)])
        return Release(NEXT, released_on or self.today, highest + 1)

    def superseded_on(self, release: Release) -> date | None:
        """Return the date of a release's successor, if it has one."""
        return self._superseded_on.get(release.name)

    def earlier(self, release: Release) -> list[Release]:
        """Return the releases that a forecast of this one may learn from, oldest first."""
        return [other for other in self._in_order if other.is_trained_on and other.released_on < release.released_on]

    def active(self) -> list[Release]:
        """Return the releases that, as of yesterday, were under twelve months old or had no successor."""
        return [
            release
            for release in self._in_order
            if self.superseded_on(release) is None or add_months(release.released_on, 12) >= self.today
        ]

    def age(self, release: Release) -> int:
        """Return how many of the release's months had ended by today."""
        start, today = release.released_on, self.today
        months = (today.year - start.year) * 12 + today.month - start.month
        return max(0, months - (add_months(start, months) > today))

    def months(self, release: Release, count: int) -> Months:
        """Return a release's first `count` months."""
        edges = month_edges(release.released_on, count)
        defects, observed = self.defects(edges, release.line), self.observed_days(edges) / _steps(edges)
        if release.tallied_months is not None:
            ended = edges[1:] <= self.today.toordinal()
            observed = (np.isin(np.arange(1, count + 1), list(release.tallied_months)) & ended).astype(float)
            defects = defects * observed
        # Rounded, because a sum of whole days must compare equal to the month's length.
        return Months(defects, observed.round(9))

    def defects(self, edges: Integers, line: int | None = None) -> Floats:
        """Count the defects between consecutive days, against one line or any."""
        keys, totals = self._running_totals if line is None else self._running_totals_by_line
        return _steps(totals[keys.searchsorted(edges + (line or 0) * _DAYS_IN_A_KEY)])

    def shown_on(self, day: int) -> Reports:
        """Return the defects from observed days, as the tracker showed them when that day began."""
        reports = self.reports
        return reports.select(self._on_observed_day & (reports.known_from < day) & (reports.known_until >= day))

    def observed_days(self, edges: Integers) -> Floats:
        """Count the observed days between consecutive days."""
        totals = self._days_observed_so_far
        return _steps(totals.take(edges - self.observed_from.toordinal(), mode="clip"))

    def last_observed_days(self, count: int, before: float) -> Integers:
        """Return the latest `count` observed days before an ordinal day, or as many as there are.

        The day on which the data ends is observed in part, and counts only if no outage leads up to it.
        """
        shares = self._day_shares
        follows_a_whole_day = np.append(True, shares[:-1] == 1)
        days = self.observed_from.toordinal() + np.flatnonzero((shares == 1) | ((shares > 0) & follows_a_whole_day))
        return days[days < before][-count:]

    def is_observed(self, first_day: int, end: int) -> bool:
        """Say whether enough of the ordinal days from one to another were observed for their count to be compared."""
        return bool(self.observed_days(np.array([first_day, end]))[0] >= MIN_OBSERVED * (end - first_day))

    @cached_property
    def split_by_naming(self) -> tuple["History", "History"]:
        """The history of the reports that name a version, and that of the others."""
        reports = self.reports
        unnamed = np.where(reports.line == NO_LINE, reports.defects, reports.by_date)
        with_version = replace(self, reports=replace(reports, defects=reports.defects - unnamed))
        without = replace(self, reports=replace(reports, defects=unnamed, by_branch=np.zeros_like(unnamed)))
        return with_version._sharing(self.settled.setdefault("with a version", {})), without

    @cached_property
    def _in_order(self) -> list[Release]:
        return sorted(self.releases, key=lambda release: (release.released_on, release.line))

    @cached_property
    def _superseded_on(self) -> Mapping[str, date]:
        dates: dict[str, date] = {}
        waiting: list[Release] = []
        for later in self._in_order:
            for own in waiting:
                if later.line > own.line and later.released_on > own.released_on:
                    dates[own.name] = later.released_on
            waiting = [*(own for own in waiting if own.name not in dates), later]
        return dates

    @cached_property
    def _day_shares(self) -> Floats:
        first = self.observed_from.toordinal()
        shares = np.clip(self.observed_until - np.arange(first, max(first, self.today.toordinal()) + 1), 0, 1)
        for outage in self.outages:
            shares[max(0, outage.starts_on.toordinal() - first) : max(0, outage.ends_on.toordinal() + 1 - first)] = 0
        return np.asarray(shares, dtype=float)

    @cached_property
    def _days_observed_so_far(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self._day_shares)])

    @cached_property
    def _on_observed_day(self) -> NDArray[np.bool_]:
        offset = self.reports.day - self.observed_from.toordinal()
        shares = self._day_shares[np.clip(offset, 0, len(self._day_shares) - 1)]
        # An export with bare dates ends at the very start of its last report's day.
        return np.asarray((offset >= 0) & ((shares > 0) | (self.reports.day == self.observed_until)))

    @cached_property
    def _running_totals(self) -> tuple[Integers, Floats]:
        return self._totals_by(self.reports.day)

    @cached_property
    def _running_totals_by_line(self) -> tuple[Integers, Floats]:
        return self._totals_by(self.reports.line * _DAYS_IN_A_KEY + self.reports.day)

    def _totals_by(self, keys: Integers) -> tuple[Integers, Floats]:
        """Sort the present state's rows of observed days by a key. Return the keys, and the defects before each."""
        rows = np.flatnonzero((self.reports.known_until == OPEN_ENDED) & self._on_observed_day)
        rows = rows[np.argsort(keys[rows], kind="stable")]
        return keys[rows], np.concatenate([[0.0], np.cumsum(self.reports.defects[rows])])


def add_months(start: date, months: int) -> date:
    """Return the same day so many calendar months later, or that month's last day."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


@lru_cache(maxsize=4096)
def month_edges(start: date, count: int) -> Integers:
    """Return the ordinal days on which `count` months from `start` begin, and the one after them."""
    edges = np.array([add_months(start, month).toordinal() for month in range(count + 1)])
    edges.flags.writeable = False
    return edges


def reports_of(rows: Sequence[tuple[date, int, int, date, date | None, int, int]]) -> Reports:
    """Return the arrays of rows of day, line, defects, known_from, known_until, by_date and by_branch."""
    numbers = [
        (day.toordinal(), line, defects, start.toordinal(), end.toordinal() if end else OPEN_ENDED, *unnumbered)
        for day, line, defects, start, end, *unnumbered in rows
    ]
    return Reports(*np.array(numbers, dtype=np.int64).reshape(-1, len(fields(Reports))).T)


def _steps(values: Floats | Integers) -> Floats:
    """Return the differences between neighbours, as np.diff does in five times as long for a short array."""
    return np.subtract(values[1:], values[:-1], dtype=np.float64)
