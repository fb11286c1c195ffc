"""What a tracker must be able to answer, for `sync` to follow it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol, runtime_checkable

from faultcast.extractors.context import Period
from faultcast.extractors.records import (
    DeclaredLabel,
    Downloads,
    Issue,
    Note,
    PlannedRelease,
    ReleaseDate,
)
from faultcast.warehouse.loading.events import Reject

Result = Issue | Reject


@dataclass(frozen=True)
class ServerInfo:
    """What a tracker says of itself as a run begins.

    `names` holds the versions, components or labels by id. Renaming one changes reports without a trace.

    `releases`, `plans`, `notes` and `labels` replace those stored, unless they are None. `memo` is kept in the cursor.
    With `is_newest_first`, a first load begins with the latest reports.
    """

    now: datetime
    names: Mapping[str, str]
    releases: Sequence[ReleaseDate] | None = None
    plans: Sequence[PlannedRelease] | None = None
    downloads: Sequence[Downloads] = ()
    notes: Sequence[Note] | None = None
    labels: Sequence[DeclaredLabel] | None = None
    memo: Mapping[str, Any] = field(default_factory=dict)
    is_newest_first: bool = False


@dataclass(frozen=True)
class Query:
    """The reports filed in a period, and changed since an instant if one is given."""

    changed_since: datetime | None
    period: Period

    @property
    def wants_newest_first(self) -> bool:
        """Whether it is a whole load up to today, of which the latest part is of most use if it is cut short."""
        return not self.changed_since and not self.period.until


@dataclass(frozen=True)
class Window:
    """One page of reports.

    `position` is whatever resumes the pass after these records.
    """

    records: Sequence[Result]
    position: Any


class ChangesApi(Protocol):
    """What `sync` needs of every tracker."""

    def open(self) -> ServerInfo:
        """Return what the tracker says of itself. Raises if the product is unknown or the login refused."""

    def windows(self, query: Query, position: Any) -> Iterator[Window]:
        """Yield the matching reports a page at a time, from the start or from after a window's `position`."""

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these reports, as far as they can still be seen."""


class TrackerApi(ChangesApi, Protocol):
    """What `sync` needs of a tracker that lists its reports' ids cheaply."""

    def count_matches(self, period: Period, count: int, highest_id: int) -> bool:
        """Say whether a cheap request shows that the tracker has exactly this many reports."""

    def list_all(self, period: Period) -> Iterator[str | Result]:
        """Yield every report, by its id or in full."""


@runtime_checkable
class PagedTrackerApi(ChangesApi, Protocol):
    """What `sync` needs of a tracker where listing the ids costs as much as a first load."""

    def count_issues(self, period: Period) -> int | None:
        """Ask how many reports were filed in a period. None means that the tracker does not say."""

    def can_complete_histories(self) -> bool:
        """Say whether some stored histories are partial, and listing all reports now would complete them."""

    def listed_pages(self, period: Period, position: Any) -> Iterator[tuple[Sequence[str | Result], Any]]:
        """Yield every report, by its id or in full, a page at a time with the position that resumes after it."""
