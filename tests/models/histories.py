"""Histories made from monthly counts."""

from datetime import date

import numpy as np

from faultcast.models.forecast.history import History, Release, add_months, month_edges, reports_of

START = date(2015, 1, 1)


def history_of(counts, months_apart=6, months_known=0):
    """Release i + 1 drew counts[i], spread over each month's days. Today is `months_known` after the last one."""
    days = [date(1970, 1, 1), *(add_months(START, i * months_apart) for i in range(len(counts)))]
    releases = tuple(Release(f"1.{i}", days[i], i, next_from=days[i - 1]) for i in range(1, len(days)))
    rows = []
    for release, monthly in zip(releases, counts, strict=True):
        edges = month_edges(release.released_on, len(monthly))
        for first, end, count in zip(edges, edges[1:], monthly, strict=False):
            daily = np.diff(np.floor(np.linspace(0, count, end - first + 1) + 0.5))
            days = map(date.fromordinal, range(first, end))
            rows += [(day, release.line, int(n), day, None, 0, 0) for day, n in zip(days, daily, strict=True) if n]
    end = add_months(releases[-1].released_on if releases else START, months_known)
    return History(end, START, end.toordinal(), releases, reports_of(rows)).known_on(end)
