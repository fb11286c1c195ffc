"""The report's section on hotspots."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from faultcast.core.blocks import Record
from faultcast.core.canvas import BLUE, GREEN, INK, ORANGE, Chart, chart, column
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Fold, Pair, Part, ReportContent, card_and_section
from faultcast.questions.hotspots import answer

SHOWN = 15
_RIVALS = {
    "combined": (BLUE, "o-", "This model"),
    "stable": (ORANGE, "s--", "Last year's faults"),
    "size": (GREEN, "^:", "Size alone"),
}


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    is_answered = bool(tables.rows("FROM module_risk LIMIT 1"))
    return card_and_section("Hotspots", answer.in_short(tables), is_answered, {"Hotspots": [*_section(tables)]})


def _section(tables: ProjectTables) -> Iterator[Part]:
    if not (rows := answer.ranked(tables, limit=SHOWN)):
        return
    years = tables.rows(
        "SELECT *, year(origin) AS year, in_top_modules / faults AS share FROM hotspot_backtests ORDER BY origin"
    )
    yield Pair([_ranked(rows)], [_record(years)] if years else [])
    yield answer.ranking(rows)
    yield from answer.track_record(tables)
    if parts := [*answer.paper(tables)]:
        yield Fold("The paper's models and complexity measures", [*parts])


def _ranked(rows: Sequence[Record]) -> Chart:
    description = "The riskiest modules' expected faults in the coming year, with their bands"
    with chart(description, "Faults in the coming year", "", height=3.9, left=2.3) as drawn:
        axes, places = drawn.axes, np.arange(len(rows), 0, -1)
        axes.hlines(places, column(rows, "p10"), column(rows, "p90"), BLUE, alpha=0.3, linewidth=7, label="80% band")
        axes.plot(column(rows, "expected_faults"), places, "o", color=BLUE, label="Expected")
        axes.plot(column(rows, "faults_last_year"), places, "x", color=INK, markersize=5, label="Last year")
        names = [name if len(name := row["module"]) <= 32 else f"…{name[-31:]}" for row in rows]
        axes.set_yticks(places, names, fontsize=8.5)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return drawn


def _record(rows: Sequence[Record]) -> Chart:
    description = "The share of each past year's faults that fell in the fifth of the modules ranked riskiest"
    with chart(description, "Year forecast", "Faults in the top 20% of modules", height=3.9) as drawn:
        for model, (colour, style, label) in _RIVALS.items():
            own = [row for row in rows if row["model"] == model]
            drawn.axes.plot(column(own, "year"), column(own, "share"), style, color=colour, markersize=4, label=label)
        drawn.axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        drawn.axes.ticklabel_format(axis="x", useOffset=False)
        drawn.axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return drawn
