"""Turns a forge's issue into a record, with its version and its history. The transform says whether it is a defect."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from operator import attrgetter

from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context
from faultcast.extractors.forge_rules.forms import BODY_CHARACTERS, stated_system
from faultcast.extractors.forge_rules.labels import matching_versions, own_type, resolution_in
from faultcast.extractors.forge_rules.stated_versions import VersionFinder, project_names
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import Change, Issue, StatedVersion, joined
from faultcast.extractors.report_words.reading import body_fields
from faultcast.extractors.trackers.forges.kinds import ForgeTracker
from faultcast.extractors.trackers.forges.timelines import Timeline, TimelineEvent, with_present_labels

_instant_of = attrgetter("happened_at")


@dataclass(frozen=True)
class ForgeIssue:
    """One issue, in the terms that all forges share. It has a `timeline` if the reply had that."""

    number: str
    created_at: datetime
    updated_at: datetime | None
    closed_at: datetime | None
    is_closed: bool
    close_reason: str | None
    labels: Sequence[str]
    type: str | None
    milestone: str | None
    author: str | None
    assignees: Sequence[str]
    title: str | None
    body: str
    url: str | None
    comments: int | None
    duplicate_of: str | None = None
    timeline: Timeline | None = None
    closed_by: str | None = None
    votes: int | None = None

    @property
    def labels_and_type(self) -> list[str]:
        """All that may mark it as a defect."""
        return [*self.labels, self.type] if self.type else [*self.labels]

    def before(self, event: TimelineEvent) -> "ForgeIssue":
        """Return the issue as it was before an event. A closing that is undone leaves it open."""

        def undone(values: Sequence[str]) -> list[str]:
            others = [each for each in values if each != event.value]
            return others if event.was_added else [*others, event.value]

        match event.subject:
            case "label":
                return replace(self, labels=undone(self.labels))
            case "assignee":
                return replace(self, assignees=undone(self.assignees))
            case "type":
                return replace(self, type=None if event.was_added else event.value)
            case "milestone":
                return replace(self, milestone=None if event.was_added else event.value)
        return replace(self, is_closed=not event.was_added, close_reason=event.value or None)


class ForgeIssueReader:
    """Applies one project's settings to its issues."""

    def __init__(self, source: ForgeTracker, context: Context) -> None:
        self._source, self._people = source, People(source, context)
        self._finder = VersionFinder([*project_names(source.product or ""), *source.product_names])
        self._has_own_pattern = source.version_in_body != ForgeTracker.model_fields["version_in_body"].default
        self._settings = fingerprint(source.shaping_settings(), context.salt)

    def record(self, issue: ForgeIssue) -> Issue:
        """Return an issue's record, without its history. The revision changes whenever the record would."""
        issue = self._with_staleness(issue, ())
        versions, version_source = self._versions(issue)
        os, platform = stated_system(issue.body)
        record = Issue(
            issue_id=issue.number,
            created_at=issue.created_at,
            resolved_at=issue.closed_at if issue.is_closed else None,
            versions=versions,
            version_source=version_source,
            stated_versions=self._stated_versions(issue) or None,
            form_versions=("form" in self._source.version_from and self._finder.other_answers(issue.body)) or None,
            type="other",
            is_typed_by_labels=True,
            status="closed" if issue.is_closed else "open",
            resolution=_resolution(issue),
            reporter=self._people.stored(issue.author),
            assignee=joined(map(self._people.stored, issue.assignees)),
            labels=joined(issue.labels),
            fix_versions=issue.milestone,
            os=os,
            platform=platform,
            url=issue.url,
            duplicate_of=issue.duplicate_of,
            comments=issue.comments,
            own_type=own_type(issue.type),
            summary=issue.title,
            history_complete=False,
            updated_at=issue.updated_at,
            votes=issue.votes,
            **body_fields(issue.body),
        )
        record.revision = fingerprint(repr(record), self._settings)[:12]
        return record

    def add_timeline(self, record: Issue, issue: ForgeIssue, timeline: Timeline) -> None:
        """Give an issue's record its history and its comments."""
        issue = self._with_staleness(issue, timeline.comments or ())
        timeline = with_present_labels(timeline, issue.labels)
        record.resolution = _resolution(issue)
        record.changes, record.history_complete = self._changes(issue, timeline.events), timeline.is_whole
        if record.resolution == "duplicate":
            record.duplicate_of = record.duplicate_of or timeline.duplicate_of
        if timeline.comments is not None or issue.comments == 0:
            self._people.note_comments(record, timeline.comments or (), [issue.author], issue.comments)

    def _with_staleness(self, issue: ForgeIssue, comments: Sequence[Comment]) -> ForgeIssue:
        """Return an issue as not planned if a bot closed it as stale, which forges record as completed."""
        is_stale = self._people.closed_as_stale(issue.closed_at, issue.closed_by, comments)
        return replace(issue, close_reason="not_planned") if is_stale and _resolution(issue) == "completed" else issue

    def _changes(self, issue: ForgeIssue, events: Sequence[TimelineEvent]) -> list[Change]:
        """Return how an issue's fields changed, by undoing its events from the newest back."""
        changes, after = [], self._tracked_fields(issue)
        newest_first = sorted(_with_closings_paired(issue, sorted(events, key=_instant_of)), key=_instant_of)[::-1]
        # One label swapped for another is one change.
        for happened_at, together in groupby(newest_first, _instant_of):
            # Of a milestone or type that is swapped, the old one is put back last.
            for event in sorted(
                together, key=lambda event: event.subject in {"type", "milestone"} and not event.was_added
            ):
                issue = issue.before(event)
            before = self._tracked_fields(issue)
            changes += [
                Change(happened_at, name, old, after[name]) for name, old in before.items() if old != after[name]
            ]
            after = before
        return changes[::-1]

    def _tracked_fields(self, issue: ForgeIssue) -> dict[str, str | None]:
        return {
            "own_type": own_type(issue.type),
            "version": self._versions(issue)[0],
            "labels": joined(issue.labels),
            "assignee": joined(map(self._people.stored, issue.assignees)),
            "fix_version": issue.milestone,
            "status": "closed" if issue.is_closed else "open",
            "resolution": _resolution(issue),
        }

    def _versions(self, issue: ForgeIssue) -> tuple[str | None, str | None]:
        """Return the versions that are taken at their word, and where they come from."""
        for place in self._source.version_from:
            if place == "milestone" and issue.milestone:
                return issue.milestone, "field"
            if place == "label" and (found := matching_versions(self._source.version_label, issue.labels)):
                return found, "label"
            bodies = [issue.body[:BODY_CHARACTERS]] if place == "body" and self._has_own_pattern else []
            if found := matching_versions(self._source.version_in_body, bodies):
                return found, "body"
        return None, None

    def _stated_versions(self, issue: ForgeIssue) -> list[StatedVersion]:
        places = self._source.version_from
        if "body" in places and not self._has_own_pattern:
            return self._finder.find(issue.body, issue.title or "")
        return [each for each in self._finder.find(issue.body) if each.source == "form"] if "form" in places else []


def _with_closings_paired(issue: ForgeIssue, events: Sequence[TimelineEvent]) -> Iterator[TimelineEvent]:
    """Yield the events, with each reopening given the reason that it undoes, and the last closing if it is missing."""
    closing = None
    for event in events:
        if event.subject != "closing":
            yield event
        elif event.was_added and not closing:
            yield (closing := event)
        elif closing and not event.was_added:
            yield event._replace(value=closing.value)
            closing = None
    if issue.closed_at and not closing:
        yield TimelineEvent(issue.closed_at, "closing", "", True)


def _resolution(issue: ForgeIssue) -> str | None:
    """Return why an issue was closed. With no reason it is completed, unless a label says otherwise."""
    if not issue.is_closed:
        return None
    if issue.close_reason in {None, "completed"}:
        return resolution_in(issue.labels) or "completed"
    return issue.close_reason
