"""Splits the gap between a release's defects and its release day's forecast into parts that add up to it."""

from dataclasses import dataclass
from datetime import date
from statistics import median

import numpy as np

from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.extractors.forge_rules.labels import looks_like_defect, resolution_in
from faultcast.jobs.defect_history import read_history, why_no_forecast
from faultcast.jobs.estimates import estimate_columns
from faultcast.models.forecast.hindsight import Hindsight, look_again
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.release_age import RELEASES_COMPARED, defects_at_age
from faultcast.models.slices.standouts import find_standouts

COLUMNS = ("project", "release", "days", "observed", "expected", "part", "name", "defects", "reports", "usual")
_REGRESSION = ("regression", "regression")
Marks = frozenset[tuple[str, str]]

_MARKED = """
WITH chosen AS (SELECT issues.* FROM issues LEFT JOIN releases USING (release) WHERE is_defect AND {condition}),
sliced AS (
    SELECT issue_id, list_sort(list([dimension, slice])) AS slices FROM defect_slices SEMI JOIN chosen USING (issue_id)
    WHERE known_until IS NULL AND slice <> '(none)' AND dimension IN ('component', 'severity', 'regression')
    GROUP BY issue_id
),
labelled AS (
    SELECT issue_id, list_sort(list(label)) AS labels FROM issue_labels SEMI JOIN chosen USING (issue_id)
    WHERE role = 'other' GROUP BY issue_id
),
marked AS (
    SELECT chosen.*, coalesce(slices, []) AS slices, coalesce(labelled.labels, []) AS other_labels
    FROM chosen LEFT JOIN sliced USING (issue_id) LEFT JOIN labelled USING (issue_id)
)
"""
_IN_FIRST_DAYS = "list_contains($1, release) AND created_at >= released_on AND created_at < released_on + $2::INTEGER"
_IN_YEAR_BEFORE = "created_at >= $1::DATE - 365 AND created_at < $1"
_LISTED = """
SELECT issue_id, url, summary, level, created_at, slices, other_labels FROM marked
ORDER BY coalesce(severity_level, priority_level), created_at, issue_id
"""
_COUNTED = "SELECT release, slices, other_labels, count(*) AS defects FROM marked GROUP BY ALL ORDER BY ALL"


@dataclass(frozen=True)
class Part:
    """One part of the gap, in `defects`. It has its `reports`, and for a label or the like their `usual` number.

    `counted` is how many of those reports are in no earlier part.
    """

    kind: str
    name: str | None
    defects: float
    reports: list[Row]
    usual: float | None = None
    counted: int = 0


@dataclass(frozen=True)
class Gap:
    """A release's first days beside its forecast, and beside what `earlier` releases had by the same age."""

    release: Release
    superseded_on: date | None
    observed: int
    expected: Hindsight
    forecast: Row
    earlier: dict[str, int]
    inflow: int
    parts: list[Part]

    def rows(self, project: str) -> list[Row]:
        """Return a row for each part."""
        whole = project, self.release.name, self.expected.days, self.observed, self.forecast["expected"]
        parts = [(p.kind, p.name, p.defects, len(p.reports) if p.name else None, p.usual) for p in self.parts]
        return [dict(zip(COLUMNS, (*whole, *part), strict=True)) for part in parts]


