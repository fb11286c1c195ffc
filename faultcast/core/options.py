"""Arguments that several commands share."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer

from faultcast.core.dates import as_day
from faultcast.warehouse.errors import UsageError


class Format(StrEnum):
    """How a command prints its results."""

    table = "table"
    json = "json"
    csv = "csv"


def _day(text: str) -> date:
    try:
        return as_day(text)
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


def day_option(help: str) -> Any:
    """Return an option that takes a date."""
    return typer.Option(parser=_day, metavar="DATE", help=help)


Name = Annotated[str, typer.Argument(metavar="NAME", help="The project.", show_default=False)]
Names = Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Projects; by default all.")]
FormatOption = Annotated[Format, typer.Option("--format", help="JSON is one array of objects.")]
