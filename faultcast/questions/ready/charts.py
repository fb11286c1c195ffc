"""The report's pictures of the coming release: what is open against it, and what has changed in it."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import accumulate

import numpy as np

from faultcast.answers.charts import Cell, Chart, Colour, Series, Treemap
from faultcast.answers.formats import format_percent, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.questions.ready.contents import FILES_MAPPED, FILES_NAMED

_EARLIER_COLOURS: tuple[Colour, ...] = ("orange", "green", "purple")
_DAYS_WITHOUT_A_RELEASE, _MOST_POINTS = 180, 90
# After the ten to test first, the files up to this share of the risk are shaded too.
_MOST_OF_THE_RISK = 0.8
# The coming release's own are those of its list, so the line ends at the count in the headline.
_SPANS = """
SELECT
    issues.created_at::DATE AS filed_on, ended_at::DATE AS closed_on,
    issue_id IN (SELECT issue_id FROM readiness_defects) AS is_in_the_way
FROM issues LEFT JOIN repair_times USING (issue_id)
WHERE is_in_the_way OR (outcome <> 'unknown' AND NOT is_ci_failure AND ($1 OR is_serious OR is_regression))
"""
_RELEASES = """
SELECT release, released_on, lag(released_on) OVER (ORDER BY released_on, version_order) AS began_on
FROM releases, observation WHERE released_on <= ?
QUALIFY began_on >= observed_from AND began_on < released_on ORDER BY released_on DESC, version_order DESC LIMIT 3
"""


def open_over_time(tables: ProjectTables, row: Row) -> list[Chart]:
    """Chart what has been open against the coming release since the last one, beside the same for earlier ones."""
    if row["open_defects"] is None:
        return []
    counts_all = row["open_serious"] is None and row["open_regressions"] is None
    spans, today = tables.rows(_SPANS, counts_all), row["as_of"]
    start = row["previous_on"] or today - timedelta(_DAYS_WITHOUT_A_RELEASE)
    own = [s for s in spans if s["is_in_the_way"] or (s["filed_on"] >= start and (s["closed_on"] or counts_all))]
    series = [_line("The next release" if row["release"] == "next" else row["release"], own, start, today, "blue")]
    for release, colour in zip(tables.rows(_RELEASES, start), _EARLIER_COLOURS, strict=False):
        filed = [each for each in spans if each["filed_on"] >= release["began_on"]]
        series.append(_line(release["release"], filed, release["began_on"], release["released_on"], colour))
    what = "Defects" if counts_all else "Serious defects and regressions"
    beside = ", beside earlier releases up to their dates" if series[1:] else ""
    axis = "Days since the release before" if row["previous_on"] else f"Days since {start}"
    return [Chart(f"{what} that are open{beside}", axis, series)]


def _line(label: str, spans: Sequence[Row], start: date, end: date, colour: Colour) -> Series:
    days = np.unique(np.linspace(0, (end - start).days, _MOST_POINTS).round())
    filed, closed = (
        np.sort([(each[name] - start).days for each in spans if each[name]]) for name in ("filed_on", "closed_on")
    )
    counts = np.searchsorted(filed, days, "right") - np.searchsorted(closed, days, "right")
    return Series(label, days.tolist(), counts.tolist(), "steps" if colour == "blue" else "dotted", colour)


def changes_map(files: Sequence[Row]) -> list[Treemap]:
    """Map the files that the release changes, by the lines added and by their share of the risk."""
    before = accumulate((row["share"] for row in files), initial=0.0)
    cells = [
        Cell(
            row["path"],
            row["added"],
            f"{plural(row['added'], 'line')} added in {plural(row['changes'], 'change')}, "
            f"and {format_percent(row['share'])} of the release's risk.",
            0 if row["position"] <= FILES_NAMED else 1 if share < _MOST_OF_THE_RISK else 2,
        )
        for row, share in zip(files, before, strict=False)
    ]
    part = f" (the {FILES_MAPPED} riskiest files)" if len(files) == FILES_MAPPED else ""
    key = ("Test first", "Some risk", "Little risk")
    return [Treemap(f"What it changes: the larger the box, the more lines{part}", cells, key)] if cells else []
