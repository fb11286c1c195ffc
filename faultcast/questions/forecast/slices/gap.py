"""Splits the gap between a release's defects and its release day's forecast into parts that add up to it."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

import numpy as np

from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.extractors.forge_rules.labels import looks_like_defect, resolution_in
from faultcast.jobs.defect_history import read_history, why_no_forecast
from faultcast.models.forecast.hindsight import Hindsight, look_again
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.release_age import RELEASES_COMPARED, defects_at_age
from faultcast.models.slices.standouts import find_standouts

COLUMNS = ("project", "release", "days", "observed", "expected", "part", "name", "defects", "reports", "usual")
_REGRESSION = ("regression", "regression")
Marks = frozenset[tuple[str, str]]

_DEFECTS = """
SELECT
    issue_id, url, summary, level, created_at,
    coalesce((
        SELECT list([dimension, slice]) FROM defect_slices AS s
        WHERE s.issue_id = issues.issue_id AND known_until IS NULL AND slice <> '(none)'
            AND dimension IN ('component', 'severity', 'regression')
    ), []) AS slices,
    coalesce((SELECT list(label) FROM issue_labels AS l WHERE l.issue_id = issues.issue_id AND role = 'other'), [])
        AS labels
FROM issues
WHERE is_defect AND created_at >= $1 AND created_at < $2 AND ($3::VARCHAR IS NULL OR release = $3)
ORDER BY coalesce(severity_level, priority_level), created_at, issue_id
"""


@dataclass(frozen=True)
class Part:
    """One part of the gap, in `defects`. It has its `reports`, and for a label or the like their `usual` number."""

    kind: str
    name: str | None
    defects: float
    reports: list[Row]
    usual: float | None = None


@dataclass(frozen=True)
class Gap:
    """A release's first days beside its forecast, and beside what `earlier` releases had by the same age."""

    release: Release
    superseded_on: date | None
    observed: int
    expected: Hindsight
    earlier: dict[str, int]
    inflow: int
    parts: list[Part]

    def rows(self, project: str) -> list[Row]:
        """Return a row for each part."""
        whole = project, self.release.name, self.expected.days, self.observed, self.expected.forecast.expected
        parts = [(p.kind, p.name, p.defects, len(p.reports) if p.name else None, p.usual) for p in self.parts]
        return [dict(zip(COLUMNS, (*whole, *part), strict=True)) for part in parts]


def split_gap(tables: ProjectTables, name: str, known: History | None = None) -> Gap:
    """Work out one shipped release's gap. Raises UsageError if it has no forecast to be set beside."""
    history, release = _shipped(tables, name, known)
    expected = look_again(history, release)
    days, start = expected.days, release.released_on
    edges = start.toordinal() + np.array([0, days])
    observed, inflow = (int(history.defects(edges, line)[0]) for line in (release.line, None))
    at_age = {each: defects_at_age(history, each, days) for each in history.earlier(release)[-RELEASES_COMPARED:]}
    earlier = {each: count for each, count in at_age.items() if count is not None}
    own = tables.rows(_DEFECTS, start, start + timedelta(days), name)
    before = [
        tables.rows(_DEFECTS, each.released_on, each.released_on + timedelta(days), each.name) for each in earlier
    ]
    parts = _standouts(own, before, tables.rows(_DEFECTS, start - timedelta(365), start, None) if not before else [])
    apart = sum(part.defects for part in parts)
    # What stands out has moved the inflow too, and is not counted twice.
    moved = expected.knowing_successor * ((inflow - apart) / expected.inflow - 1) if expected.inflow else 0.0
    parts = [
        Part("successor", None, expected.knowing_successor - expected.forecast.expected, own),
        Part("inflow", None, moved, own),
        *parts,
        Part("rest", None, observed - expected.knowing_successor - moved - apart, own),
    ]
    counts = {each.name: count for each, count in earlier.items()}
    return Gap(release, history.superseded_on(release), observed, expected, counts, inflow, parts)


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
    if not history.observed_from <= release.released_on < date.fromordinal(int(np.ceil(history.observed_until))):
        raise UsageError(f"{name} shipped on {release.released_on}, outside the days that were observed.")
    return history, release


def _standouts(own: list[Row], before: list[list[Row]], year_before: list[Row]) -> list[Part]:
    """Return the marks that set a release apart from the earlier ones, or if there are none from the year before."""
    marks, earlier = [*map(_marks, own)], [[*map(_marks, rows)] for rows in before]
    parts = []
    for each in find_standouts(
        marks, [one for rows in earlier for one in rows] or [*map(_marks, year_before)], [_REGRESSION]
    ):
        usual = median(sum(each.mark in one for one in rows) for rows in earlier) if earlier else None
        reports = [row for row, held in zip(own, marks, strict=True) if each.mark in held]
        parts.append(Part(*each.mark, each.excess, reports, usual))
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
        each for each in defect["labels"] if not (each in names or looks_like_defect(each) or resolution_in([each]))
    )
    return frozenset({*slices, *(("label", label) for label in labels)})
