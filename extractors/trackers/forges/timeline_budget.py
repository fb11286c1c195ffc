"""Decides how much of an issue's history is worth its requests, and gets that much."""

from dataclasses import replace
from functools import cached_property

from faultcast.extractors.context import Period
from faultcast.extractors.http.replies import (
    HttpError,
    LoginError,
    ServerError,
    UnexpectedReplyError,
)
from faultcast.extractors.trackers.forges.forge import FEW_ISSUES, Forge
from faultcast.extractors.trackers.forges.reports import ForgeIssue
from faultcast.extractors.trackers.forges.timelines import Timeline

_HISTORY = "issues' past labels"


class TimelineBudget:
    """Gets timelines by the cheapest way that has them. `failed` has the issues whose own requests may yet work."""

    def __init__(self, forge: Forge) -> None:
        self._forge, self._wants_all = forge, forge.source.label_history == "all"
        self.failed: set[str] = set()

    def timeline(self, issue: ForgeIssue, has_changed: bool) -> Timeline:
        """Return an issue's timeline, whole or as far as it can be had. One that `has_changed` gets its own request."""
        if issue.timeline:
            return issue.timeline if issue.timeline.is_whole else self._ask_for(issue) or issue.timeline
        # Reports are counted by the day, so one that was last touched on the day it was filed has no past to speak of.
        is_untouched = bool(issue.updated_at and issue.updated_at.date() <= issue.created_at.date())
        if (is_untouched and not issue.comments) or self._forge.history_wanted == "none":
            return Timeline(is_whole=is_untouched)
        bulk = None if has_changed else self._forge.bulk_timeline(issue)
        if bulk and bulk.is_whole and (bulk.comments is not None or not issue.comments):
            return bulk
        if self._is_worth_a_request(has_changed, has_bulk=bulk is not None) and (own := self._ask_for(issue)):
            return own
        known = bulk or Timeline()
        return replace(known, is_whole=known.is_whole or is_untouched)

    def _is_worth_a_request(self, has_changed: bool, has_bulk: bool) -> bool:
        if _HISTORY in self._forge.refusals.skipped:
            return False
        return has_changed or self._wants_all or (not has_bulk and self._has_few_issues)

    def _ask_for(self, issue: ForgeIssue) -> Timeline | None:
        """Return an issue's own timeline, or None on any failure: a report is never lost for want of its history."""
        try:
            return self._forge.timeline(issue)
        except LoginError:
            self._forge.refusals.go_without(_HISTORY)
        except (ServerError, UnexpectedReplyError):
            self.failed.add(issue.number)
        except (HttpError, KeyError, TypeError, ValueError, AttributeError):
            pass
        return None

    @cached_property
    def _has_few_issues(self) -> bool:
        count = self._forge.count_issues(Period())
        return count is not None and count <= FEW_ISSUES
