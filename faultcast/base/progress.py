"""Lets long work say how far it has come, to whatever is listening."""

from collections.abc import Callable
from contextvars import ContextVar

# Takes the share of the work that is done, if that is known, and words for it.
Listener = Callable[[float | None, str], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def advance(done: float = 0, total: float = 0, text: str = "") -> None:
    """Say that so much of the current step is done. A total of 0 is unknown."""
    if listen := listener.get():
        listen(min(done / total, 1) if total > 0 else None, text)
