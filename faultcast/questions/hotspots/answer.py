"""Which modules will take the next faults, why, and how well that was foreseen before."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import (
    about,
    format_band,
    format_count,
    format_p_value,
    format_percent,
    format_ratio,
    plural,
)
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.track_records import stored, warnings
from faultcast.base.rows import Row
from faultcast.questions.hotspots.left_out import left_out_text

DEFAULT_MODEL = "combined"
_SHOWN = (DEFAULT_MODEL, "stable", "size", "deltas-age", "damp-log-lines")


def ranked(tables: ProjectTables, model: str = DEFAULT_MODEL, limit: int | None = None) -> list[Row]:
    """Return the modules as one model ranks them today, the riskiest first."""
    query = "FROM module_risk WHERE as_of = ? AND model = ? AND rank <= coalesce(?, rank) ORDER BY rank"
    return tables.rows(query, tables.observation["as_of"], model, limit)


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield the riskiest module and the riskiest fifth's share, with the model's notes."""
    if rows := ranked(tables):
        top, total = rows[: -(-len(rows) // 5)], sum(row["expected_faults"] for row in rows)
        yield Text(
            f"Of {plural(len(rows), 'module')}, the riskiest {len(top):,} should take "
            f"{format_percent(sum(row['expected_faults'] for row in top) / total)} of the coming year's faults. "
            f"The first is {rows[0]['module']}, with {about(rows[0]['expected_faults'])} "
            f"({rows[0]['reason']})."
        )
    yield from map(Text, left_out(tables))
    yield from (Text(note, is_warning=bool(rows)) for note in tables.notes("hotspots"))


def left_out(tables: ProjectTables) -> list[str]:
    """Return a sentence on the files that are not ranked, if there are any."""
    rows = tables.rows("SELECT left_out, count(*) AS files FROM module_files WHERE left_out NOTNULL GROUP BY ALL")
    return [left_out_text({row["left_out"]: row["files"] for row in rows})] if rows else []


def ranking(rows: list[Row]) -> Grid:
    """Return ranked modules as a table."""
    if not rows[0]["reason"]:
        return Grid(
            ["Rank", "Module", "Faults"],
            [[str(r["rank"]), r["module"], format_count(r["expected_faults"])] for r in rows],
            2,
        )
    cells = [
        [str(row["rank"]), row["module"], row["reason"], format_count(row["expected_faults"]), format_band(row)]
        for row in rows
    ]
    return Grid(["Rank", "Module", "Why", "Faults", "80% band"], cells, 3)


def who_knows(tables: ProjectTables, rows: list[Row]) -> Iterator[Block]:
    """Yield who knows each of these modules, if the project keeps people's names."""
    by_module = defaultdict(list)
    query = "FROM module_experts WHERE NOT regexp_full_match(person, '[0-9a-f]{16}') AND list_contains(?, module)"
    for expert in tables.rows(f"{query} ORDER BY share DESC, person", [row["module"] for row in rows]):
        by_module[expert["module"]].append(expert)
    known = {row["module"]: by_module[row["module"]] for row in rows if row["module"] in by_module}
    if known:
        yield Grid(["Module", "Who knows it"], [[name, ", ".join(map(_expert, own))] for name, own in known.items()], 2)
    for module, (first, *others) in known.items():
        if first["has_left"] and first["share"] > 0.5 and not others:
            said = f"Only {first['person']} knows {module}, and has left: no commit since {first['last_commit_on']}."
            yield Text(said, is_warning=True)


def _expert(row: Row) -> str:
    return f"{row['person']} ({format_percent(row['share'])}{', has left' if row['has_left'] else ''})"


def scores(tables: ProjectTables) -> list[Row]:
    """Return each model's backtest scores over all years, the best first."""
    return tables.rows(
        """
        SELECT project, model, count(*) AS years, sum(error) AS error,
            sum(error) / (SELECT nullif(sum(error), 0) FROM hotspot_backtests WHERE model = 'stable') AS against_stable,
            sum(in_top_modules) / sum(faults) AS in_top_modules, sum(in_top_lines) / sum(faults) AS in_top_lines,
            avg(cover80) AS cover80
        FROM hotspot_backtests GROUP BY project, model ORDER BY sum(error), model
        """
    )


def poor_record(tables: ProjectTables) -> list[str]:
    """Return a warning if a simple rule has done as well as the default on this project."""
    return [warning.text for record in stored(tables, "hotspots") for warning in warnings(record)]


def track_record(tables: ProjectTables, every_model: bool = False) -> Iterator[Block]:
    """Yield how past rankings did, against last year's faults and size alone."""
    if not (rows := scores(tables)):
        yield Text("This ranking has no track record here: that takes three years of history.", is_warning=True)
        return
    ours, size = (next(row for row in rows if row["model"] == model) for model in (DEFAULT_MODEL, "size"))
    yield Text(
        f"Replayed on 1 January of {plural(ours['years'], 'year')}, its riskiest fifth of the modules took "
        f"{format_percent(ours['in_top_modules'])} of the faults, and the largest fifth "
        f"{format_percent(size['in_top_modules'])}. "
        f"Its 80% band held for {format_percent(ours['cover80'])} of those modules."
    )
    yield from (Text(warning, is_warning=True) for warning in poor_record(tables))
    cells = [
        [
            row["model"],
            format_count(row["error"]),
            format_ratio(row["against_stable"]),
            format_percent(row["in_top_modules"]),
            format_percent(row["in_top_lines"]),
        ]
        for row in rows
        if every_model or row["model"] in _SHOWN
    ]
    yield Grid(["Model", "Error", "Against stable", "In top 20% of modules", "Of lines"], cells)


def paper(tables: ProjectTables) -> Iterator[Block]:
    """Yield the paper's fits, and the correlations of the complexity measures."""
    rows = tables.rows(
        "FROM hotspot_fits WHERE NOT coalesce(starts_with(term, 'in '), false) ORDER BY error, model, term"
    )
    cells = []
    for _, group in groupby(rows, lambda row: row["model"]):
        terms = list(group)
        text = ", ".join(_term(row) for row in terms if row["term"] not in {None, "intercept"})
        cells.append(
            [terms[0]["model"], text, format_count(terms[0]["error"]), format_p_value(terms[0]["p_against_stable"])]
        )
    if cells:
        yield Text("Fitted to and scored on the latest year, as in the paper, which flatters every model but stable.")
        yield Grid(["Model", "Terms (standard error, or 95% interval)", "Error", "p against stable"], cells, 2)
    pairs = {(r["measure"], r["other"]): r["correlation"] for r in tables.rows("FROM complexity_correlations")}
    if names := sorted({name for name, _ in pairs}, key=lambda name: -pairs.get((name, "code_lines"), 0)):
        yield Text("The correlations of the modules' complexity measures:")
        lines = [
            [f"{n} {name}", *(format_ratio(pairs[name, other]) for other in names)] for n, name in enumerate(names, 1)
        ]
        yield Grid(["Measure", *map(str, range(1, len(names) + 1))], lines)


def _term(row: Row) -> str:
    uncertainty = (
        f"{row['low']:.2f} to {row['high']:.2f}" if row["low"] is not None else format_ratio(row["standard_error"])
    )
    test = "" if row["p_value"] is None else f"; p {format_p_value(row['p_value'])}"
    return f"{row['term']} {row['estimate']:.2f} ({uncertainty}{test})"