def split_gap(tables: ProjectTables, name: str, known: History | None = None) -> Gap:
    """Work out one shipped release's gap. Raises UsageError if it has no forecast to be set beside."""
    history, release = _shipped(tables, name, known)
    expected = look_again(history, release)
    days, start = expected.days, release.released_on
    forecast = _as_shown_elsewhere(tables, name, days) or estimate_columns(expected.forecast)
    edges = start.toordinal() + np.array([0, days])
    observed, inflow = (int(history.defects(edges, line)[0]) for line in (release.line, None))
    at_age = {each: defects_at_age(history, each, days) for each in history.earlier(release)[-RELEASES_COMPARED:]}
    earlier = {each: count for each, count in at_age.items() if count is not None}
    own = tables.rows(_MARKED.format(condition=_IN_FIRST_DAYS) + _LISTED, [name], days)
    condition, parameters = (
        (_IN_FIRST_DAYS, ([e.name for e in earlier], days)) if earlier else (_IN_YEAR_BEFORE, (start,))
    )
    parts = _standouts(own, tables.rows(_MARKED.format(condition=condition) + _COUNTED, *parameters), [*earlier])
    apart = sum(part.defects for part in parts)
    # What stands out has moved the inflow too, and is not counted twice.
    moved = expected.knowing_successor * ((inflow - apart) / expected.inflow - 1) if expected.inflow else 0.0
    parts = [
        Part("successor", None, expected.knowing_successor - forecast["expected"], own),
        Part("inflow", None, moved, own),
        *parts,
        Part("rest", None, observed - expected.knowing_successor - moved - apart, own),
    ]
    counts = {each.name: count for each, count in earlier.items() if history.is_observed(*edges)}
    return Gap(release, history.superseded_on(release), observed, expected, forecast, counts, inflow, parts)


def _as_shown_elsewhere(tables: ProjectTables, name: str, days: int) -> Row | None:
    """Return the forecast of these days that the release's backtest or alert has, so that it has one band."""
    query = f"""
        SELECT expected, p10, p90 FROM backtest_totals
        WHERE release = $1 AND model = 'succession' AND origin_month = 0 AND is_scored AND $2 >= 365
        UNION ALL
        SELECT expected, p10, p90 FROM {tables.view("current_alerts")}
        WHERE release = $1 AND kind = 'release' AND days = $2
    """
    return next(iter(tables.rows(query, name, days)), None)


def _shipped(tables: ProjectTables, name: str, known: History | None) -> tuple[History, Release]:
    if reason := why_no_forecast(tables.connection):
        raise UsageError(reason)
    history = known or read_history(tables.connection)
    releases = {each.name: each for each in history.releases} if history else {}
    if not history or not (release := releases.get(name)):
        raise UsageError(
            f"--explain needs a release that has shipped. The latest are: {', '.join([*releases][-8:]) or 'none'}."
        )
    if release.tallied_months is not None:
        raise UsageError("--explain needs reports with their days, and these are tallies of weeks or months.")
    last_seen = history.last_observed_days(1, history.today.toordinal()).max(initial=0)
    if not history.observed_from.toordinal() <= release.released_on.toordinal() <= last_seen:
        raise UsageError(f"{name} shipped on {release.released_on}, outside the days that were observed.")
    return history, release


def _standouts(own: list[Row], before: list[Row], earlier: list[Release]) -> list[Part]:
    """Return the marks that set a release apart from the defects `before` it, which are counted by their marks."""
    marks, counted = [*map(_marks, own)], [(row["release"], _marks(row), row["defects"]) for row in before]

    def count_in(release: Release, mark: tuple[str, str]) -> int:
        return sum(count for name, held, count in counted if name == release.name and mark in held)

    parts = []
    for each in find_standouts(marks, [held for _, held, count in counted for _ in range(count)], [_REGRESSION]):
        usual = median(count_in(release, each.mark) for release in earlier) if earlier else None
        reports = [row for row, held in zip(own, marks, strict=True) if each.mark in held]
        parts.append(Part(*each.mark, each.excess, reports, usual, len(each.places)))
    return parts


def _marks(defect: Row) -> Marks:
    """Return a defect's slices, and those of its other labels that say more than that it is one, or how it ended."""
    slices = {
        (dimension, name)
        for dimension, name in defect["slices"]
        if "regression" not in name.lower() or dimension == "regression"
    }
    names = {name for _, name in slices}
    labels = (
        each
        for each in defect["other_labels"]
        if not (each in names or looks_like_defect(each) or resolution_in([each]))
    )
    return frozenset({*slices, *(("label", label) for label in labels)})
