"""The report's section on each release: what it drew, its curves, and how it was forecast."""

from collections.abc import Iterator

from faultcast.core.blocks import Grid, Record, Text, format_band, format_count, plural
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Fold, Pair, Part
from faultcast.models.forecast.history import DAYS_PER_MONTH
from faultcast.models.growth.fit import lifetime
from faultcast.questions.forecast import charts, curves_answer
from faultcast.questions.forecast.answer import DEFAULT_MODEL

# Charts are most of the time and size of a report. Older releases keep their tables.
MAX_CHARTED_RELEASES = 40


def section(tables: ProjectTables) -> Iterator[Part]:
    """Yield the best curves, and a fold for each release."""
    releases = tables.rows(
        "FROM releases WHERE release IN (SELECT release FROM defect_counts WHERE defects IS NOT NULL) "
        "ORDER BY released_on DESC, version_order DESC"
    )
    yield from curves_answer.best_curves(tables)
    for position, release in enumerate(releases):
        yield _release(tables, release, position)


def _release(tables: ProjectTables, release: Record, position: int) -> Fold:
    name = release["release"]
    counts, curves = counts_of(tables, name), curves_answer.curve_fits(tables, name)
    shown = counts[: max(12, len(lifetime(tuple(row["defects"] for row in counts))))]
    replay = "WHERE release = ? AND model = ? AND origin_month = 0"
    past = tables.rows(f"FROM backtest_months {replay} ORDER BY month", name, DEFAULT_MODEL)
    dated = f", shipped {release['released_on']}" if release["released_on"] else ""
    span = counts[:12] if dated else counts
    defects = plural(sum(row["defects"] or 0 for row in span), "field defect")
    summary = f"{name}{dated}: {defects} in {plural(len(span), 'month')}"
    for total in tables.rows(f"FROM backtest_totals {replay}", name, DEFAULT_MODEL):
        summary += f"; forecast {total['expected']:,.0f} ({format_band(total)})"
    parts: list[Part] = []
    if position < MAX_CHARTED_RELEASES:
        gap = (
            (release["superseded_on"] - release["released_on"]).days / DAYS_PER_MONTH if release["successor"] else None
        )
        parts.append(
            Pair(
                [charts.curves(name, shown, curves)],
                [charts.hindsight(name, counts[:12], past, gap)] if past else [],
            )
        )
    cells = [_month_cell(row) for row in shown]
    parts += [
        Grid(["Month", *(str(row["month"]) for row in shown)], [["Defects", *cells]]),
        *curves_answer.fit_table(curves),
    ]
    if any(cell.endswith(("*", "-")) for cell in cells):
        parts.append(Text("A star marks a month observed in part, and a dash one not observed."))
    return Fold(summary, parts, is_open=position < 2)


def _month_cell(row: Record) -> str:
    is_partial = not row["complete"] and row["defects"] is not None
    return format_count(row["defects"]) + ("*" if is_partial else "")


def counts_of(tables: ProjectTables, release: str) -> list[Record]:
    """Return a release's field defects by month."""
    return tables.rows("FROM defect_counts WHERE release = ? ORDER BY month", release)
