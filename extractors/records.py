"""The records that extractors yield. warehouse/tables/raw.toml describes their fields."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, NamedTuple

from faultcast.warehouse.events import Record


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


@dataclass(slots=True)
class Message(Record):
    table: ClassVar[str] = "raw_messages"
    volume: str
    position: int
    list: str
    message_id: str | None
    sent_at: datetime | None
    date_source: str | None
    date_text: str | None
    sender: str | None
    subject: str | None
    in_reply_to: str | None
    first_reference: str | None
    digest: str


class FileChange(NamedTuple):
    path: str
    old_path: str | None
    added: int | None
    deleted: int | None


@dataclass(slots=True)
class Commit(Record):
    table: ClassVar[str] = "raw_commits"
    commit_id: str
    committed_at: datetime
    authored_at: datetime
    author: str | None
    is_bot: bool
    is_merge: bool
    is_made_up: bool
    sounds_like_fix: bool
    subject: str
    cites: list[str]
    revision: str
    files: list[FileChange]


@dataclass(slots=True)
class SourceTree(Record):
    table: ClassVar[str] = "raw_trees"
    release: str
    commit_id: str
    committed_on: date
    revision: str
    files: list[tuple[str, str]]


@dataclass(slots=True)
class Snapshot(Record):
    table: ClassVar[str] = "raw_snapshots"
    day: str
    revision: str
    files: list[tuple[str, int]]


@dataclass(slots=True)
class Tracing(Record):
    table: ClassVar[str] = "raw_tracings"
    commit_id: str
    origins: list[tuple[str, str]]
