"""The report's section on hotspots."""

from collections.abc import Sequence

from faultcast.answers.blocks import Text
from faultcast.answers.charts import Cell, Chart, Colour, Style, Treemap, series_of
from faultcast.answers.formats import about, format_band
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part, ReportContent, Tile, unanswered
from faultcast.base.rows import Row
from faultcast.questions.hotspots import answer

MAX_LISTED, MAX_MAPPED = 15, 200
_RIVALS: dict[str, tuple[str, Style, Colour]] = {
    "combined": ("This model", "line", "blue"),
    "stable": ("Last year's faults", "dashed", "orange"),
    "size": ("Size alone", "dotted", "green"),
}


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    if not (rows := answer.ranked(tables)):
        return unanswered("Hotspots", [block.text for block in answer.summary(tables) if isinstance(block, Text)])
    scores: list[Part] = [*_record(tables), *answer.track_record(tables, every_model=True), *answer.paper(tables)]
    rest = rows[MAX_LISTED:MAX_MAPPED]
    others = [Fold("The map's other modules", [answer.ranking(rest)])] if rest else []
    listed = [answer.ranking(rows[:MAX_LISTED]), *answer.who_knows(tables, rows[:MAX_LISTED])]
    return ReportContent(
        # Where there is a tracker, its figures fill the first screen.
        tiles=[] if tables.observation["observed_until"] else [_tile(rows[0])],
        sections={"Hotspots": [*answer.in_short(tables), _treemap(rows), *listed, *others]},
        research={"Hotspots": scores},
    )


def _tile(first: Row) -> Tile:
    note = f"Faults expected in {first['module']} in the coming year. Likely range: {format_band(first)}."
    return Tile("The riskiest module", f"{about(first['expected_faults'])}", note)


def _treemap(rows: Sequence[Row]) -> Treemap:
    cells = [
        Cell(
            row["module"],
            row["expected_faults"],
            f"{about(row['expected_faults'])} faults (80% band {format_band(row)}); {row['reason']}.",
            is_marked=row["rank"] <= min(-(-len(rows) // 5), MAX_LISTED),
        )
        for row in rows[:MAX_MAPPED]
    ]
    part = f" The {MAX_MAPPED} riskiest modules are shown." if len(rows) > MAX_MAPPED else ""
    return Treemap(f"Where next year's faults should fall: the larger the box, the more.{part}", cells)


def _record(tables: ProjectTables) -> list[Chart]:
    rows = tables.rows(
        "SELECT model, year(origin) AS year, in_top_modules / faults AS share FROM hotspot_backtests ORDER BY origin"
    )
    series = [
        each
        for model, (label, style, colour) in _RIVALS.items()
        for each in series_of(label, [row for row in rows if row["model"] == model], "year", "share", style, colour)
    ]
    title = "The share of each year's faults that fell in the fifth of the modules ranked riskiest"
    return [Chart(title, "", series, "year", is_share=True)] if series else []
