"""Checks of a tracker against the stored reports, which all its readers share."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.records import (
    Issue,
)

T = TypeVar("T")


def stored_revisions(context: Context) -> dict[str, str | None]:
    """Return the revisions of the stored reports, but for those that must be read again since they were rejected."""
    revisions = context.store.revisions(Issue.table)
    for rejected in context.store.rejected_ids():
        revisions.pop(rejected, None)
    return revisions


def check_not_emptied(visible: set[str], stored: int) -> None:
    """Raise if the tracker shows no reports while some are stored."""
    if stored and not visible:
        raise FaultcastError(
            f"the tracker now shows no reports, where {stored:,} are stored. They are kept; check the login."
        )


def require_reports(context: Context) -> None:
    """Raise if no report is stored. That is more often a wrong name or a missing login than a flawless product."""
    rejected = len(context.store.rejected_ids())
    if context.store.count_and_highest_id(Issue.table)[0] <= rejected:
        raise FaultcastError(
            f"none of its {rejected:,} report(s) could be read; see the table `rejects`."
            if rejected
            else "it shows no reports. Check the product, the login and any dates given."
        )


def in_batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Yield the items in lists of at most this size."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
