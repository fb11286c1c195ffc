"""How far a release is through its first year's defects, and how it compares with earlier ones at the same age."""

import numpy as np

from faultcast.models.forecast.history import History, Release

RELEASES_COMPARED = 6


def defects_at_age(history: History, release: Release, days: int) -> int | None:
    """Return a release's defects in its first so many days, or None if too few of them were observed."""
    edges = release.released_on.toordinal() + np.array([0, days])
    is_known = release.tallied_months is None and history.is_observed(*edges)
    return int(history.defects(edges, release.line)[0]) if is_known else None


def earlier_at_age(history: History, release: Release, days: int) -> list[int]:
    """Return what the latest earlier releases had had by this age."""
    counts = (defects_at_age(history, earlier, days) for earlier in history.earlier(release)[-RELEASES_COMPARED:])
    return [count for count in counts if count is not None]
