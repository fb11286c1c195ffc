"""The report's section on repair times and the backlog."""

from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Caveat, Text
from faultcast.answers.caveats.quality import starts_late
from faultcast.answers.charts import Chart, Colour, Style, forecast_series, series_of
from faultcast.answers.formats import about, format_band, format_count, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Pair, Part, ReportContent, Section, SectionContent, Tile, unanswered
from faultcast.answers.track_records import flag, stored
from faultcast.questions.repair import answer

_LOOKS: dict[str, tuple[Style, Colour]] = {
    "ltln": ("line", "blue"),
    "lognormal": ("dashed", "green"),
    "exponential": ("dotted", "orange"),
    "weibull": ("dashed", "red"),
}
_OPEN_BY_AREA = """
SELECT dimension, slice, count(*) AS open, sum(chance_90) AS soon
FROM open_defects JOIN defect_slices USING (issue_id)
WHERE known_until IS NULL AND dimension IN ('component', 'team') GROUP BY ALL
"""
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
    if not answer.backlog(tables):
        return unanswered("Repairs and the backlog", tables.notes("repair"))
    curves = Pair(
        [_curves(tables, "censored", "Share of defects still open", "Kaplan-Meier")],
        [_curves(tables, "grouped", "Share of repairs made (repaired defects only)", "Observed")],
    )
    return ReportContent(
        {Section.QUALITY: SectionContent(None, [_backlog(tables)], [_tile(tables)], [*_parts(tables)])},
        research={"Repair times": [curves, *answer.fit_table(answer.whole_fits(tables)), *answer.track_record(tables)]},
    )


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return each component's or team's backlog."""
    if not answer.backlog(tables):
        return {}
    found, contents = by_area(tables.rows(_OPEN_BY_AREA)), {}
    for area in areas:
        (counts,) = found[area.key] or [{"open": 0, "soon": 0}]
        note = f"Open now. {about(counts['soon']).capitalize()} should be repaired within 90 days."
        tile = Tile("The backlog", f"{counts['open']:,}", note)
        contents[area] = ReportContent({Section.QUALITY: SectionContent(tiles=[tile])})
    return contents


def news(tables: ProjectTables, since: date) -> Iterator[Text]:
    """Yield how many defects were closed after a day, and how many are open."""
    if answer.backlog(tables):
        (row,) = tables.rows("SELECT count(*) FILTER (ended_at::DATE > ?) AS closed FROM repair_times", since)
        ((now,)) = tables.rows("SELECT count(*) AS n FROM open_defects")
        yield Text(f"Closed: {plural(row['closed'], 'defect')}, which leaves {now['n']:,} open.")


def _tile(tables: ProjectTables) -> Tile:
    ((now,), last) = tables.rows("SELECT count(*) AS n FROM open_defects"), answer.backlog(tables)[-1]
    note = f"Open now, and expected by the end of {last['month_end']:%B %Y}. Likely range: {format_band(last)}."
    doubt, figure = (
        flag(stored(tables, "backlog")),
        f"{now['n']:,} \N{RIGHTWARDS ARROW} {format_count(last['expected'])}",
    )
    return Tile("The backlog", figure, note + doubt, bool(doubt))


def _backlog(tables: ProjectTables) -> Chart:
    series = series_of("Open", tables.rows(_PAST_BACKLOG), "month_end", "defects", colour="ink")
    series += forecast_series("Expected", answer.backlog(tables), "month_end")
    late = f", of those filed since the data starts in {day:%B %Y}" if (day := starts_late(tables)) else ""
    return Chart(f"Open defects at the end of each month{late}", "", series, "month")


def _parts(tables: ProjectTables) -> Iterator[Part]:
    yield Fold("How long repairs take", [*answer.in_short(tables), *answer.slices(tables)], is_printed=True)
    yield Fold("The backlog, month by month", [answer.backlog_months(tables)])
    yield from (Caveat(block.text) for block in answer.left_out(tables) if isinstance(block, Text))
    if day := starts_late(tables):
        yield Caveat(f"The data starts in {day:%B %Y}. Older defects are missing, so the backlog climbs from nothing.")


def _curves(tables: ProjectTables, method: str, title: str, observed: str) -> Chart:
    rows = tables.rows("FROM repair_curves WHERE method = ? ORDER BY age_days", method)
    series = series_of(observed, [r for r in rows if r["curve"] == "observed"], "age_days", "share", "steps", "ink")
    for name, look in _LOOKS.items():
        series += series_of(name, [row for row in rows if row["curve"] == name], "age_days", "share", *look)
    return Chart(title, "Age in days", series, "log", is_share=True)
