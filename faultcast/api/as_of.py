"""Chooses the home that an answer is read from, for the commands and the Python calls alike."""

from contextlib import AbstractContextManager, nullcontext
from datetime import date

from faultcast.base.days import as_day
from faultcast.storage.home import Home


def home_as_of(
    home: Home, name: str, day: date | str | None, question: str, measures_code: bool = False
) -> AbstractContextManager[Home]:
    """Give the home itself, or for a past day a temporary one that has one question's tables as of that day."""
    if day is None:
        return nullcontext(home)
    from faultcast.pipeline.past.looking_back import looking_back
    from faultcast.questions import registry

    return looking_back(home, [name], as_day(day), registry.jobs_of(question), measures_code)
