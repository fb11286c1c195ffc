"""The commands `forecast` and `backtest`."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from faultcast.core.options import Detail, Format, FormatOption, Name, day_option


class Rows(StrEnum):
    """The tables that `forecast` can list."""

    months = "months"
    totals = "totals"
    inflow = "inflow"
    progress = "progress"


def forecast(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="One release, or next.")] = None,
    next_release: Annotated[date | None, day_option("What if the next release ships on this day?")] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as 'E(M2)-'.")] = None,
    rows: Annotated[Rows, typer.Option(help="What json and csv list.")] = Rows.months,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show how many defects to expect, when, and how sure that is."""
    from faultcast.core.output import show_blocks, show_records
    from faultcast.questions.forecast.terminal import forecast_answer, forecast_records

    if output_format is Format.table:
        show_blocks(forecast_answer(context.obj, name, release, next_release, model, detail))
    else:
        show_records(*forecast_records(context.obj, name, release, next_release, model, rows), output_format)


def backtest(
    context: typer.Context,
    name: Name,
    origin: Annotated[
        int | None, typer.Option(metavar="0|1|3|6", help="Months known. Default: 0; all for json and csv.")
    ] = None,
    per_release: Annotated[
        bool, typer.Option("--per-release", help="The papers' 99 combinations, as in table B1.")
    ] = False,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Rank the models on the project's own past."""
    from faultcast.questions.forecast.backtest_terminal import show_backtest, show_combinations

    if per_release:
        show_combinations(context.obj, name, output_format)
    else:
        show_backtest(context.obj, name, origin, detail, output_format)


COMMANDS = (forecast, backtest)
