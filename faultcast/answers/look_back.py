"""Lets a question's command answer as of a past day, though only the pipeline above it can work that out."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date
from typing import TYPE_CHECKING

from faultcast.storage.home import Home

if TYPE_CHECKING:
    import typer

# Takes a home, a project, a day or None, a question, and whether that needs the code's measures.
HomeAsOf = Callable[[Home, str, date | None, str, bool], AbstractContextManager[Home]]
KEY = "faultcast.home_as_of"


def home_as_of(
    context: "typer.Context", name: str, day: date | None, question: str, measures_code: bool = False
) -> Home:
    """Return the home to answer from: the real one, or for a past day one that lasts as long as the command."""
    open_home: HomeAsOf = context.meta[KEY]
    return context.with_resource(open_home(context.obj, name, day, question, measures_code))
