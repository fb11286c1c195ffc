"""A release's defects where reports count for the newest release of their day: a share of the tracker's whole inflow.

    rate = inflow * share[the higher lines that have shipped by then]

If no report names a version, the share is 1 until the successor ships, and then 0.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import cadence, inflow, latent
from faultcast.models.forecast.history import DAYS_PER_MONTH, History, Release, month_edges
from faultcast.models.scores import Floats

SHARE_DAYS = 730
# Reports against a line with this many successors are too few to matter.
MAX_SUCCESSORS = 12
# How much the part that names a version differs from release to release, as the deviation of its log.
NAMED_SPREAD = 0.6
MIN_INFLOW_MONTHS, MAX_INFLOW_MONTHS = 14, 38


def unobserved_rates(
    history: History, release: Release, months: int, planned: Sequence[date], random: np.random.Generator
) -> Floats:
    """Draw the expected defects in the unobserved part of each of a release's months. A row is one draw."""
    edges = month_edges(release.released_on, months).astype(float)
    ends = edges[1:]
    starts = ends - np.diff(edges) * (1 - history.months(release, months).observed)
    shares = _drawn_shares(history, random)
    successors = _successor_days(history, release, planned, shares.shape[1] - 1, random)
    days_after = np.maximum(ends[:, None] - np.maximum(starts[:, None], successors[:, None, :]), 0)
    weighted_days = shares[:, :1] * (ends - starts) + np.einsum("dms,ds->dm", days_after, np.diff(shares))
    return np.asarray(np.maximum(weighted_days, 0) * _inflow_per_day(history, (starts + ends) / 2))


def _inflow_per_day(history: History, days: Floats) -> Floats:
    """Draw the inflow on these days, each of which takes the rate of its calendar month."""
    first = history.today.replace(day=1)
    needed = int(np.clip((days.max() - first.toordinal()) / DAYS_PER_MONTH + 2, MIN_INFLOW_MONTHS, MAX_INFLOW_MONTHS))
    month = np.clip(np.searchsorted(month_edges(first, needed), days, "right") - 1, 0, needed - 1)
    return _monthly_inflow(history, needed)[:, month] / DAYS_PER_MONTH


# All of a project's active releases share these.
@lru_cache(maxsize=4)
def _monthly_inflow(history: History, months: int) -> Floats:
    return inflow.draw_rates(history, (), None, months, np.random.default_rng(latent.SEED + 2))


def _drawn_shares(history: History, random: np.random.Generator) -> Floats:
    """Draw the shares of the inflow that go to a line with 0, 1, 2 and so on successors. The last is 0."""
    recent = _recent_shares(history)
    factor = random.lognormal(-(NAMED_SPREAD**2) / 2, NAMED_SPREAD, (latent.DRAWS, 2))
    newest = np.clip(1 - (1 - recent[0]) * factor[:, :1], recent[0] / 4, 1)
    return np.hstack([newest, recent[1:] * factor[:, 1:], np.zeros((latent.DRAWS, 1))])


@lru_cache(maxsize=4)
def _recent_shares(history: History) -> Floats:
    """Return the last two years' shares, as if one more report had gone to the newest line."""
    today = history.today.toordinal()
    lines = np.array([release.line for release in history.releases])
    shipped = np.array([release.released_on.toordinal() for release in history.releases])
    reports = history.shown_on(today)
    reports = reports.select(reports.day >= max(today - SHARE_DAYS, shipped.min(initial=today)))
    has_shipped = shipped <= reports.day[:, None]
    successors = (has_shipped & (lines > reports.line[:, None])).sum(axis=1)
    counts = (has_shipped & (lines == reports.line[:, None])).any(axis=1) & (successors < MAX_SUCCESSORS)
    defects = np.bincount(successors[counts], reports.defects[counts], minlength=1).astype(float)
    defects[0] += 1
    return np.asarray(defects / (reports.defects.sum() + 1))


def _successor_days(
    history: History, release: Release, planned: Sequence[date], count: int, random: np.random.Generator
) -> Floats:
    """Draw the days of the first `count` higher lines: those shipped, those planned, then more at the cadence."""
    shipped = [other.released_on for other in history.releases if other.line > release.line]
    latest = max([release.released_on, *shipped])
    fixed = sorted(day.toordinal() for day in (*shipped, *(day for day in planned if day > latest)))
    start = max([latest.toordinal(), *fixed])
    waited = (history.today.toordinal() - start) / DAYS_PER_MONTH
    first = random.choice(cadence.sample_release_gaps(history, waited), (latent.DRAWS, 1))
    later = random.choice(cadence.sample_release_gaps(history), (latent.DRAWS, count))
    drawn = start + np.cumsum(np.hstack([first, later]), axis=1) * DAYS_PER_MONTH
    return np.hstack([np.tile(np.array(fixed, float), (latent.DRAWS, 1)), drawn])[:, :count]
