"""The command `metrics`."""

from typing import Annotated

import typer

from faultcast.answers.options import Detail, Format, FormatOption, Name


def metrics(
    context: typer.Context,
    name: Name,
    release: Annotated[str | None, typer.Option(metavar="X", help="List one release's values instead.")] = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show what changed from release to release, and what goes with field defects."""
    from faultcast.questions.predictors.terminal import show_metrics

    show_metrics(context.obj, name, release, detail, output_format)


COMMANDS = (metrics,)
