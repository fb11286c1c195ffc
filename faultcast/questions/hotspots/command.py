"""The command `hotspots`."""

from pathlib import Path
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AnswerFormat, AnswerFormatOption, AsOf, Detail, Name


def hotspots(
    context: typer.Context,
    name: Name,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Default: 8, or 20 with --detail; all for json and csv.")
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="CODE", help="Another model, such as stable.")] = None,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's fits, tests and correlations.")] = False,
    diff: Annotated[str | None, typer.Option(metavar="BASE..HEAD", help="How risky this change is, and where.")] = None,
    checkout: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="The clone for --diff. Default: the one you are in, or the project's."),
    ] = None,
    max_risky: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="With --diff: exit 3 if more of its modules are risky.")
    ] = None,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """Show which modules will take the next faults, and why."""
    from faultcast.base.errors import UsageError
    from faultcast.questions.hotspots.terminal import show_change, show_hotspots

    if diff is None and checkout:
        raise UsageError("--checkout names the clone for --diff, which is missing.")
    if diff is None and max_risky is not None:
        raise UsageError("--max-risky is a limit for --diff, which is missing.")
    if diff is not None and (model or paper):
        raise UsageError("--diff uses the default model, and cannot be combined with --model or --paper.")
    home = home_as_of(context, name, as_of, "hotspots", measures_code=True)
    if diff is not None:
        risky = show_change(home, name, diff, checkout, top, output_format)
        if max_risky is not None and risky > max_risky:
            raise typer.Exit(3)
    else:
        show_hotspots(home, name, model, top, paper, detail, output_format)


COMMANDS = (hotspots,)
