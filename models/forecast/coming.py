"""Which of the lines that have not shipped is the next release, and the reports against it."""

import numpy as np

from faultcast.models.forecast.history import History

# A line is being tried out if it has so many reports in so many days, and this share of those against any to come.
MIN_REPORTS, RECENT_DAYS, MIN_SHARE = 2, 90, 0.15


def coming_line(history: History, day: int) -> int | None:
    """Return the lowest line above those shipped that was being tried out as a day began, if any was."""
    newest = max((each.line for each in history.releases if each.released_on.toordinal() <= day), default=0)
    shown = history.shown_on(day)
    ahead = shown.select((shown.line > newest) & (shown.day >= day - RECENT_DAYS))
    counts = np.bincount(ahead.line, ahead.defects)
    tried = np.flatnonzero(counts >= max(MIN_REPORTS, MIN_SHARE * counts.sum()))
    return int(tried[0]) if len(tried) else None
