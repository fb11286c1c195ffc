"""How the stored forecasts turned out, with those that were really made and the replays apart."""

import math
from collections.abc import Iterator

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.formats import format_band, format_count
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

# The forecasts that the answers show. The papers' models are in the view too.
_SHOWN = "model IN ('succession', 'inflow', 'backlog', 'shrunk')"
# Each line of the summary: its kind, how many months ahead if that matters, and its name.
_LINES = (
    ("inflow", 1, "All defects, next month"),
    ("inflow", 6, "All defects, six months on"),
    ("backlog", 3, "Backlog, three months on"),
    ("next_year", None, "The next release's first year"),
    ("release_year", None, "A shipped release's first year"),
    ("beta", None, "Field defects, from a beta"),
)
_MADE = {False: "Really made", True: "Replayed"}
# Nightly forecasts of one period are nearly the same, so the summary takes the first of each month.
_SUMMARY = """
SELECT is_replay, kind, months_ahead, count(*) AS forecasts, count(*) FILTER (is_inside) AS inside,
    sum(abs(ln(1 + p50) - ln(1 + actual))) AS error, list(DISTINCT concat(release, ends_on)) AS periods
FROM ({rows} QUALIFY as_of = min(as_of) OVER (PARTITION BY is_replay, kind, date_trunc('month', as_of)))
GROUP BY ALL
"""


def rows(tables: ProjectTables) -> list[Row]:
    """Return each stored forecast whose period has passed, the real ones first."""
    return tables.rows(query(tables))


def query(tables: ProjectTables) -> str:
    """Return the query of `rows`."""
    return f"{_passed(tables)} ORDER BY is_replay, kind, as_of, release, ends_on"


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of how often each kind of forecast was right, or how to get one."""
    groups, lines = tables.rows(_SUMMARY.format(rows=_passed(tables))), []
    for is_replay, made in _MADE.items():
        for kind, ahead, title in _LINES:
            own = [
                g
                for g in groups
                if (g["is_replay"], g["kind"]) == (is_replay, kind) and ahead in {None, g["months_ahead"]}
            ]
            if count := sum(group["forecasts"] for group in own):
                inside, error = (sum(group[name] for group in own) for name in ("inside", "error"))
                periods = {period for group in own for period in group["periods"]}
                lines.append(
                    [made, title, f"{len(periods):,}", f"{inside:,} of {count:,}", f"{math.exp(error / count):.2f}"]
                )
    if not lines:
        yield Text(
            f"No stored forecast's period has passed yet. `faultcast replay {tables.name}` works out what faultcast "
            "would have said in each of the last 24 months."
        )
        return
    yield Grid(["Forecasts", "Of", "Periods", "Inside the 80% band", "Out by a factor of"], lines, 2)
    yield Caveat(
        "Only the first stored forecast of each month is scored. Forecasts of the same period tend to be right or "
        "wrong together, so the number of periods is what counts."
    )
    if any(line[0] == _MADE[True] for line in lines):
        yield Caveat(
            "A replay uses today's records, and so sees later edits wherever the tracker keeps no history of them."
        )


def latest(tables: ProjectTables, limit: int | None) -> Iterator[Block]:
    """Yield a table of the newest forecasts of each line of the summary."""
    passed = rows(tables)
    for is_replay, made in _MADE.items():
        for kind, ahead, title in _LINES:
            own = [
                r
                for r in passed
                if (r["is_replay"], r["kind"]) == (is_replay, kind) and ahead in {None, r["months_ahead"]}
            ]
            if own:
                yield Text(f"{made}: {title[0].lower()}{title[1:]}")
                headings = ["As of", "For", "Expected", "80% band", "Happened", "Outside it"]
                yield Grid(headings, [_cells(row) for row in own[-limit if limit else 0 :]], 2)


def _passed(tables: ProjectTables) -> str:
    return f"FROM {tables.view('scorecard')} WHERE {_SHOWN}"


def _cells(row: Row) -> list[str]:
    subject = f"{row['release']}, to {row['ends_on']}" if row["release"] else f"{row['ends_on']:%Y-%m}"
    verdict = "" if row["is_inside"] else "above" if row["actual"] > row["p90"] else "below"
    return [str(row["as_of"]), subject, format_count(row["expected"]), format_band(row), f"{row['actual']:,}", verdict]
