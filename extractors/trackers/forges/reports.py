"""Turns a forge's issue into a record, by the project's settings: is it a defect, and of which version?"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context
from faultcast.extractors.forge_rules.labels import looks_like_defect, matching_versions, resolution_in
from faultcast.extractors.forge_rules.stated_versions import BODY_CHARACTERS, VersionFinder, project_names
from faultcast.extractors.records import Change, Issue, StatedVersion
from faultcast.extractors.trackers.forges.kinds import ForgeTracker


class LabelEvent(NamedTuple):
    """A label, or an issue type, was added to an issue or removed from it."""

    happened_at: datetime
    label: str
    was_added: bool


@dataclass(frozen=True)
class ForgeIssue:
    """One issue, in the terms that all forges share.

    `labels` includes its type. `label_events` is its whole label history, if the reply had that.
    """

    number: str
    created_at: datetime
    updated_at: datetime | None
    closed_at: datetime | None
    is_closed: bool
    close_reason: str | None
    labels: Sequence[str]
    milestone: str | None
    author: str | None
    title: str | None
    body: str
    label_events: Sequence[LabelEvent] | None = None


class ForgeIssueReader:
    """Applies one project's settings to its issues."""

    def __init__(self, source: ForgeTracker, context: Context) -> None:
        self._source, self._context = source, context
        self._defect_labels = {label.casefold() for label in source.defect_labels}
        self._finder = VersionFinder([*project_names(source.product or ""), *source.product_names])
        self._has_own_pattern = source.version_in_body != ForgeTracker.model_fields["version_in_body"].default
        self._settings = fingerprint(source.shaping_settings(), context.salt)

    def record(self, issue: ForgeIssue) -> Issue:
        """Return an issue's record, without its history. The revision changes whenever the record would."""
        versions, version_source = self._versions(issue, issue.labels)
        record = Issue(
            issue_id=issue.number,
            created_at=issue.created_at,
            resolved_at=issue.closed_at if issue.is_closed else None,
            versions=versions,
            version_source=version_source,
            stated_versions=self._stated_versions(issue.body) or None,
            type=self._type(issue.labels),
            status="closed" if issue.is_closed else "open",
            resolution=_resolution(issue),
            reporter=self._context.pseudonym(issue.author),
            summary=issue.title,
            history_complete=False,
        )
        if record.type != "bug":
            record.likely_defect_label = min(filter(looks_like_defect, issue.labels), default=None)
        record.revision = fingerprint(repr(record), str(issue.updated_at), self._settings)[:12]
        return record

    def changes(self, issue: ForgeIssue, events: Sequence[LabelEvent]) -> list[Change]:
        """Return how an issue's type and version changed, by undoing its label events from the newest back."""
        labels, changes = list(issue.labels), []
        newest_first = sorted(events, key=lambda event: event.happened_at)[::-1]
        # One label swapped for another is one change.
        for happened_at, together in groupby(newest_first, lambda event: event.happened_at):
            earlier = labels
            for event in together:
                earlier = [label for label in earlier if label != event.label]
                if not event.was_added:
                    earlier.append(event.label)
            old = {"type": self._type(earlier), "version": self._versions(issue, earlier)[0]}
            new = {"type": self._type(labels), "version": self._versions(issue, labels)[0]}
            changes += [Change(happened_at, name, old[name], new[name]) for name in old if old[name] != new[name]]
            labels = earlier
        return changes[::-1]

    def matters(self, label: str) -> bool:
        """Say whether a label makes a report a defect, or gives it a version."""
        return self.means_defect(label) or bool(matching_versions(self._source.version_label, [label]))

    def means_defect(self, label: str) -> bool:
        """Say whether the settings list a label as meaning a defect."""
        return label.casefold() in self._defect_labels

    def _type(self, labels: Collection[str]) -> str:
        return "bug" if any(map(self.means_defect, labels)) else "other"

    def _versions(self, issue: ForgeIssue, labels: Sequence[str]) -> tuple[str | None, str | None]:
        """Return the versions that are taken at their word, and where they come from."""
        for place in self._source.version_from:
            if place == "milestone" and issue.milestone:
                return issue.milestone, "field"
            if place == "label" and (found := matching_versions(self._source.version_label, labels)):
                return found, "label"
            bodies = [issue.body[:BODY_CHARACTERS]] if place == "body" and self._has_own_pattern else []
            if found := matching_versions(self._source.version_in_body, bodies):
                return found, "body"
        return None, None

    def _stated_versions(self, body: str) -> list[StatedVersion]:
        places = self._source.version_from
        if "body" in places and not self._has_own_pattern:
            return self._finder.find(body)
        return [each for each in self._finder.find(body) if each.source == "form"] if "form" in places else []


def _resolution(issue: ForgeIssue) -> str | None:
    """Return why an issue was closed. With no reason it is completed, unless a label says otherwise."""
    if not issue.is_closed:
        return None
    if issue.close_reason in {None, "completed"}:
        return resolution_in(issue.labels) or "completed"
    return issue.close_reason
