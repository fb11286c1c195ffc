"""What the stages of one sync share: the tracker, and the cursor that says how far the work has come."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from faultcast.extractors.context import Context, Period
from faultcast.extractors.records import (
    Issue,
)
from faultcast.extractors.trackers.sync.api import PagedTrackerApi, Result, ServerInfo, TrackerApi
from faultcast.warehouse.loading.events import Checkpoint, Reject


@dataclass
class SyncCursor:
    """All that is remembered between runs. Its fields are stored, so they keep their names. Instants are ISO text."""

    # When the last finished pass over the changes began. None until the first load has ended.
    synced: str | None = None
    # When all reports were last listed.
    listed: str | None = None
    # The versions, components or labels by id, as in ServerInfo.
    names: Mapping[str, str] = field(default_factory=dict)
    # How far each unfinished pass has come, by its name.
    passes: dict[str, dict[str, Any]] = field(default_factory=dict)
    memo: Mapping[str, Any] = field(default_factory=dict)
    fields_version: int = 1
    # How far the tracker's count was above the truth at the last listing.
    count_gap: int = 0
    # An unfinished listing: its `position`, and the stored ids that are `unseen` so far.
    listing: Mapping[str, Any] | None = None
    # When a forge's pull requests were last `synced`; and when an unfinished listing `started`, and its `position`.
    pulls: dict[str, Any] = field(default_factory=dict)


@dataclass
class Session:
    """One sync. `period` has the reports that the settings want, and `to_retry` the rejected ones not yet met again."""

    api: TrackerApi | PagedTrackerApi
    context: Context
    period: Period
    server: ServerInfo
    cursor: SyncCursor
    to_retry: set[str]

    def checkpoint(self, **details: Any) -> Checkpoint:
        """Return the event that commits what was yielded so far, with the cursor as it is now."""
        return Checkpoint(asdict(self.cursor), **details)

    def wanted(self, records: Iterable[Result], period: Period | None = None) -> Iterator[Result]:
        """Yield the rejects, and the reports that were filed in a period: by default the settings'."""
        for record in records:
            self.to_retry.discard(id_of(record))
            if isinstance(record, Reject) or (period or self.period).includes(record.created_at):
                yield record


def id_of(record: Result) -> str:
    """Return a report's id. A reject that does not know its own has an empty one."""
    return record.issue_id if isinstance(record, Issue) else record.record_id or ""
