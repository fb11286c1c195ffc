"""The report's section on whether quality is getting better."""

from faultcast.answers.blocks import Caveat
from faultcast.answers.caveats.origins import basis
from faultcast.answers.charts import Chart, Colour, Series, series_of
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Headline, Part, ReportContent, Section, SectionContent, Tone
from faultcast.questions.predictors import answer, quality

RELEASES_SHOWN = 12
_TONES: dict[str, Tone] = {quality.BETTER: "good", quality.WORSE: "warning"}
_FOUND: dict[str, tuple[str, Colour]] = {
    "caught": ("Fixed before it shipped", "green"),
    "own": ("Found in that release", "blue"),
    "later": ("Found in a later one", "orange"),
}
# A defect was found in the release that its report names, or else in the newest when it was fixed.
_BY_ORIGIN = f"""
WITH placed AS (
    SELECT origin.release, has_escaped,
        coalesce(found.released_on > origin.released_on, fixed_at >= origin.superseded_on, false) AS is_later
    FROM defect_origins JOIN releases AS origin USING (release) LEFT JOIN issues USING (issue_id)
    LEFT JOIN releases AS found ON found.release = issues.release
)
SELECT release, count(*) FILTER (NOT has_escaped) AS caught, count(*) FILTER (has_escaped AND NOT is_later) AS own,
    count(*) FILTER (has_escaped AND is_later) AS later
FROM (SELECT * FROM releases, origin_evidence WHERE released_on >= whole_from) LEFT JOIN placed USING (release)
GROUP BY release, released_on, version_order ORDER BY released_on DESC, version_order DESC LIMIT {RELEASES_SHOWN}
"""
_FIRST_MONTHS = f"""
SELECT release, sum(defects) AS defects FROM defect_counts JOIN releases USING (release) WHERE month <= 3
GROUP BY release, released_on, version_order HAVING count_if(complete) = 3
ORDER BY released_on DESC, version_order DESC LIMIT {RELEASES_SHOWN}
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if not (changes := [*answer.changes(tables, RELEASES_SHOWN)]):
        return ReportContent()
    verdict, sentence = quality.overall(rows := quality.quality_rows(tables))
    headline = Headline(verdict.capitalize(), sentence, _TONES.get(verdict, "plain"))
    parts: list[Part] = [*quality.measures(tables, rows), Fold("What changed from release to release", [*changes])]
    if pictures := _by_origin(tables):
        parts.append(Caveat(f"Only fixed defects have an origin, so young releases will gain more. {basis(tables)}"))
    return ReportContent(
        {Section.QUALITY: SectionContent(headline, [*(pictures or _first_months(tables))], parts=parts)},
        research={"Which metrics go with field defects": [*answer.relations(tables, limit=12)]},
    )


def _by_origin(tables: ProjectTables) -> list[Chart]:
    rows = tables.rows(_BY_ORIGIN)[::-1]
    series = [
        Series(label, list(range(len(rows))), [row[name] for row in rows], "stacked", colour)
        for name, (label, colour) in _FOUND.items()
        if any(row[name] for row in rows)
    ]
    title, names = (
        "Defects by the release that brought them in, and where they were found",
        [r["release"] for r in rows],
    )
    return [Chart(title, "Release", series, "category", categories=names)] if series else []


def _first_months(tables: ProjectTables) -> list[Chart]:
    rows = [row | {"place": place} for place, row in enumerate(tables.rows(_FIRST_MONTHS)[::-1])]
    series, names = series_of("Reported", rows, "place", "defects", "bars"), [str(row["release"]) for row in rows]
    return (
        [Chart("Defects in each release's first three months", "Release", series, "category", categories=names)]
        if rows
        else []
    )
