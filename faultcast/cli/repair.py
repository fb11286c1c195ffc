"""`faultcast repair`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.answers import outlook, repairs
from faultcast.answers.blocks import Block, Heading
from faultcast.answers.tables import ProjectTables, Record
from faultcast.cli.options import Format
from faultcast.cli.output import show_blocks, show_records, show_table
from faultcast.home import Home
from warehouse.errors import UsageError

if TYPE_CHECKING:
    from models.repair.factors import Factor

MOST_OVERDUE = 10


def show_repair(home: Home, name: str, rows: str, form: Format) -> None:
    tables = ProjectTables(home, name)
    if form is Format.table and rows == "fits":
        show_blocks(_answer(tables))
        return
    records = {
        "fits": ("repair_fits", tables.rows("FROM repair_fits")),
        "open": ("open_defects", tables.rows("FROM open_defects") if rows == "open" else []),
        "backlog": ("backlog_forecasts", repairs.backlog(tables)),
    }
    show_table(*records[rows], form, tables.notes("repair"))


def show_ages(path: Path, form: Format) -> None:
    fits = _fit_ages(path)
    if form is Format.table:
        show_blocks([Heading(f"{path.name}: {fits[0]['repairs']:,} repairs"), *repairs.fit_table(fits)])
    else:
        show_table("repair_fits", fits, form)


def show_what_if(home: Home, name: str | None, ages: Path | None, path: Path | None, form: Format) -> None:
    from faultcast.answers.factors import factor_model, what_ifs

    fits = _fit_ages(ages) if ages else repairs.whole_fits(ProjectTables(home, name)) if name else []
    fit = next((row for row in fits if row["distribution"] == "ltln" and row.get("aic") is not None), None)
    if form is Format.table:
        show_blocks([Heading("The factors behind repair times"), *factor_model(_factors(path), fit)])
    else:
        rows = what_ifs(_factors(path), fit)
        show_records(rows, list(rows[0]), form)


def show_factors(path: Path | None, form: Format) -> None:
    rows = [
        {"factor": factor.name, "probability": probability, "value": value}
        for factor in _factors(path)
        for probability, value in zip(factor.probabilities, factor.values, strict=True)
    ]
    show_records(rows, list(rows[0]), form)


def _answer(tables: ProjectTables) -> Iterator[Block]:
    yield Heading(f"{tables.name}: repair times as of {tables.observation['as_of'] or 'no date'}")
    yield from outlook.preface(tables)
    yield from repairs.summary(tables)
    if fits := repairs.whole_fits(tables):
        yield from (Heading("Overdue defects"), *repairs.overdue(tables, MOST_OVERDUE))
        yield from (Heading("The backlog"), repairs.backlog_months(tables))
        yield from (Heading("By severity, component and year"), *repairs.slices(tables))
        yield from (Heading("The fits"), *repairs.fit_table(fits))
        yield from (Heading("How far to trust this"), *repairs.track_record(tables), *repairs.left_out(tables))


def _fit_ages(path: Path) -> list[Record]:
    import numpy as np

    from extractors.files.ages import read_ages
    from faultcast.jobs.repair_fits import fit_rows, grouped_fits
    from models.repair import grouped

    rows, is_cumulative = read_ages(path)
    ages, weights = np.array([(row.days, row.repairs) for row in rows], dtype=float).T
    edges = grouped.known_edges(ages) if is_cumulative else grouped.EDGES
    counts, total = grouped.in_bins(ages, weights, edges), int(weights.sum())
    if np.count_nonzero(counts) < grouped.FEWEST_BINS:
        raise UsageError(f"{path}: a fit needs repairs in at least {grouped.FEWEST_BINS} of the bins of age.")
    names = {"slice": "all", "sliced_by": "all"}
    return [names | row for row in fit_rows("grouped", grouped_fits(counts, edges), total, total)]


def _factors(path: Path | None) -> list["Factor"]:
    from extractors.files.ages import read_factors
    from models.repair.factors import TABLE_1, Factor

    if not path:
        return list(TABLE_1)
    return [
        Factor(name, tuple(level.probability for level in levels), tuple(level.value for level in levels))
        for name, levels in read_factors(path).items()
    ]
