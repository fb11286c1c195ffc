"""The report's section on the version in beta."""

from collections.abc import Iterator
from itertools import groupby

from faultcast.answers.charts import Chart, Colour, Style, series_of
from faultcast.answers.formats import truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import SHIPPING, Fold, Pair, Part, ReportContent, Tile, unanswered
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
    study: list[Part] = [*answer.prediction(tables), *study_answer.earliest(tables), *study_answer.paper(tables)]
    return ReportContent(
        tiles=[*_tile(tables)], sections={"Beta": [*_section(tables)]}, research={"Field testing": study}
    )


def _tile(tables: ProjectTables) -> Iterator[Tile]:
    if (beta := answer.current(tables)) and not beta["released_on"] and (row := answer.verdict(tables)):
        figure = {"better": "Better", "worse": "Worse", "alike": "Much the same"}[row["verdict"]]
        title = f"Beta {truncate(beta['version'], 30)}"
        yield Tile(title, figure, answer.verdict_text(tables), SHIPPING, is_warning=row["verdict"] == "worse")


def _section(tables: ProjectTables) -> Iterator[Part]:
    yield from answer.summary(tables)
    if answer.current(tables):
        first, accumulated, daily = ([*_plot(tables, curve)] for curve in _PLOTS)
        yield Pair([*first], [*accumulated])
        yield Pair([*daily], [*answer.signatures(tables)])
        yield Fold("Measure by measure", [*answer.comparison(tables)])
    else:
        yield from answer.signatures(tables)
    yield Fold("Each version", [*answer.versions(tables, 40)])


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
