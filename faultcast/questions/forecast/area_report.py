"""The forecasts of a report that is narrowed to one component or team."""

from collections.abc import Sequence
from dataclasses import replace

from faultcast.answers.areas import Area, by_area
from faultcast.answers.formats import about, format_band, format_span
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Headline, ReportContent, Section, SectionContent, Tile
from faultcast.base.rows import Row
from faultcast.jobs.trust import has_narrow_bands
from faultcast.questions.forecast import charts, tiles
from faultcast.questions.forecast.slices import answer as slices
from faultcast.questions.forecast.slices.report import releases_by_area

MIN_QUARTERS = 4
_MONTHS = """
SELECT dimension, slice, date_trunc('month', day)::DATE AS month_start, count(*) AS defects FROM defect_slices
WHERE known_until IS NULL AND dimension IN ('component', 'team') AND day >= ? GROUP BY ALL
"""
_SERIOUS = """
SELECT dimension, slice, count(*) AS defects, count_if(is_serious) AS serious
FROM defect_slices JOIN issues USING (issue_id)
WHERE known_until IS NULL AND dimension IN ('component', 'team') AND day > ?::DATE - 365
    AND (SELECT count(is_serious) > 0 FROM issues)
GROUP BY ALL
"""


def contents(tables: ProjectTables, areas: Sequence[Area], past: Sequence[Row]) -> dict[Area, ReportContent]:
    """Return each area's tiles, chart and releases. `past` has the whole project's months, with their outages."""
    as_of, quarter = tables.observation["as_of"], slices.stored(tables)
    quarters, records = by_area(quarter), by_area(slices.quarter_records(tables))
    coming = by_area(tables.rows("FROM slice_forecasts WHERE months = 1 ORDER BY origin"))
    counted = by_area(tables.rows(_MONTHS, past[0]["month_start"] if past else as_of))
    serious, releases, found = by_area(tables.rows(_SERIOUS, as_of)), releases_by_area(tables, areas), {}
    for area in areas:
        own = {row["month_start"]: row["defects"] for row in counted[area.key]}
        months = [row | {"defects": None if row["defects"] is None else own.get(row["month_start"], 0)} for row in past]
        ahead = [row | {"month_start": row["origin"]} for row in coming[area.key]]
        share = "".join(
            f" Of the last year's {r['defects']:,}, {r['serious'] or 0:,} were serious." for r in serious[area.key]
        )
        shown = [*map(tiles.span_tile, ahead[:1]), *(tiles.span_tile(row, share) for row in quarters[area.key])]
        if area.kind == "team":
            shown += tiles.where(
                [row for row in slices.in_order(quarter, "component") if row["slice"] in area.components]
            )
        headline = next((Headline("", _sentence(row)) for row in quarters[area.key]), None)
        shown += [_trust(records[area.key])] if shown else []
        trend = Headline("", f"These are this {area.kind}'s own defects. The trend is judged for the whole project.")
        found[area] = ReportContent(
            {
                Section.QUALITY: replace(releases[area], headline=trend) if area in releases else SectionContent(),
                Section.FORECASTS: SectionContent(
                    headline, [charts.inflow(months, ahead)] if months or ahead else [], shown
                ),
            }
        )
    return found


def _sentence(row: Row) -> str:
    span = format_span(row["origin"], row["months"])
    return f"In {span}, expect {about(row['expected'], 'defect')} here (80% band {format_band(row)})."


def _trust(records: Sequence[Row]) -> Tile:
    title = "How far to trust this"
    if not records or (record := records[0])["quarters"] < MIN_QUARTERS:
        return Tile(title, "Untested", "It has too short a past to judge by. Plan by the ranges.", is_warning=True)
    is_poor = has_narrow_bands(record["quarters"], record["inside"])
    note = f"Past quarters that fell inside their range. Eight in ten should{', so this record is poor' * is_poor}."
    return Tile(title, f"{record['inside']} of {record['quarters']}", note, is_poor)
