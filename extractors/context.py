"""What an extractor is told besides its settings: where the last run stopped, and what is stored."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

from faultcast.base.errors import UsageError
from faultcast.warehouse.lake.manifest import Cursor

log = logging.getLogger("faultcast")


# Gives the token that an orchestrator holds for a source, from the source's name and location.
TokenOf = Callable[[str, str], str | None]


def no_token(source: str, location: str) -> None:
    """Give no token, so that a source's own comes from the environment."""


@dataclass(frozen=True)
class Period:
    """The days, both included, on which the wanted reports were filed."""

    since: date | None = None
    until: date | None = None

    def includes(self, instant: datetime) -> bool:
        """Say whether an instant falls on one of the period's days."""
        return (self.since or date.min) <= instant.date() <= (self.until or date.max)

    def checked(self) -> "Period":
        """Return the period itself. Raises UsageError if it ends before it starts."""
        if self.since and self.until and self.since > self.until:
            raise UsageError(f"since, {self.since}, is after until, {self.until}.")
        return self

    def intersection(self, other: "Period") -> "Period":
        """Return the days that are in both periods."""
        since, until = (filter(None, pair) for pair in ((self.since, other.since), (self.until, other.until)))
        return Period(max(since, default=None), min(until, default=None))


class Store(Protocol):
    """What the source holds so far, the records yielded in this run included."""

    def rejected_ids(self) -> frozenset[str]:
        """Return the ids of the records that could not be read."""

    def count_and_highest_id(self, table: str) -> tuple[int, int]:
        """Return how many keys are stored or rejected, and the highest that is a number."""

    def revisions(self, table: str) -> dict[str, str | None]:
        """Return each stored record's revision by its key."""

    def distinct(self, table: str, column: str) -> set[str]:
        """Return the values that a column has."""

    def values(self, table: str, column: str) -> dict[Any, Any]:
        """Return a column's values by their records' keys, where they are not null."""

    def accepted_count(self, table: str, record_id: str) -> int:
        """Return how many rows of an earlier load are kept for a record if it is rejected."""


class _EmptyStore:
    def rejected_ids(self) -> frozenset[str]:
        return frozenset()

    def count_and_highest_id(self, table: str) -> tuple[int, int]:
        return 0, 0

    def revisions(self, table: str) -> dict[str, str | None]:
        return {}

    def distinct(self, table: str, column: str) -> set[str]:
        return set()

    def values(self, table: str, column: str) -> dict[Any, Any]:
        return {}

    def accepted_count(self, table: str, record_id: str) -> int:
        return 0


@dataclass(frozen=True)
class Context:
    """One run of one extractor.

    `cursor` is empty on a first run and after the source's settings change. A backfill sets `period`. With
    `is_interactive`, someone is waiting for the answer.
    """

    name: str
    salt: str
    cursor: Cursor = field(default_factory=dict)
    store: Store = field(default_factory=_EmptyStore)
    period: Period = Period()
    cache: Path | None = None
    token: str | None = field(default=None, repr=False)
    is_interactive: bool = False
    # Where processes note their last request to each host. By default it is `cache`.
    request_times: Path | None = None

    def pseudonym(self, person: str | None) -> str | None:
        """Return the salted hash that stands for a person."""
        return pseudonym(self.salt, person) if person else None

    def note(self, message: str) -> None:
        """Log progress, under the source's name."""
        log.info("%s: %s", self.name, message)

    def warn(self, message: str) -> None:
        """Log a warning, under the source's name."""
        log.warning("%s: %s", self.name, message)


@lru_cache(maxsize=100_000)
def pseudonym(salt: str, person: str) -> str:
    """Return the hash that stands for a person, in a project with this salt."""
    identity = person.strip().casefold().encode(errors="replace")
    return hashlib.blake2b(identity, key=hashlib.sha256(salt.encode()).digest(), digest_size=8).hexdigest()
