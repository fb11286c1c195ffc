"""The records that extractors yield. warehouse/tables/raw.toml describes their fields."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, NamedTuple

from warehouse.events import Record


class Change(NamedTuple):
    changed_at: datetime
    field: str
    old_value: str | None
    new_value: str | None


@dataclass(slots=True)
class Issue(Record):
    table: ClassVar[str] = "raw_issues"
    issue_id: str
    created_at: datetime
    resolved_at: datetime | None = None
    versions: str | None = None
    type: str | None = None
    status: str | None = None
    resolution: str | None = None
    severity: str | None = None
    priority: str | None = None
    component: str | None = None
    platform: str | None = None
    os: str | None = None
    reporter: str | None = None
    summary: str | None = None
    issue_key: str | None = None
    revision: str | None = None
    history_complete: bool | None = None
    changes: list[Change] | None = None


@dataclass(slots=True)
class ReleaseDate(Record):
    table: ClassVar[str] = "raw_releases"
    origin: str
    version: str
    released_on: date
    tag: str | None = None


@dataclass(slots=True)
class Tally(Record):
    table: ClassVar[str] = "raw_counts"
    position: int
    version: str | None
    day: date | None
    month: int | None
    defects: int
