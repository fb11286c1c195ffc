"""The command `metrics`."""

from enum import StrEnum
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AsOf, Detail, Format, FormatOption, Name


class MetricsRows(StrEnum):
    """The tables that `metrics` can list."""

    associations = "associations"
    quality = "quality"


def metrics(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="List one release's values instead.")] = None,
    rows: Annotated[MetricsRows, typer.Option(help="What json and csv list.")] = MetricsRows.associations,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show whether quality is getting better or worse, and what changed from release to release."""
    from faultcast.questions.predictors.terminal import show_metrics

    home = home_as_of(context, name, as_of, "predictors", measures_code=True)
    show_metrics(home, name, release, rows is MetricsRows.quality, detail, output_format)


COMMANDS = (metrics,)
