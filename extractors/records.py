"""The records that extractors yield. warehouse/tables/raw.toml describes their fields."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, NamedTuple

from faultcast.warehouse.loading.events import Record

# The defaults of the settings defects.types and defects.non_defect_severities.
DEFECT_TYPES = ("bug", "defect", "sw-bug")
NON_DEFECT_SEVERITIES = ("enhancement",)
# These always mean a repair.
FIXED_RESOLUTIONS = ("fixed", "done", "completed")
# Raise this when a report gains a field that needs the tracker's answer. Every live tracker is then read once more.
ISSUE_FIELDS_VERSION = 4


def joined(values: Iterable[str | None]) -> str | None:
    """Return a field of several values, such as labels: sorted, and joined by bars. A bar inside one is broken."""
    return "|".join(sorted({value.replace("|", "\N{BROKEN BAR}") for value in values if value})) or None


class Change(NamedTuple):
    """One edit to one field of a report."""

    changed_at: datetime
    field: str
    old_value: str | None
    new_value: str | None


class StatedVersion(NamedTuple):
    """A version that a report's text seems to give for the project. `source` is form or body.

    With `must_be_exact`, nothing beside it names the project, so it counts only if it is exactly a release's version.
    """

    version: str
    source: str
    must_be_exact: bool


class FormVersion(NamedTuple):
    """The answer to a form's question that asks for the version of something not known to be the project."""

    field: str
    version: str


@dataclass(slots=True)
class Issue(Record):
    """One report, as its tracker last showed it."""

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
    version_source: str | None = None
    stated_versions: list[StatedVersion] | None = None
    is_typed_by_labels: bool | None = None
    labels: str | None = None
    assignee: str | None = None
    team: str | None = None
    fix_versions: str | None = None
    url: str | None = None
    duplicate_of: str | None = None
    comments: int | None = None
    comment_times: list[datetime] | None = None
    first_response_at: datetime | None = None
    former_keys: str | None = None
    own_type: str | None = None
    form_versions: list[FormVersion] | None = None
    updated_at: datetime | None = None
    body_words: list[int] | None = None
    body_signs: str | None = None
    votes: int | None = None
    commenter_times: list[datetime] | None = None
    body_causes: list[str] | None = None
    comment_causes: list[tuple[datetime, str]] | None = None


@dataclass(slots=True)
class PullRequest(Record):
    """One pull or merge request. The fields from `closes` on are read from its words, which are not kept."""

    table: ClassVar[str] = "raw_pulls"
    number: int
    created_at: datetime
    updated_at: datetime | None
    closed_at: datetime | None
    merged_at: datetime | None
    title: str | None
    author: str | None
    labels: str | None
    base_branch: str | None
    milestone: str | None
    url: str | None
    merge_commit: str | None
    closes: list[str] | None = None
    mentions: list[str] | None = None
    is_marked_fix: bool = False
    says_backport: bool = False
    backport_of: int | None = None
    causes: list[str] | None = None


@dataclass(slots=True)
class DeclaredLabel(Record):
    """One label in a forge's list."""

    table: ClassVar[str] = "raw_labels"
    label: str
    description: str | None
    colour: str | None


@dataclass(slots=True)
class ReleaseDate(Record):
    """One dated version."""

    table: ClassVar[str] = "raw_releases"
    origin: str
    version: str
    released_on: date
    tag: str | None = None
    is_prerelease: bool | None = None
    other_series: str | None = None


@dataclass(slots=True)
class Note(Record):
    """Something that a reader had to guess, which becomes a quality finding."""

    table: ClassVar[str] = "raw_notes"
    kind: str
    subject: str
    detail: str
    remedy: str


@dataclass(slots=True)
class PlannedRelease(Record):
    """One version that has a date but has not shipped."""

    table: ClassVar[str] = "raw_plans"
    version: str
    due_on: date


@dataclass(slots=True)
class Downloads(Record):
    """One release's running total of downloads, on one day."""

    table: ClassVar[str] = "raw_downloads"
    repository: str
    day: date
    version: str
    downloads: int


@dataclass(slots=True)
class Tally(Record):
    """One row of a file of counts."""

    table: ClassVar[str] = "raw_counts"
    position: int
    version: str | None
    day: date | None
    month: int | None
    defects: int


@dataclass(slots=True)
class Message(Record):
    """One copy of a mail, in one volume of an archive."""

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
    """One file changed by a commit. A binary file has no line counts."""

    path: str
    old_path: str | None
    added: int | None
    deleted: int | None


@dataclass(slots=True)
class Commit(Record):
    """One commit, with its files."""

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
    is_on_main: bool | None = None
    picked_from: str | None = None
    merged: list[str] | None = None
    touches_product: bool | None = None
    pull_named: str | None = None
    reverted: str | None = None
    author_name: str | None = None
    fixes_lines: list[str] | None = None
    causes: list[str] | None = None


@dataclass(slots=True)
class ReleaseBranch(Record):
    """One branch that is named for a version, with its own commits and those of the main branch that it grew from."""

    table: ClassVar[str] = "raw_branches"
    branch: str
    own_commits: list[str]
    bases: list[str]


@dataclass(slots=True)
class TagContents(Record):
    """One tag, with the commits that it was the first tag to hold, and the first final one."""

    table: ClassVar[str] = "raw_tag_contents"
    version: str
    tag: str
    tagged_on: date
    first_held: list[str]
    first_shipped: list[str]


class OwnerRule(NamedTuple):
    """One line of a CODEOWNERS file: the teams that it names, and the pseudonyms of the people.

    `section` is set in GitLab's form of the file, where a pattern that starts with ! excludes its files from that.
    """

    pattern: str
    teams: list[str]
    people: list[str]
    section: str | None = None


@dataclass(slots=True)
class CodeOwners(Record):
    """The main branch's CODEOWNERS file, as one commit left it."""

    table: ClassVar[str] = "raw_code_owners"
    commit_id: str
    committed_at: datetime
    revision: str
    rules: list[OwnerRule]


@dataclass(slots=True)
class SourceTree(Record):
    """One release's source files, each with the key of its measures."""

    table: ClassVar[str] = "raw_trees"
    release: str
    commit_id: str
    committed_on: date
    revision: str
    files: list[tuple[str, str]]
    left_out: list[tuple[str, str]]


@dataclass(slots=True)
class FileSnapshot(Record):
    """The main branch's files and their lengths, as one day began."""

    table: ClassVar[str] = "raw_snapshots"
    day: str
    revision: str
    files: list[tuple[str, int]]
    complexity: list[tuple[int, int]] | None = None
    foreign_files: list[tuple[str, int, str]] | None = None


@dataclass(slots=True)
class Tracing(Record):
    """One fix, with the commits that wrote the lines it changed, and how much each of those wrote."""

    table: ClassVar[str] = "raw_tracings"
    commit_id: str
    origins: list[tuple[str, str]]
    revision: str | None = None
    weights: list[float] | None = None


@dataclass(slots=True)
class UsageTotal(Record):
    """One version's use and failures on one day."""

    table: ClassVar[str] = "raw_usage_totals"
    origin: str
    version: str
    day: date
    part: int
    users: int | None
    sessions: int | None
    failures: int | None
    failed_users: int | None


@dataclass(slots=True)
class FailureEvent(Record):
    """One failure that a crash service recorded."""

    table: ClassVar[str] = "raw_failure_events"
    origin: str
    event_id: str
    version: str
    time: datetime
    signature: str
    tester: str | None
