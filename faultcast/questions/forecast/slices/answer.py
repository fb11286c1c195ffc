"""The forecasts of slices, in words and tables."""

import math
from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.caveats.quality import what_is_serious
from faultcast.answers.formats import about, format_band, format_count, format_span, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

QUARTER = 3
SHOWN = 15
# What each choice of `--by` lists. There are folders only where most defects have no component.
DIMENSIONS = {
    "component": ("folder", "component"),
    "severity": ("severity", "serious", "regression"),
    "team": ("team",),
}
_LACKING = {
    "component": "Give the tracker's column with --column component=HEADING, or list the labels in labels.areas.",
    "severity": "Give the tracker's column with --column severity=HEADING, or list the labels in labels.severities.",
    "team": "Say which components or people are whose under [teams] in the project file.",
}
_NAMES = {("serious", "serious"): "All serious", ("regression", "regression"): "All regressions"}
# The simple rule says that the last quarter will repeat.
_RECORDS = """
SELECT
    dimension, slice, count(*) AS quarters, count_if(actual BETWEEN p10 AND p90) AS inside,
    avg(abs(p50 - actual)) AS miss, avg(abs(last_period - actual)) AS simple_miss
FROM slice_backtests WHERE months = 3 AND last_period IS NOT NULL GROUP BY ALL
"""
_WHOLE_RECORD = """
SELECT
    count(*) AS quarters, count_if(actual BETWEEN p10 AND p90) AS inside,
    avg(abs(ln(1 + p50) - ln(1 + actual))) AS error, avg(abs(ln(1 + last_period) - ln(1 + actual))) AS simple_error
FROM slice_backtests WHERE months = 3 AND last_period IS NOT NULL AND dimension = ? AND state = 'usual'
"""
_GONE = """
SELECT slice FROM defect_slices ANTI JOIN slice_forecasts USING (dimension, slice)
WHERE dimension = ? AND known_until IS NULL GROUP BY slice ORDER BY max(day) DESC, slice
"""


def stored(tables: ProjectTables, months: int = QUARTER) -> list[Row]:
    """Return every slice's forecast for the coming month, quarter or year."""
    query = "FROM slice_forecasts WHERE months = ? AND origin = (SELECT min(origin) FROM slice_forecasts)"
    return tables.rows(query, months)


def of(rows: Sequence[Row], dimension: str) -> Row | None:
    """Return a dimension's first row. That is its only one for all, serious and regression."""
    return next((row for row in rows if row["dimension"] == dimension), None)


def total(rows: Sequence[Row]) -> Iterator[Text]:
    """Yield the forecast of all defects over the rows' span, and of the serious ones among them."""
    if whole := of(rows, "all"):
        serious = of(rows, "serious")
        among = f", {about(serious['expected'])} of them serious ({format_band(serious)})" if serious else ""
        yield Text(
            f"In {format_span(whole['origin'], whole['months'])}, expect {about(whole['expected'], 'defect')} in all "
            f"(80% band {format_band(whole)}){among}."
        )


def in_order(rows: Sequence[Row], by: str) -> list[Row]:
    """Return the rows for one choice of `--by`: a dimension at a time, and the largest first."""
    own = [row for row in rows if row["dimension"] in DIMENSIONS[by]]
    return sorted(own, key=lambda row: (DIMENSIONS[by].index(row["dimension"]), -row["expected"], row["slice"]))


def leading_dimension(rows: Sequence[Row], by: str) -> str:
    """Return the dimension that answers a choice of `--by`: its own, unless folders stand in for components."""
    return "folder" if by == "component" and of(rows, "folder") else by


def name_of(row: Row) -> str:
    """Return what a slice is called in an answer."""
    return _NAMES.get((row["dimension"], row["slice"]), truncate(row["slice"], 40))


def lacking(by: str) -> Text:
    """Say what it takes to have a dimension."""
    return Text(f"No defect of the last two years has a {by}. {_LACKING[by]}", is_warning=True)


