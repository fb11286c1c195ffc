"""Arguments that several commands share."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not 1970 <= day.year < 2200:
        raise typer.BadParameter(f"{text} is not between 1970 and 2199.")
    return day


def day_option(help: str) -> Any:
    return typer.Option(parser=_day, metavar="DATE", help=help)


Name = Annotated[str, typer.Argument(metavar="NAME", help="The project.", show_default=False)]
Names = Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Projects; by default all.")]
FormatOption = Annotated[Format, typer.Option("--format", help="JSON is one array of objects.")]
