"""`faultcast repair`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.answers.blocks import Block, Heading, Text, more_with_detail
from faultcast.answers.caveats.doubts import OF_DEFECTS, log_doubts
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_records, show_table
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.questions.repair import answer
from faultcast.storage.home import Home

if TYPE_CHECKING:
    from faultcast.models.repair.factors import Factor


def show_repair(home: Home, name: str, rows: str, detail: bool, output_format: Format) -> None:
    """Print the answer of `faultcast repair NAME`."""
    tables = ProjectTables(home, name)
    if output_format is Format.table and rows == "fits":
        show_blocks(_answer(tables, detail))
        return
    log_doubts(tables.connection, OF_DEFECTS)
    records = {
        "fits": ("repair_fits", tables.rows("FROM repair_fits")),
        "open": ("open_defects", tables.rows("FROM open_defects") if rows == "open" else []),
        "backlog": ("backlog_forecasts", answer.backlog(tables)),
    }
    show_table(*records[rows], output_format, tables.notes("repair"))


def show_ages(path: Path, output_format: Format) -> None:
    """Print the fits to a table of ages."""
    fits = _fit_ages(path)
    if output_format is Format.table:
        show_blocks([Heading(f"{path.name}: {fits[0]['repairs']:,} repairs"), *answer.fit_table(fits)])
    else:
        show_table("repair_fits", fits, output_format)


def show_what_if(home: Home, name: str | None, ages: Path | None, path: Path | None, output_format: Format) -> None:
    """Print the factor model, starting from a project's fit or a table's if one is given."""
    from faultcast.questions.repair.factors_answer import factor_model, what_ifs

    fits = _fit_ages(ages) if ages else answer.whole_fits(ProjectTables(home, name)) if name else []
    fit = next((row for row in fits if row["distribution"] == "ltln" and row.get("aic") is not None), None)
    if output_format is Format.table:
        show_blocks([Heading("The factors behind repair times"), *factor_model(_factors(path), fit)])
    else:
        rows = what_ifs(_factors(path), fit)
        show_records(rows, list(rows[0]), output_format)


def show_factors(path: Path | None, output_format: Format) -> None:
    """Print the factors of a file, or else the paper's."""
    rows = [
        {"factor": factor.name, "probability": probability, "value": value}
        for factor in _factors(path)
        for probability, value in zip(factor.probabilities, factor.values, strict=True)
    ]
    show_records(rows, list(rows[0]), output_format)


def _answer(tables: ProjectTables, detail: bool) -> Iterator[Block]:
    yield Heading(f"{tables.name}: repair times as of {tables.observation['as_of'] or 'no date'}")
    yield from preface(tables, rests_on=OF_DEFECTS)
    yield from answer.summary(tables) if detail else answer.in_short(tables)
    if (fits := answer.whole_fits(tables)) and not detail:
        yield from (
            *answer.left_out(tables),
            Text(f"`faultcast triage {tables.name}` lists the defects to look at first."),
        )
        yield more_with_detail("the backlog by month, times by severity and component, the fits and their record")
    elif fits:
        yield from (Heading("The backlog"), answer.backlog_months(tables))
        yield from (Heading("By severity, component and year"), *answer.slices(tables))
        yield from (Heading("The fits"), *answer.fit_table(fits))
        yield from (Heading("How far to trust this"), *answer.track_record(tables), *answer.left_out(tables))


def _fit_ages(path: Path) -> list[Row]:
    import numpy as np

    from faultcast.extractors.files.ages import read_ages
    from faultcast.models.repair import grouped
    from faultcast.questions.repair.fits import fit_rows, grouped_fits

    rows, is_cumulative = read_ages(path)
    ages, weights = np.array([(row.days, row.repairs) for row in rows], dtype=float).T
    edges = grouped.known_edges(ages) if is_cumulative else grouped.EDGES
    counts, total = grouped.in_bins(ages, weights, edges), int(weights.sum())
    if np.count_nonzero(counts) < grouped.MIN_BINS:
        raise UsageError(f"{path}: a fit needs repairs in at least {grouped.MIN_BINS} of the bins of age.")
    names = {"slice": "all", "sliced_by": "all"}
    return [names | row for row in fit_rows("grouped", grouped_fits(counts, edges), total, total)]


def _factors(path: Path | None) -> list["Factor"]:
    from faultcast.extractors.files.ages import read_factors
    from faultcast.models.repair.factors import TABLE_1, Factor

    if not path:
        return list(TABLE_1)
    return [
        Factor(name, tuple(level.probability for level in levels), tuple(level.value for level in levels))
        for name, levels in read_factors(path).items()
    ]
