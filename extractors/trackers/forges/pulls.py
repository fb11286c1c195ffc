"""Follows a repository's pull requests by one listing, the latest changed first. None costs a request of its own."""

from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from faultcast.extractors.http.replies import HttpError, LoginError
from faultcast.extractors.people import stored_person
from faultcast.extractors.pulls.claims import understood
from faultcast.extractors.records import PullRequest, joined
from faultcast.extractors.trackers.forges.forge import Forge, is_missing
from faultcast.extractors.trackers.reply_values import field_text, instant, instant_or_none, names_in
from faultcast.extractors.trackers.sync.session import Session
from faultcast.extractors.trackers.sync.stages import OVERLAP
from faultcast.warehouse.loading.events import Event


def sync_pulls(forge: Forge, session: Session) -> Iterator[Event]:
    """Yield the pull requests that changed since the last whole listing began.

    One that changes meanwhile moves to the front, and so is in the next listing. That follows a resumed one at once.
    """
    try:
        for _ in range(2 if "position" in session.cursor.pulls else 1):
            yield from _listing(forge, session)
    except (HttpError, LoginError) as error:
        if isinstance(error, HttpError) and not is_missing(error):
            # A saved link may have expired.
            session.cursor.pulls.pop("position", None)
            yield session.checkpoint()
            raise
        if isinstance(error, LoginError):
            forge.context.warn(f"the pull requests cannot be read, so those stored before are used: {error}")


def _listing(forge: Forge, session: Session) -> Iterator[Event]:
    state, now = session.cursor.pulls, session.server.now
    since = min(datetime.fromisoformat(state["synced"]), now) - OVERLAP if "synced" in state else datetime.min
    since = max(since, datetime.combine(session.period.since or datetime.min, time()))
    started = state["started"] if "position" in state else now.isoformat()
    stored = forge.context.store.values(PullRequest.table, "updated_at") if "synced" in state else {}
    for page in forge.pull_pages(state.get("position")):
        pulls = [pull for item in page.items if (pull := _pull_request(forge, item))]
        yield from (pull for pull in pulls if not pull.updated_at or stored.get(pull.number) != pull.updated_at)
        if not page.position or (pulls and (pulls[-1].updated_at or datetime.max) < since):
            break
        state |= {"started": started, "position": page.position}
        yield session.checkpoint()
    session.cursor.pulls = {"synced": started}
    yield session.checkpoint()


def _pull_request(forge: Forge, item: Any) -> PullRequest | None:
    """Read one, by GitHub's and Gitea's names for its fields or else by GitLab's."""
    try:
        updated_at = instant_or_none(item.get("updated_at"))
        # Old merge requests on GitLab have no time of merging.
        merged_at = instant_or_none(item.get("merged_at")) or (updated_at if item["state"] == "merged" else None)
        commits = (item.get(name) for name in ("merge_commit_sha", "squash_commit_sha", "sha"))
        author = item.get("user") or item.get("author") or {}
        is_open = item["state"] in {"open", "opened"}
        pull = PullRequest(
            number=int(item[forge.number_field]),
            created_at=instant(item["created_at"]),
            updated_at=updated_at,
            closed_at=None if is_open else instant_or_none(item.get("closed_at")) or merged_at,
            merged_at=merged_at,
            title=field_text(item.get("title")),
            author=stored_person(forge.context, forge.source.people, author.get("login") or author.get("username")),
            labels=joined(names_in(item.get("labels"))),
            base_branch=field_text(item.get("target_branch") or (item.get("base") or {}).get("ref")),
            milestone=field_text((item.get("milestone") or {}).get("title")),
            url=field_text(item.get("html_url") or item.get("web_url")),
            # Until it is merged, GitHub gives a trial merge here.
            merge_commit=field_text(next(filter(None, commits), None)) if merged_at else None,
        )
        return understood(pull, item.get("body") or item.get("description") or "")
    except (KeyError, TypeError, ValueError, AttributeError):
        forge.context.warn(f"the pull request {str(item.get(forge.number_field))[:20]} cannot be read")
        return None
