"""The report's parts on where the defects will be, on one component or team, and on why a release differed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Caveat, Grid, Heading, Text
from faultcast.answers.charts import Chart, Series, Sparkline
from faultcast.answers.formats import format_band, format_count
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import MAX_LISTED, Fold, OfRelease, Part, SectionContent
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.trust import MIN_FORECASTS, has_narrow_bands
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.forecast.succession import Succession
from faultcast.questions.forecast.slices import answer, gap_answer
from faultcast.questions.forecast.slices.gap import split_gap

# Each takes a tenth of a second. The terminal explains any other.
MAX_EXPLAINED = 4
MAX_RELEASES, PAST_QUARTERS = 8, 8
ByArea = Mapping[tuple[str, str], list[Row]]
_PAST_QUARTERS = f"""
SELECT dimension, slice, (date_diff('month', day, $1) - 1) // 3 AS quarters_ago, count(*) AS defects FROM defect_slices
WHERE known_until IS NULL AND day < $1 AND quarters_ago < {PAST_QUARTERS} GROUP BY ALL
"""
_BY_RELEASE = f"""
SELECT dimension, slice, release, released_on, count(*) AS defects, count_if(day >= released_on) AS after
FROM defect_slices JOIN releases USING (release) WHERE known_until IS NULL AND dimension IN ('component', 'team')
GROUP BY dimension, slice, release, released_on, version_order
QUALIFY row_number() OVER (PARTITION BY dimension, slice ORDER BY version_order DESC) <= {MAX_RELEASES}
ORDER BY version_order DESC
"""


def where(tables: ProjectTables, quarter: Sequence[Row]) -> Iterator[Part]:
    """Yield the coming quarter by component, team and severity, each with its past quarters in its row."""
    if not (present := [by for by in ("component", "team", "severity") if answer.in_order(quarter, by)]):
        return
    records = by_area(answer.quarter_records(tables))
    first_month = tables.observation["observed_until"].date().replace(day=1)
    past = by_area(tables.rows(_PAST_QUARTERS, first_month))
    known = min((first_month - tables.observation["observed_from"]).days // 92, PAST_QUARTERS)
    for by in present:
        leading = answer.leading_dimension(quarter, by)
        own = [row for row in answer.in_order(quarter, by) if leading == by or row["dimension"] == leading]
        cells = [_cells(row, past, known, records) for row in own[:MAX_LISTED]]
        headings = [leading.capitalize(), "Past quarters, and the next", "Expected", "Likely range", "Last quarter"]
        parts: list[Part] = [Grid([*headings, "Range held"], cells, is_list=True)]
        parts += [Text(f"There are {len(own) - MAX_LISTED:,} more, in the table `slice_forecasts`.")] * bool(
            own[MAX_LISTED:]
        )
        parts += [Caveat(text.text) for text in (*answer.remarks(tables, quarter, by), *answer.record(tables, leading))]
        title = f"The coming quarter, by {leading}"
        yield from (Heading(title), *parts) if by == present[0] else [Fold(title, parts)]


def _cells(row: Row, past: ByArea, quarters: int, records: ByArea) -> list[str]:
    counts = {each["quarters_ago"]: each["defects"] for each in past[row["dimension"], row["slice"]]}
    held = "-"
    for record in records[row["dimension"], row["slice"]]:
        is_poor = record["quarters"] >= MIN_FORECASTS and has_narrow_bands(record["quarters"], record["inside"])
        held = f"{record['inside']} of {record['quarters']}{', poor' * is_poor}"
    line = Sparkline.of([counts.get(ago, 0) for ago in reversed(range(quarters))], row)
    return [
        answer.name_of(row),
        line,
        format_count(row["expected"]),
        format_band(row),
        format_count(row["last_period"]),
        held,
    ]


def releases_by_area(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, SectionContent]:
    """Return a chart of each component's or team's defects in the latest releases."""
    found, contents = by_area(tables.rows(_BY_RELEASE)), {}
    for area in (area for area in areas if found[area.key]):
        rows, title = found[area.key][::-1], f"This {area.kind}'s defects in each release"
        places, names = list(range(len(rows))), [row["release"] for row in rows]
        series = [
            Series(
                "Before it shipped", places, [row["defects"] - (row["after"] or 0) for row in rows], "stacked", "green"
            ),
            Series("After it shipped", places, [row["after"] or 0 for row in rows], "stacked", "blue"),
        ]
        contents[area] = SectionContent(pictures=[Chart(title, "Release", series, "category", categories=names)])
    return contents


def explanations(
    tables: ProjectTables, names: Sequence[str]
) -> tuple[list[Part], dict[str, list[Row]], dict[str, Row]]:
    """Return why each of the latest releases differed from its forecast, and that forecast by month and in all."""
    history, parts, months, totals = read_history(tables.connection), list[Part](), {}, {}
    for name in names[:MAX_EXPLAINED] if history else ():
        with suppress(UsageError):
            gap = split_gap(tables, name, history)
            said = [*gap_answer.explanation(gap)]
            parts.append(OfRelease(name, [said[0], Fold(f"Why {name} differs from its forecast", [*said[1:]])]))
            assert history
            forecast = Succession().forecast(history.known_on(gap.release.released_on), gap.release, HORIZON)
            months[name] = [{"month": month} | estimate_columns(each) for month, each in enumerate(forecast.months, 1)]
            totals[name] = estimate_columns(forecast.total)
    hint = Text(f"Only the latest {MAX_EXPLAINED} releases are explained here. `faultcast forecast` explains any.")
    return [*parts, *(OfRelease(name, [hint]) for name in names[MAX_EXPLAINED:])], months, totals
