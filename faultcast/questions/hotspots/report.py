"""The report's section on hotspots."""

from collections.abc import Sequence

from faultcast.answers.blocks import Caveat, Heading, Text
from faultcast.answers.charts import Cell, Chart, Colour, Style, Treemap, series_of
from faultcast.answers.formats import about, format_band
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part, ReportContent, Section, SectionContent, Tile, unanswered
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
    listed: list[Part] = [answer.ranking(rows[:MAX_MAPPED]), *answer.who_knows(tables, rows[:MAX_LISTED])]
    if rest := len(rows[MAX_MAPPED:]):
        listed.append(Text(f"There are {rest:,} more, in the table `module_risk`."))
    parts: list[Part] = [
        Heading("Where in the code"),
        next(answer.summary(tables)),
        _treemap(rows),
        Fold("The riskiest modules", listed, True),
    ]
    parts += [Caveat(text) for text in (*answer.left_out(tables), *tables.notes("hotspots"))]
    parts += [Text(text, is_warning=True) for text in answer.poor_record(tables)]
    record = [block for block in answer.track_record(tables) if isinstance(block, Text)]
    return ReportContent(
        {
            Section.FORECASTS: SectionContent(
                tiles=[] if tables.observation["observed_until"] else [_tile(rows[0])], parts=parts
            ),
            Section.RECORD: SectionContent(parts=[Fold("The ranking of modules", [*record, *_record(tables)])]),
        },
        research={"Hotspots": [*answer.track_record(tables, every_model=True), *answer.paper(tables)]},
    )


def _tile(first: Row) -> Tile:
    note = f"Faults expected in {first['module']} in the coming year. Likely range: {format_band(first)}."
    return Tile("The riskiest module", f"{about(first['expected_faults'])}", note)


def _treemap(rows: Sequence[Row]) -> Treemap:
    fifth = -(-len(rows) // 5)
    cells = [
        Cell(
            row["module"],
            row["expected_faults"],
            f"{about(row['expected_faults'])} faults (80% band {format_band(row)}); {row['reason']}.",
            0 if row["rank"] <= min(fifth, MAX_LISTED) else 1 if row["rank"] <= fifth else 2,
        )
        for row in rows[:MAX_MAPPED]
    ]
    part = f" The {MAX_MAPPED} riskiest modules are shown." if len(rows) > MAX_MAPPED else ""
    return Treemap(
        f"Where next year's faults should fall: the larger the box, the more.{part}",
        cells,
        ("The riskiest", "The rest of the riskiest fifth", "The others"),
    )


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
