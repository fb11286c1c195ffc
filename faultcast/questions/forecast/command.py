"""The commands `forecast` and `backtest`."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AsOf, Detail, Format, FormatOption, Name, day_option
from faultcast.base.errors import UsageError


class ForecastRows(StrEnum):
    """The tables that `forecast` can list."""

    months = "months"
    totals = "totals"
    inflow = "inflow"
    progress = "progress"
    origins = "origins"


class Dimension(StrEnum):
    """What a forecast can be divided by."""

    component = "component"
    severity = "severity"
    team = "team"


def forecast(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="One release, or next.")] = None,
    next_release: Annotated[date | None, day_option("What if the next release ships on this day?")] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as 'E(M2)-'.")] = None,
    by: Annotated[Dimension | None, typer.Option(help="Divide the coming quarter's defects by this.")] = None,
    months: Annotated[
        int | None, typer.Option(min=1, max=12, metavar="N", help="The total of so many whole months.")
    ] = None,
    start: Annotated[
        date | None, day_option("A day in the first of those months. Default: next month.", "--from")
    ] = None,
    explain: Annotated[bool, typer.Option("--explain", help="The post-mortem of --release.")] = False,
    rows: Annotated[ForecastRows, typer.Option(help="What json and csv list.")] = ForecastRows.months,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show how many defects to expect, when, and how sure that is."""
    from faultcast.answers.output import show_blocks, show_records
    from faultcast.questions.forecast.records import forecast_records
    from faultcast.questions.forecast.terminal import forecast_answer

    is_of_a_span = bool(by or months or start)
    if is_of_a_span and (release or next_release or model or explain):
        raise UsageError("--by, --months and --from are about all defects, and do not go with a release or a model.")
    if explain and (not release or next_release or model):
        raise UsageError("--explain needs --release, and no other model or date.")
    if rows is ForecastRows.origins and not explain:
        raise UsageError("--rows origins goes with --release and --explain.")
    # Only the papers' models use the code's measures.
    home = home_as_of(context, name, as_of, "forecast", measures_code=bool(model))
    if is_of_a_span:
        from faultcast.questions.forecast.slices.terminal import show_span

        show_span(home, name, by and by.value, months, start, detail, output_format)
    elif explain and release:
        from faultcast.questions.forecast.post_mortem.terminal import show_post_mortem

        show_post_mortem(home, name, release, rows is ForecastRows.origins, detail, output_format)
    elif output_format is Format.table:
        show_blocks(forecast_answer(home, name, release, next_release, model, detail))
    else:
        show_records(*forecast_records(home, name, release, next_release, model, rows), output_format)


def backtest(
    context: typer.Context,
    name: Name,
    origin: Annotated[
        int | None, typer.Option(metavar="0|1|3|6", help="Months known. Default: 0; all for json and csv.")
    ] = None,
    per_release: Annotated[
        bool, typer.Option("--per-release", help="The papers' 99 combinations, as in table B1.")
    ] = False,
    scorecard: Annotated[
        bool, typer.Option("--scorecard", help="Each stored forecast whose period has passed, beside what happened.")
    ] = False,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show how the stored forecasts turned out, and rank the models on the project's own past."""
    from faultcast.questions.forecast.backtest_terminal import show_backtest, show_combinations, show_scorecard

    home = home_as_of(context, name, as_of, "forecast", measures_code=True)
    if scorecard:
        show_scorecard(home, name, detail, output_format)
    elif per_release:
        show_combinations(home, name, output_format)
    else:
        show_backtest(home, name, origin, detail, output_format)


COMMANDS = (forecast, backtest)
