"""The report's section on repair times and the backlog."""

from collections.abc import Iterator

from matplotlib.ticker import NullLocator, PercentFormatter

from faultcast.answers import repairs
from faultcast.answers.blocks import Heading
from faultcast.answers.tables import ProjectTables
from faultcast.report import charts
from faultcast.report.canvas import BLUE, GREEN, INK, ORANGE, RED, Chart, chart, column
from faultcast.report.parts import Fold, Pair, Part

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


def section(tables: ProjectTables) -> Iterator[Part]:
    if not (fits := repairs.whole_fits(tables)):
        return
    yield Pair(
        [_curves(tables, "censored", "Defects still open", "Kaplan-Meier")],
        [_curves(tables, "grouped", "Repairs made (repaired only)", "Observed")],
    )
    yield Heading("The backlog")
    backlog = charts.by_calendar("Open defects", tables.rows(_PAST_BACKLOG), repairs.backlog(tables), "month_end")
    yield Pair([backlog], [*repairs.track_record(tables), *repairs.left_out(tables)])
    yield from (Heading("Overdue defects"), *repairs.overdue(tables, 10))
    yield Fold("By severity, component and year", [*repairs.slices(tables)])
    yield Fold("The fits, and the backlog month by month", [*repairs.fit_table(fits), repairs.backlog_months(tables)])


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
