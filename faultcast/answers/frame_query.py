"""What a question declares of each DataFrame that the Python API gives."""

from collections.abc import Callable
from dataclasses import dataclass

from faultcast.answers.project_tables import ProjectTables

LATEST = "as_of = (SELECT as_of FROM observation)"


@dataclass(frozen=True)
class FrameQuery:
    """The query of one DataFrame, or a function that makes it.

    `finding_kinds` are the quality findings that its notes repeat. One that `needs_code` has a look back measure that
    day's code.
    """

    query: str | Callable[[ProjectTables], str]
    finding_kinds: tuple[str, ...] = ()
    needs_code: bool = False
