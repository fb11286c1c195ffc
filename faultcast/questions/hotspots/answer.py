"""Which modules will take the next faults, why, and how well that was foreseen before."""

from collections.abc import Iterator
from itertools import groupby

from faultcast.core.blocks import Block, Grid, Record, Text, amount, band, chance, percent, plural, ratio
from faultcast.core.project_tables import ProjectTables

DEFAULT_MODEL = "combined"
_SHOWN = (DEFAULT_MODEL, "stable", "size", "deltas-age", "damp-log-lines")


def ranked(tables: ProjectTables, model: str = DEFAULT_MODEL, most: int | None = None) -> list[Record]:
    query = "FROM module_risk WHERE as_of = ? AND model = ? AND rank <= coalesce(?, rank) ORDER BY rank"
    return tables.rows(query, tables.observation["as_of"], model, most)


def summary(tables: ProjectTables) -> Iterator[Block]:
    if rows := ranked(tables):
        top, total = rows[: -(-len(rows) // 5)], sum(row["expected_faults"] for row in rows)
        yield Text(
            f"Of {plural(len(rows), 'module')}, the riskiest {len(top):,} should take "
            f"{percent(sum(row['expected_faults'] for row in top) / total)} of the coming year's faults. "
            f"The first is {rows[0]['module']}, with about {amount(rows[0]['expected_faults'])} ({rows[0]['reason']})."
        )
    yield from (Text(note, is_warning=bool(rows)) for note in tables.notes("hotspots"))


def in_short(tables: ProjectTables) -> Iterator[Block]:
    yield from summary(tables)
    if ranked(tables, most=1):
        yield from (block for block in track_record(tables) if isinstance(block, Text))


def ranking(rows: list[Record]) -> Grid:
    if not rows[0]["reason"]:
        return Grid(
            ["Rank", "Module", "Faults"], [[str(r["rank"]), r["module"], amount(r["expected_faults"])] for r in rows], 2
        )
    cells = [
        [str(row["rank"]), row["module"], row["reason"], amount(row["expected_faults"]), band(row)] for row in rows
    ]
    return Grid(["Rank", "Module", "Why", "Faults", "80% band"], cells, 3)


def scores(tables: ProjectTables) -> list[Record]:
    return tables.rows(
        """
        SELECT project, model, count(*) AS years, sum(error) AS error,
            sum(error) / (SELECT nullif(sum(error), 0) FROM hotspot_backtests WHERE model = 'stable') AS against_stable,
            sum(in_top_modules) / sum(faults) AS in_top_modules, sum(in_top_lines) / sum(faults) AS in_top_lines,
            avg(cover80) AS cover80
        FROM hotspot_backtests GROUP BY project, model ORDER BY sum(error), model
        """
    )


def track_record(tables: ProjectTables, every_model: bool = False) -> Iterator[Block]:
    if not (rows := scores(tables)):
        yield Text("This ranking has no track record here: that takes three years of history.", is_warning=True)
        return
    ours, size = (next(row for row in rows if row["model"] == model) for model in (DEFAULT_MODEL, "size"))
    yield Text(
        f"Replayed on 1 January of {plural(ours['years'], 'year')}, its riskiest fifth of the modules took "
        f"{percent(ours['in_top_modules'])} of the faults, and the largest fifth {percent(size['in_top_modules'])}. "
        f"Its 80% band held for {percent(ours['cover80'])} of those modules."
    )
    if (ours["against_stable"] or 0) > 1 or ours["error"] > size["error"]:
        yield Text("That record is poor: last year's faults, or size alone, did better.", is_warning=True)
    cells = [
        [
            row["model"],
            amount(row["error"]),
            ratio(row["against_stable"]),
            percent(row["in_top_modules"]),
            percent(row["in_top_lines"]),
        ]
        for row in rows
        if every_model or row["model"] in _SHOWN
    ]
    yield Grid(["Model", "Error", "Against stable", "In top 20% of modules", "Of lines"], cells)


def paper(tables: ProjectTables) -> Iterator[Block]:
    rows = tables.rows(
        "FROM hotspot_fits WHERE NOT coalesce(starts_with(term, 'in '), false) ORDER BY error, model, term"
    )
    cells = []
    for _, group in groupby(rows, lambda row: row["model"]):
        terms = list(group)
        text = ", ".join(_term(row) for row in terms if row["term"] not in {None, "intercept"})
        cells.append([terms[0]["model"], text, amount(terms[0]["error"]), chance(terms[0]["p_against_stable"])])
    if cells:
        yield Text("Fitted to and scored on the latest year, as in the paper, which flatters every model but stable.")
        yield Grid(["Model", "Terms (standard error, or 95% interval)", "Error", "p against stable"], cells, 2)
    pairs = {(r["measure"], r["other"]): r["correlation"] for r in tables.rows("FROM complexity_correlations")}
    if names := sorted({name for name, _ in pairs}, key=lambda name: -pairs.get((name, "code_lines"), 0)):
        yield Text("The correlations of the modules' complexity measures:")
        lines = [[f"{n} {name}", *(ratio(pairs[name, other]) for other in names)] for n, name in enumerate(names, 1)]
        yield Grid(["Measure", *map(str, range(1, len(names) + 1))], lines)


def _term(row: Record) -> str:
    doubt = f"{row['low']:.2f} to {row['high']:.2f}" if row["low"] is not None else ratio(row["standard_error"])
    test = "" if row["p_value"] is None else f"; p {chance(row['p_value'])}"
    return f"{row['term']} {row['estimate']:.2f} ({doubt}{test})"