def table(tables: ProjectTables, rows: Sequence[Row], by: str, limit: int | None = SHOWN) -> Iterator[Block]:
    """Yield one dimension's slices with their ranges, trends and records, and what is not among them."""
    if not (every := in_order(rows, by)):
        yield lacking(by)
        return
    leading = leading_dimension(rows, by)
    own = [row for row in every if leading == by or row["dimension"] == leading]
    records = {(row["dimension"], row["slice"]): row for row in quarter_records(tables)}
    headings = [leading.capitalize(), "Past trend", "Expected", "80% band", f"Last {plural(own[0]['months'], 'month')}"]
    cells = [_cells(row, records.get((row["dimension"], row["slice"]))) for row in own[:limit]]
    yield Grid([*headings, "Band held", "Error", "Naive error"], cells, 2)
    yield Text(
        "Band held is how many past quarters fell inside their band. Error is how many defects a quarter's forecast "
        "was out by, on average. Naive error is the same for repeating the quarter before."
    )
    if rest := own[len(cells) :]:
        expected = sum(row["expected"] for row in rest)
        yield Text(f"{len(rest):,} smaller ones have {about(expected, 'defect')} between them; --detail lists them.")
    yield from remarks(tables, rows, by, limit and 5)


def remarks(tables: ProjectTables, rows: Sequence[Row], by: str, limit: int | None = 5) -> Iterator[Text]:
    """Yield what a reader of one dimension's table should know."""
    leading, every = leading_dimension(rows, by), in_order(rows, by)
    own = [row for row in every if row["dimension"] == leading]
    if leading == "folder":
        yield Text(
            "Most defects have no component, so they are forecast by the folders that their fixes touch. "
            "A defect with no known fix is in none."
        )
        if labelled := [row for row in every if row["dimension"] == by and row["slice"] != "(none)"]:
            largest = ", ".join(f"{name_of(row)} ({format_count(row['expected'])})" for row in labelled[:limit])
            yield Text(f"Expected in the components that some defects have: {largest}.")
    yield from _changes(tables, own, leading)
    if by == "severity":
        yield from what_is_serious(tables.connection)
    if (whole := of(rows, "all")) and sum(row["expected"] for row in own) > 1.01 * whole["expected"]:
        yield Text(f"A defect with several {leading}s counts for each, so they add up to more than the total.")


def quarter_records(tables: ProjectTables) -> list[Row]:
    """Return how each slice's past quarters were forecast."""
    return tables.rows(_RECORDS)


def record(tables: ProjectTables, dimension: str) -> Iterator[Text]:
    """Yield how the forecasts of a dimension's quarters have done here, beside the simple rule."""
    (row,) = tables.rows(_WHOLE_RECORD, dimension)
    if not row["quarters"]:
        yield Text("These forecasts have no track record here yet: that takes over 15 months of reports.", True)
        return
    yield Text(
        f"Replayed from each past quarter, {row['inside']:,} of {row['quarters']:,} forecasts"
        f"{'' if dimension == 'all' else f' by {dimension}'} fell inside their 80% band. "
        f"They were typically out by a factor of {math.exp(row['error']):.2f}, against "
        f"{math.exp(row['simple_error']):.2f} for repeating the quarter before."
    )
    if dimension not in {"all", "folder"} and (
        dimension == "team" or tables.rows("FROM issues WHERE history_complete IS NOT true LIMIT 1")
    ):
        yield Text(f"Where a report's past is not known, the replay uses today's {dimension}, and may look too good.")


def _cells(row: Row, record: Row | None) -> list[str]:
    trend = row["state"] if row["state"] in {"new", "stopped"} else row["trend"]
    cells = [
        name_of(row),
        trend or "-",
        format_count(row["expected"]),
        format_band(row),
        format_count(row["last_period"]),
    ]
    if not record:
        return [*cells, "-", "-", "-"]
    return [
        *cells,
        f"{record['inside']} of {record['quarters']}",
        *map(format_count, (record["miss"], record["simple_miss"])),
    ]


def _changes(tables: ProjectTables, rows: Sequence[Row], by: str) -> Iterator[Text]:
    """Yield which slices are new, have stopped or are long gone."""
    new, stopped = ([row["slice"] for row in rows if row["state"] == state] for state in ("new", "stopped"))
    sentences = [f"{label}: {_few(names)}." for label, names in (("New", new), ("Stopped", stopped)) if names]
    if new and stopped and by == "component":
        sentences.append("If one was renamed, say so in defects.renamed_components.")
    if gone := [row["slice"] for row in tables.rows(_GONE, by)]:
        sentences.append(f"Not forecast, since they have had no defect for two years: {_few(gone)}.")
    if sentences:
        yield Text(" ".join(sentences))


def _few(names: Sequence[str]) -> str:
    return ", ".join(truncate(name, 40) for name in names[:6]) + (f" and {len(names) - 6:,} more" if names[6:] else "")
