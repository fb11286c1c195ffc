"""How the papers' 99 combinations did on each release: table B1 of the 2005 paper."""

import re
from collections.abc import Iterator

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import format_ratio
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row


def combinations(tables: ProjectTables) -> list[Row]:
    """Return a row of scores for each combination, best first, then those that gave no forecast."""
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
    """Yield a table of each combination's Theil on each release."""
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
            *(format_ratio(row["theil"].get(each)) for each in releases),
            format_ratio(row["average"]),
            format_ratio(row["variability"]),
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
