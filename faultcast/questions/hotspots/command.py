"""The command `hotspots`."""

from typing import Annotated

import typer

from faultcast.core.options import Format, FormatOption, Name


def hotspots(
    context: typer.Context,
    name: Name,
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: 20; all for json and csv.")] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as stable.")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's fits, tests and correlations.")] = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show which modules will take the next faults, and why."""
    from faultcast.questions.hotspots.terminal import show_hotspots

    show_hotspots(context.obj, name, model, top, paper, output_format)


COMMANDS = (hotspots,)
