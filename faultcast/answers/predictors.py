"""What changed from release to release, and whether any of it goes with field defects."""

import re
from collections.abc import Iterator

from faultcast.answers.blocks import SIGNIFICANT, Block, Grid, Text, amount, chance, ratio
from faultcast.answers.tables import ProjectTables, Record

_HEADLINE = {
    "period_days": "Days",
    "code_lines": "Lines of code",
    "commits": "Commits",
    "authors": "Authors",
    "fixes": "Fixes",
    "development_defects": "Early defects",
    "open_defects": "Backlog",
    "reporters": "Reporters",
}


def changes(tables: ProjectTables, latest: int) -> Iterator[Block]:
    rows = tables.rows(
        "SELECT release, map_from_entries(list((metric, value))) AS metrics FROM release_metrics "
        "LEFT JOIN releases USING (release) WHERE list_contains(?, metric) "
        "GROUP BY release, released_on, version_order ORDER BY released_on DESC NULLS FIRST, version_order DESC",
        list(_HEADLINE),
    )
    if names := [name for name in _HEADLINE if any(row["metrics"].get(name) is not None for row in rows[:latest])]:
        yield Text("Each release's development period, with the change from the release before. A dash is unknown.")
        pairs = list(zip(rows, [*rows[1:], {"metrics": {}}], strict=True))[:latest]
        cells = [
            [row["release"], *(_changed(row["metrics"].get(n), before["metrics"].get(n)) for n in names)]
            for row, before in pairs
        ]
        yield Grid(["Release", *(_HEADLINE[name] for name in names)], cells)


def associations(tables: ProjectTables) -> list[Record]:
    return tables.rows(
        """
        SELECT level.project, metric, level.releases, level.correlation, level.p_value, level.p_corrected,
            change.correlation AS change_correlation, change.p_corrected AS change_p_corrected
        FROM (FROM metric_associations WHERE compared = 'level') AS level
        LEFT JOIN (FROM metric_associations WHERE compared = 'change') AS change USING (metric)
        ORDER BY level.p_corrected, level.p_value, metric
        """
    )


def relations(tables: ProjectTables, most: int | None = None) -> Iterator[Block]:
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
            ratio(row["correlation"]),
            chance(row["p_value"]),
            chance(row["p_corrected"]),
            ratio(row["change_correlation"]),
            chance(row["change_p_corrected"]),
        ]
        for row in rows[:most]
    ]
    yield Grid(["Predictor", "Releases", "Spearman", "p", "Corrected p", "Of changes", "Corrected p"], cells)


def combinations(tables: ProjectTables) -> list[Record]:
    """Table B1 of the 2005 paper: a row for each combination, best first, then those that gave no forecast."""
    scored = "origin_month = 0 AND regexp_matches(model, '^[EWG]')"
    scored += " AND release IN (SELECT release FROM backtest_totals WHERE is_scored)"
    rows = tables.rows(
        f"""
        SELECT model, count(theil) AS releases, avg(theil) AS average, max(theil) - min(theil) AS variability,
            map_from_entries(list((release, theil) ORDER BY released_on, version_order)) AS theil,
            list(predictors ORDER BY released_on, version_order) FILTER (predictors NOTNULL) AS chosen,
            last(reason ORDER BY released_on, version_order) FILTER (reason NOTNULL) AS reason
        FROM (FROM backtest_totals UNION ALL BY NAME FROM backtest_refusals) JOIN releases USING (release)
        WHERE {scored} GROUP BY model ORDER BY average NULLS LAST, model
        """
    )
    return [row | {"project": tables.name, "predictors": _most_chosen(row["chosen"] or [])} for row in rows]


def table_b1(tables: ProjectTables) -> Iterator[Block]:
    if not (rows := [row for row in combinations(tables) if row["releases"]]):
        yield Text(
            "No combination could be scored: that takes a release with twelve observed months, and an earlier one."
        )
        return
    releases = list(rows[0]["theil"])
    yield Text("Theil on each release's day. Each average is over the releases that its combination could forecast.")
    cells = [
        [
            row["model"],
            *(ratio(row["theil"].get(each)) for each in releases),
            ratio(row["average"]),
            ratio(row["variability"]),
        ]
        for row in rows
    ]
    yield Grid(["Model", *releases, "Average", "Variability"], cells)
    if chose := [[row["model"], row["predictors"]] for row in rows if row["predictors"]]:
        yield Grid(["Model", "Predictors chosen most often (times)"], chose, 2)
    silent: dict[str, list[str]] = {}
    for row in combinations(tables)[len(rows) :]:
        silent.setdefault(row["reason"] or "its counts never change", []).append(row["model"])
    yield from (Text(f"No forecast from {', '.join(models)}: {reason}.") for reason, models in silent.items())


def _most_chosen(choices: list[str]) -> str | None:
    names = [
        name
        for choice in choices
        for name in re.split(r"(?:^|; )(?:N|shape|scale): |, ", choice)
        if name not in {"", "none"}
    ]
    counted = sorted(set(names), key=lambda name: (-names.count(name), name))[:3]
    return ", ".join(f"{name} ({names.count(name)})" for name in counted) or None


def _changed(value: float | None, before: float | None) -> str:
    return amount(value) + (f" ({value / before - 1:+.0%})" if value is not None and before else "")
