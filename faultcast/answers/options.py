"""Arguments that several commands share."""

from contextlib import suppress
from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer

from faultcast.base.days import as_day
from faultcast.base.errors import UsageError
from faultcast.storage.home import Home


class Format(StrEnum):
    """How a command prints its results."""

    table = "table"
    json = "json"
    csv = "csv"


class AnswerFormat(StrEnum):
    """How a command prints an answer that may also go into a pull request or a chat."""

    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"

    @property
    def of_rows(self) -> Format | None:
        """The Format in which to list the answer's rows, or None if it is wanted in words."""
        return Format(self.value) if self in {AnswerFormat.json, AnswerFormat.csv} else None


def _day(text: str) -> date:
    try:
        return as_day(text)
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


def day_option(help: str, *flags: str) -> Any:
    """Return an option that takes a date."""
    return typer.Option(*flags, parser=_day, metavar="DATE", help=help)


def _project_names(context: typer.Context, incomplete: str) -> list[str]:
    """Return what the shell may complete a project's name to. A bucket is not asked."""
    with suppress(UsageError):
        return [
            name for name in Home.at(context.find_root().params.get("home")).projects() if name.startswith(incomplete)
        ]
    return []


Name = Annotated[
    str, typer.Argument(metavar="NAME", help="The project.", show_default=False, autocompletion=_project_names)
]
Names = Annotated[
    list[str] | None,
    typer.Argument(metavar="[NAME]...", help="Projects; by default all.", autocompletion=_project_names),
]
FormatOption = Annotated[Format, typer.Option("--format", help="JSON is one array of objects.")]
AnswerFormatOption = Annotated[AnswerFormat, typer.Option("--format", help="JSON is one array of objects.")]
AsOf = Annotated[date | None, day_option("What faultcast would have said on this day. It changes nothing in the home.")]
Detail = Annotated[bool, typer.Option("--detail", help="Every table, and not just one screen.")]
MaxAge = Annotated[
    int | None,
    typer.Option(
        min=0, max=36_500, metavar="DAYS", help="Do not pass if the data ends longer ago. Default: by its own pace."
    ),
]
