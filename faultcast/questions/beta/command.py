"""The command `beta`."""

from enum import StrEnum
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AsOf, Detail, Format, FormatOption, Name


class BetaRows(StrEnum):
    """The tables that `beta` can list."""

    metrics = "metrics"
    intervals = "intervals"
    comparisons = "comparisons"
    forecasts = "forecasts"
    regressions = "regressions"
    effects = "effects"


def beta(
    context: typer.Context,
    name: Name,
    version: Annotated[str | None, typer.Option(metavar="V", help="Judge this version, whichever is in beta.")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's correlations, PCA and regressions.")] = False,
    rows: Annotated[
        BetaRows | None,
        typer.Option(help="What json and csv list; by default metrics, or for daily totals comparisons."),
    ] = None,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show how the version in beta compares with earlier ones, and what to expect of it."""
    from faultcast.questions.beta.terminal import show_beta

    show_beta(home_as_of(context, name, as_of, "beta"), name, version, paper, rows, detail, output_format)


COMMANDS = (beta,)
