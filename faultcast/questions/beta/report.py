"""The report's section on the version in beta."""

from collections.abc import Iterator
from itertools import groupby

from faultcast.answers.blocks import Heading
from faultcast.answers.charts import Chart, Colour, Style, series_of
from faultcast.answers.formats import truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part, ReportContent, Section, SectionContent, unanswered
from faultcast.questions.beta import answer, study_answer

# The version in beta, the one before it, and three more.
_COLOURS: tuple[Colour, ...] = ("blue", "orange", "grey", "grey", "grey")
_PLOTS = {
    "first_failure": ("Day of use", "Users failing for the first time"),
    "at_most": ("Distinct failures met", "Users with at most that many"),
    "failing": ("Day of use", "Users who failed that day"),
}


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if not tables.rows("FROM beta_versions LIMIT 1"):
        return unanswered("The version in beta", tables.notes("beta"))
    study: list[Part] = [
        *answer.versions(tables, 40),
        *answer.prediction(tables),
        *study_answer.earliest(tables),
        *study_answer.paper(tables),
    ]
    beta, row = answer.current(tables), answer.verdict(tables)
    is_worse = bool(row and row["verdict"] == "worse")
    title, parts = f"The beta, {truncate(beta['version'], 30)}" if beta else "Field testing", [*_parts(tables)]
    # Only a worse beta is shown at once, since a better one must not make a release that is held look ready.
    shown: list[Part] = [Heading(f"{title}, looks worse"), *parts] if is_worse else [Fold(title, parts)]
    return ReportContent({Section.SHIP: SectionContent(parts=shown)}, research={"Field testing": study})


def _parts(tables: ProjectTables) -> Iterator[Part]:
    yield from answer.summary(tables)
    if answer.current(tables):
        first, accumulated, daily = ([*_plot(tables, curve)] for curve in _PLOTS)
        yield from (*daily, *_rates(tables), *answer.comparison(tables))
        yield Fold("More on its failures", [*answer.signatures(tables), *first, *accumulated])
    else:
        yield from answer.signatures(tables)


def _rates(tables: ProjectTables) -> Iterator[Chart]:
    query = "FROM beta_comparisons JOIN beta_versions USING (version) WHERE metric = 'crash_free' ORDER BY started_on"
    if rows := [row | {"place": place} for place, row in enumerate(tables.rows(query)) if row["per_1000"] is not None]:
        series, names = series_of("Crashes", rows, "place", "per_1000", "bars"), [str(row["version"]) for row in rows]
        yield Chart("Crashes per 1,000 sessions", "Version", series, "category", categories=names)


def _plot(tables: ProjectTables, curve: str) -> Iterator[Chart]:
    query = (
        "FROM beta_curves JOIN beta_versions USING (version) WHERE curve = ? ORDER BY started_on DESC, version DESC, x"
    )
    style: Style = "steps" if curve == "at_most" else "line"
    versions = groupby(tables.rows(query, curve), lambda row: row["version"])
    series = [
        each
        for (version, rows), colour in zip(versions, _COLOURS, strict=False)
        for each in series_of(truncate(version, 20), list(rows), "x", "share", style, colour)
    ]
    if series:
        yield Chart(f"{_PLOTS[curve][1]}, beside earlier versions", _PLOTS[curve][0], series, is_share=True)
