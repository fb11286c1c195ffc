"""What changed from release to release, and whether any of it goes with field defects."""

from collections.abc import Iterator

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.caveats.quality import starts_late
from faultcast.answers.formats import SIGNIFICANT, format_count, format_p_value, format_ratio
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

_HEADLINE = {
    "period_days": "Days it took",
    "code_lines": "Lines of code",
    "commits": "Commits",
    "authors": "Authors",
    "fixes": "Fixes",
    "development_defects": "Defects before shipping",
    "open_defects": "Backlog",
    "reporters": "Reporters",
}
# These pile up as a period goes on, so their change is that of the daily rate.
_PER_DAY = {"commits", "fixes", "development_defects"}
# These grow with a period's length too, but not in proportion.
_OF_PERIOD = {"period_days", "authors", "reporters"}
_NONE: Row = {"metrics": {}}


def changes(tables: ProjectTables, latest: int) -> Iterator[Block]:
    """Yield a table of the latest releases' main metrics, with the change from the one before."""
    rows = tables.rows(
        "SELECT release, map_from_entries(list((metric, value))) AS metrics FROM release_metrics "
        "LEFT JOIN releases USING (release) WHERE list_contains(?, metric) "
        "GROUP BY release, released_on, version_order ORDER BY released_on DESC NULLS FIRST, version_order DESC",
        list(_HEADLINE),
    )
    if names := [name for name in _HEADLINE if any(row["metrics"].get(name) is not None for row in rows[:latest])]:
        yield Text(
            "Each release's development period, with the change from the release before: for commits, fixes and early "
            "defects, in their number a day. A dash is unknown."
        )
        pairs = list(zip(rows, [*rows[1:], _NONE], strict=True))[:latest]
        in_part = tables.rows("FROM fix_evidence WHERE NOT sees_most") if "fixes" in names else []
        no_trend = {"fixes": in_part, "open_defects": starts_late(tables)}
        cells = [
            [row["release"], *(_changed(name, row, _NONE if no_trend.get(name) else before) for name in names)]
            for row, before in pairs
        ]
        yield Grid(["Release", *(_HEADLINE[name] for name in names)], cells)
        for row in in_part:
            yield Caveat(
                f"Fixes have no trend: only {row['linked']:,} of {row['defects']:,} repaired defects are linked to a "
                "commit. Pull requests would show more. Give them with --pulls."
            )


def associations(tables: ProjectTables) -> list[Row]:
    """Return each predictor's correlation with field defects, the most significant first."""
    return tables.rows(
        """
        SELECT level.project, metric, level.releases, level.correlation, level.p_value, level.p_corrected,
            change.correlation AS change_correlation, change.p_corrected AS change_p_corrected
        FROM (FROM metric_associations WHERE compared = 'level') AS level
        LEFT JOIN (FROM metric_associations WHERE compared = 'change') AS change USING (metric)
        ORDER BY level.p_corrected, level.p_value, metric
        """
    )


def relations(tables: ProjectTables, limit: int | None = None) -> Iterator[Block]:
    """Yield which predictors go with field defects, in words and as a table."""
    if not (rows := associations(tables)):
        yield Text("No predictor can be tested yet: it must vary over five releases with twelve observed months.")
        return
    by_level, by_change = (
        sum((row[name] or 1) <= SIGNIFICANT for row in rows) for name in ("p_corrected", "change_p_corrected")
    )
    yield Text(
        f"Of {len(rows)} predictors tried, {by_level or 'none'} went with first-year field defects by more than chance "
        f"allows for so many, and {by_change or 'none'} did when changes between releases are compared. "
        "Trust the second: any two things that drift with the years go together."
    )
    cells = [
        [
            row["metric"],
            str(row["releases"]),
            format_ratio(row["correlation"]),
            format_p_value(row["p_value"]),
            format_p_value(row["p_corrected"]),
            format_ratio(row["change_correlation"]),
            format_p_value(row["change_p_corrected"]),
        ]
        for row in rows[:limit]
    ]
    yield Grid(["Predictor", "Releases", "Spearman", "p", "Corrected p", "Of changes", "Corrected p"], cells)


def _changed(name: str, row: Row, earlier: Row) -> str:
    """Format a metric with its change. Some of the next release's have none, since its period has not ended."""
    value, before = row["metrics"].get(name), earlier["metrics"].get(name)
    days = [each["metrics"].get("period_days") if name in _PER_DAY else 1 for each in (row, earlier)]
    if value is None or not before or not all(days) or (row["release"] == "next" and name in _OF_PERIOD):
        return format_count(value)
    return f"{format_count(value)} ({(value / days[0]) / (before / days[1]) - 1:+.0%})"
