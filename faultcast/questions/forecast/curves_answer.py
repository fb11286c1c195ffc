"""One release's growth curves."""

import json
from collections.abc import Iterator

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import format_count, format_ratio
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row

_METHODS = {"least_squares": "least squares", "poisson": "Poisson"}


def curve_fits(tables: ProjectTables, release: str) -> list[Row]:
    """Return one release's fits, the best of each method first."""
    return tables.rows("FROM curve_fits WHERE release = ? ORDER BY method, rank NULLS LAST, curve", release)


def fit_table(fits: list[Row]) -> Iterator[Block]:
    """Yield a table of the fits, and why the others did not converge."""
    if fitted := [row for row in fits if row["converged"]]:
        yield Grid(["Method", "Curve", "Parameters", "Total", "AIC", "Theil"], [_cells(row) for row in fitted], 3)
    failures: dict[str, list[str]] = {}
    for row in fits:
        if not row["converged"]:
            failures.setdefault(row["reason"], []).append(f"{row['curve']} ({_METHODS[row['method']]})")
    for reason, curves in failures.items():
        yield Text(f"Did not converge: {', '.join(curves) if len(curves) < len(fits) else 'any curve'}; {reason}.")


def best_curves(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of how often each curve fitted best, which is the 2004 paper's question."""
    rows = tables.rows(
        """
        SELECT curve, count_if(converged) AS fitted, count_if(rank = 1) AS best, count_if(is_tied_for_best) AS tied,
            avg(theil) AS theil
        FROM curve_fits WHERE method = 'least_squares' GROUP BY curve ORDER BY best DESC NULLS LAST, curve
        """
    )
    if any(row["fitted"] for row in rows):
        cells = [
            [row["curve"], *(str(row[n] or 0) for n in ("fitted", "best", "tied")), format_ratio(row["theil"])]
            for row in rows
        ]
        yield Grid(["Curve, by least squares", "Converged", "Best AIC", "Within 4 of best", "Mean Theil"], cells)


def _cells(row: Row) -> list[str]:
    parameters = json.loads(row["parameters"])
    names = [name for name in ("shape", "scale") if name in parameters] or list(parameters)
    return [
        _METHODS[row["method"]],
        row["curve"] + (" (best)" if row["rank"] == 1 else " (tied)" if row["is_tied_for_best"] else ""),
        ", ".join(f"{name} {parameters[name]:.3g}" for name in names),
        format_count(row["total"]),
        f"{row['aic']:.1f}",
        format_ratio(row["theil"]),
    ]
