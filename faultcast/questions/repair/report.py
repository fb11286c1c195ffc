"""The report's section on repair times and the backlog."""

from collections.abc import Iterator

from matplotlib.ticker import NullLocator, PercentFormatter

from faultcast.core.blocks import Heading
from faultcast.core.canvas import BLUE, GREEN, INK, ORANGE, RED, Chart, chart, column
from faultcast.core.fan_chart import calendar_chart
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Fold, Pair, Part, ReportContent, card_and_section
from faultcast.questions.repair import answer

_LOOKS = {"ltln": (BLUE, "-"), "lognormal": (GREEN, "--"), "exponential": (ORANGE, ":"), "weibull": (RED, "-.")}
_PAST_BACKLOG = """
WITH ends AS (
    SELECT (date_trunc('month', observed_until) - to_months(back::INT))::DATE - 1 AS month_end
    FROM observation, range(36) AS past(back) WHERE month_end >= observed_from
),
moves AS (
    SELECT created_at::DATE AS day, count(*) AS change FROM repair_times WHERE outcome <> 'unknown' GROUP BY 1
    UNION ALL SELECT ended_at::DATE, -count(*) FROM repair_times GROUP BY 1
)
SELECT month_end, sum(change) AS defects FROM ends JOIN moves ON day <= month_end GROUP BY 1 ORDER BY 1
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    is_answered = bool(tables.rows("FROM repair_fits LIMIT 1"))
    return card_and_section(
        "Repairs and the backlog", answer.in_short(tables), is_answered, {"Repairs": [*_section(tables)]}
    )


def _section(tables: ProjectTables) -> Iterator[Part]:
    if not (fits := answer.whole_fits(tables)):
        return
    yield Pair(
        [_curves(tables, "censored", "Defects still open", "Kaplan-Meier")],
        [_curves(tables, "grouped", "Repairs made (repaired only)", "Observed")],
    )
    yield Heading("The backlog")
    backlog = calendar_chart("Open defects", tables.rows(_PAST_BACKLOG), answer.backlog(tables), "month_end")
    yield Pair([backlog], [*answer.track_record(tables), *answer.left_out(tables)])
    yield from (Heading("Overdue defects"), *answer.overdue(tables, 10))
    yield Fold("By severity, component and year", [*answer.slices(tables)])
    yield Fold("The fits, and the backlog month by month", [*answer.fit_table(fits), answer.backlog_months(tables)])


def _curves(tables: ProjectTables, method: str, label: str, observed: str) -> Chart:
    rows = tables.rows("FROM repair_curves WHERE method = ? ORDER BY age_days", method)
    with chart(f"{label} by age: the {method} fits over the data", "Age in days", label) as drawn:
        for name, (colour, style) in ({"observed": (INK, ".")} | _LOOKS).items():
            if own := [row for row in rows if row["curve"] == name]:
                title = observed if name == "observed" else name
                drawn.axes.plot(column(own, "age_days"), column(own, "share"), style, color=colour, label=title)
        drawn.axes.set_xscale("log")
        ticks = [days for days in (1, 7, 30, 90, 365, 1000, 3650) if days <= rows[-1]["age_days"]]
        drawn.axes.set_xticks(ticks, map(str, ticks))
        drawn.axes.xaxis.set_minor_locator(NullLocator())
        drawn.axes.yaxis.set_major_formatter(PercentFormatter(1))
    return drawn
