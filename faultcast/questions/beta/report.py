"""The report's section on the version in beta."""

from collections.abc import Iterator
from itertools import groupby

from matplotlib.ticker import MaxNLocator, PercentFormatter

from faultcast.core.blocks import truncate
from faultcast.core.canvas import BLUE, GREY, ORANGE, Chart, chart, column
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Fold, Pair, Part, ReportContent, card_and_section
from faultcast.questions.beta import answer, study_answer

MAX_DRAWN_VERSIONS = 20
_PLOTS = {
    "first_failure": ("Day of use", "Users failing for the first time"),
    "at_most": ("Distinct failures met", "Users with at most that many"),
    "failing": ("Day of use", "Users who failed that day"),
}


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    is_answered = bool(tables.rows("FROM beta_versions LIMIT 1"))
    return card_and_section("The version in beta", answer.summary(tables), is_answered, {"Beta": [*_section(tables)]})


def _section(tables: ProjectTables) -> Iterator[Part]:
    versions = [*answer.versions(tables, 40)]
    if not answer.current(tables):
        yield from (*versions, *answer.signatures(tables))
        return
    first, accumulated, daily = (_plot(tables, curve) for curve in _PLOTS)
    yield Pair([first], [accumulated])
    yield Pair([daily], [*answer.signatures(tables)])
    yield from (*answer.comparison(tables), *answer.prediction(tables))
    yield Fold("Each version", [*versions])
    if study := [*study_answer.earliest(tables), *study_answer.paper(tables)]:
        yield Fold("Which metrics predict, and the paper's analysis", [*study])


def _plot(tables: ProjectTables, curve: str) -> Chart:
    query = (
        "FROM beta_curves JOIN beta_versions USING (version) WHERE curve = ? ORDER BY started_on DESC, version DESC, x"
    )
    lines = [list(rows) for _, rows in groupby(tables.rows(query, curve), lambda row: row["version"])][
        :MAX_DRAWN_VERSIONS
    ]
    x_label, y_label = _PLOTS[curve]
    with chart(f"{y_label}: the version in beta, and earlier ones at the same age", x_label, y_label) as drawn:
        for age, rows in enumerate(lines):
            colour, style, width = [(BLUE, "o-", 2.2), (ORANGE, "--", 1.6), (GREY, "-", 0.8)][min(age, 2)]
            label = f" {truncate(rows[0]['version'], 20)}" if age < 2 else "Earlier" if age == 2 else None
            drawn.axes.plot(
                *(column(rows, name) for name in ("x", "share")),
                style,
                color=colour,
                linewidth=width,
                markersize=4,
                label=label,
                zorder=10 - min(age, 2),
                drawstyle="steps-post" if curve == "at_most" else "default",
            )
        drawn.axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        drawn.axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        drawn.axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return drawn
