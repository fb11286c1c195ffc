"""The commands `forecast` and `backtest`."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from faultcast.core.options import Format, FormatOption, Name, day_option


class Rows(StrEnum):
    months = "months"
    totals = "totals"
    inflow = "inflow"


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
    from faultcast.core.output import show_blocks, show_records
    from faultcast.questions.forecast.terminal import forecast_answer, forecast_records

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
    from faultcast.questions.forecast.backtest_terminal import show_backtest, show_combinations

    if per_release:
        show_combinations(context.obj, name, form)
    else:
        show_backtest(context.obj, name, origin, form)


COMMANDS = (forecast, backtest)
