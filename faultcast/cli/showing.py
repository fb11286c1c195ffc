"""Commands that show results."""

import logging
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from faultcast.cli.options import Format, FormatOption, Name, Names, day_option
from warehouse.errors import UsageError


class Rows(StrEnum):
    months = "months"
    totals = "totals"
    inflow = "inflow"


class RepairRows(StrEnum):
    fits = "fits"
    open = "open"
    backlog = "backlog"
    factors = "factors"


class BetaRows(StrEnum):
    metrics = "metrics"
    intervals = "intervals"
    comparisons = "comparisons"
    forecasts = "forecasts"
    regressions = "regressions"
    effects = "effects"


def forecast(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="One release, or next.")] = None,
    next_release: Annotated[date | None, day_option("What if the next release ships on this day?")] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as 'E(M2)-'.")] = None,
    rows: Annotated[Rows, typer.Option(help="What json and csv list.")] = Rows.months,
    form: FormatOption = Format.table,
) -> None:
    """How many defects to expect, when, and how sure that is."""
    from faultcast.cli.forecast import forecast_answer, forecast_records
    from faultcast.cli.output import show_blocks, show_records

    if form is Format.table:
        show_blocks(forecast_answer(context.obj, name, release, next_release, model))
    else:
        show_records(*forecast_records(context.obj, name, release, next_release, model, rows), form)


def backtest(
    context: typer.Context,
    name: Name,
    origin: Annotated[
        int | None, typer.Option(metavar="0|1|3|6", help="Months known. Default: 0; all for json and csv.")
    ] = None,
    per_release: Annotated[
        bool, typer.Option("--per-release", help="The papers' 99 combinations, as in table B1.")
    ] = False,
    form: FormatOption = Format.table,
) -> None:
    """Rank the models on the project's own past."""
    from faultcast.cli.backtest import show_backtest, show_combinations

    if per_release:
        show_combinations(context.obj, name, form)
    else:
        show_backtest(context.obj, name, origin, form)


def metrics(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="List one release's values instead.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """What changed from release to release, and what goes with field defects."""
    from faultcast.cli.metrics import show_metrics

    show_metrics(context.obj, name, release, form)


def repair(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The project.", show_default=False)] = None,
    ages: Annotated[Path | None, typer.Option(metavar="FILE", help="Fit a table of ages instead.")] = None,
    what_if: Annotated[
        bool, typer.Option("--what-if", help="The factor model, and what improving each would do.")
    ] = False,
    factors: Annotated[Path | None, typer.Option(metavar="FILE", help="The same, with your own factors.")] = None,
    rows: Annotated[RepairRows, typer.Option(help="What to list.")] = RepairRows.fits,
    form: FormatOption = Format.table,
) -> None:
    """How long repairs take, what is overdue, and where the backlog is heading."""
    from faultcast.cli import repair as answers

    if name and ages:
        raise UsageError("Give a project or --ages FILE, not both.")
    if rows is RepairRows.factors:
        answers.show_factors(factors, form)
    elif what_if or factors:
        answers.show_what_if(context.obj, name, ages, factors, form)
    elif name:
        answers.show_repair(context.obj, name, rows, form)
    elif ages and rows is RepairRows.fits:
        answers.show_ages(ages, form)
    else:
        raise UsageError("Give a project's name. With none, use --ages FILE to fit a table, or --what-if.")


def hotspots(
    context: typer.Context,
    name: Name,
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: 20; all for json and csv.")] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as stable.")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's fits, tests and correlations.")] = False,
    form: FormatOption = Format.table,
) -> None:
    """Which modules will take the next faults, and why."""
    from faultcast.cli.hotspots import show_hotspots

    show_hotspots(context.obj, name, model, top, paper, form)


def beta(
    context: typer.Context,
    name: Name,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's correlations, PCA and regressions.")] = False,
    rows: Annotated[BetaRows, typer.Option(help="What json and csv list.")] = BetaRows.metrics,
    form: FormatOption = Format.table,
) -> None:
    """How the version in beta compares with earlier ones, and what to expect of it."""
    from faultcast.cli.beta import show_beta

    show_beta(context.obj, name, paper, rows, form)


def status(context: typer.Context, names: Names = None, form: FormatOption = Format.table) -> None:
    """Each source's freshness, rows and rejects, and quality findings.

    Exits 1 if a source is failing or stale.
    """
    from faultcast.cli.status import show_status

    if not show_status(context.obj, names or (), form):
        raise typer.Exit(1)


def sql(
    context: typer.Context,
    query: Annotated[str | None, typer.Argument(metavar="[QUERY]", help="Without it, a prompt.")] = None,
    form: FormatOption = Format.table,
) -> None:
    """Query the warehouse, read-only."""
    from faultcast.cli.sql import run_sql

    raise typer.Exit(run_sql(context.obj, query, form))


def report(context: typer.Context, names: Names = None) -> None:
    """Write each project's HTML report, and print its path."""
    from faultcast.answers.tables import open_warehouse
    from faultcast.pipeline.report import index
    from faultcast.pipeline.report import report as write_report

    home = context.obj
    open_warehouse(home).close()
    for name in names or home.projects():
        print(write_report(home, name))
    logging.getLogger("faultcast").info("All projects: %s", index(home))


COMMANDS = (forecast, backtest, metrics, repair, hotspots, beta, status, sql, report)
