"""The report's parts on each release: its defects, its curves, and how it was forecast."""

from collections.abc import Iterator, Mapping

from faultcast.answers.blocks import Grid, Text
from faultcast.answers.formats import format_band, format_count
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part
from faultcast.base.rows import Row
from faultcast.questions.forecast import charts, curves_answer
from faultcast.questions.forecast.answer import DEFAULT_MODEL
from faultcast.questions.forecast.charts import ByRelease

# These bound the page's size. The warehouse has the rest.
MAX_CHARTED_RELEASES, MAX_CHARTED_MONTHS, MAX_LISTED_RELEASES = 40, 60, 500


def by_release(tables: ProjectTables, query: str, *parameters: object) -> ByRelease:
    """Return a query's rows by release, in their order."""
    grouped: dict[str, list[Row]] = {}
    for row in tables.rows(query, *parameters):
        grouped.setdefault(row["release"], []).append(row)
    return grouped


def monthly_counts(tables: ProjectTables) -> ByRelease:
    """Return the latest releases' field defects by month, the newest release first."""
    query = """
        SELECT release, month, defects, complete FROM defect_counts JOIN releases USING (release)
        WHERE month <= ? QUALIFY count(defects) FILTER (month <= 12) OVER (PARTITION BY release) > 0
        ORDER BY released_on DESC NULLS LAST, version_order DESC, release, month
    """
    return dict(list(by_release(tables, query, MAX_CHARTED_MONTHS).items())[:MAX_CHARTED_RELEASES])


def every_release(tables: ProjectTables, release_days: Mapping[str, Row]) -> Iterator[Part]:
    """Yield a table of each release's first year, beside its release day's forecast.

    `release_days` has that forecast for the releases that are too young to have been backtested.
    """
    rows = tables.rows(
        """
        SELECT release, released_on, reported, months, expected, p10, p90 FROM releases
        JOIN (
            SELECT release, sum(defects) AS reported, count_if(complete) AS months FROM defect_counts
            WHERE month <= 12 AND defects NOTNULL GROUP BY release
        ) USING (release)
        LEFT JOIN (FROM backtest_totals WHERE model = ? AND origin_month = 0) USING (release)
        ORDER BY released_on DESC NULLS LAST, version_order DESC LIMIT ?
        """,
        DEFAULT_MODEL,
        MAX_LISTED_RELEASES,
    )
    cells = [
        [
            row["release"],
            str(row["released_on"] or "-"),
            *(format_count(row[name]) for name in ("months", "reported", "expected")),
            format_band(row),
        ]
        for row in (row if row["expected"] is not None else row | release_days.get(row["release"], {}) for row in rows)
    ]
    if cells:
        headings = ["Release", "Shipped", "Whole months so far", "Field defects", "Forecast on its day", "80% band"]
        yield Fold("Every release's first year", [Grid(headings, cells, 2)])


def growth_curves(tables: ProjectTables, counts: ByRelease) -> Iterator[Part]:
    """Yield which curves fitted best, and each release's fits."""
    if not counts:
        return
    fits = by_release(tables, "FROM curve_fits ORDER BY release, method, rank NULLS LAST, curve")
    yield from (*curves_answer.best_curves(tables), charts.curves(counts, fits))
    yield Text("These are the latest releases' fits. The table `curve_fits` has all.")
    yield from (Fold(f"Release {name}", [*curves_answer.fit_table(fits.get(name, []))]) for name in counts)
