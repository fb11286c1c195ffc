"""A forge's releases, their downloads and its milestones, as records. The forges name these fields much alike."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from faultcast.extractors.context import Context
from faultcast.extractors.records import Downloads, PlannedRelease, ReleaseDate
from faultcast.extractors.trackers.reply_values import field_text, instant
from faultcast.extractors.vcs.tags import dotted_version

_NAMES_VERSION = re.compile(r"\d\.[\dx]|^(v|version |release )?\d+$", re.IGNORECASE)
_NAMES_PERIOD = re.compile(r"sprint|iteration|week|quarter|\bq[1-4]\b|backlog", re.IGNORECASE)
# Gitea writes the year 9999 for a milestone with no due date.
_LAST_YEAR = 2200


def release_dates(releases: Sequence[Any], context: Context) -> Iterator[ReleaseDate]:
    """Yield the published releases. Pre-releases are marked: they date nothing, but reports may name them."""
    for release in releases:
        if release.get("draft") or release.get("upcoming_release") or not (version := version_of(release)):
            continue
        if day := _day(release.get("published_at") or release.get("released_at"), version, context):
            tag = field_text(release.get("tag_name"))
            yield ReleaseDate("tracker", version, day, tag, bool(release.get("prerelease")))


def planned_releases(milestones: Sequence[Any], releases: Sequence[Any], context: Context) -> Iterator[PlannedRelease]:
    """Yield the open milestones that name a version and have a due date, and GitLab's upcoming releases."""
    plans = [(version_of(each), each.get("released_at")) for each in releases if each.get("upcoming_release")]
    for milestone in milestones:
        title = field_text(milestone.get("title")) or ""
        if milestone.get("state") != "closed" and _NAMES_VERSION.search(title) and not _NAMES_PERIOD.search(title):
            plans.append((title, milestone.get("due_on") or milestone.get("due_date")))
    for version, due in plans:
        if version and due and (day := _day(due, version, context)) and day.year < _LAST_YEAR:
            yield PlannedRelease(version, day)


def downloads(releases: Sequence[Any], repository_id: str, today: date) -> Iterator[Downloads]:
    """Yield each release's running total of downloads, where the forge counts them."""
    for release in releases:
        assets = release.get("assets") if isinstance(release.get("assets"), list) else []
        counts = [asset["download_count"] for asset in assets if isinstance(asset.get("download_count"), int)]
        if counts and not release.get("draft") and (version := version_of(release)):
            yield Downloads(repository_id, today, version, sum(counts))


def version_of(release: Any) -> str | None:
    """Return the version in a release's tag, or failing that in its name."""
    names = (field_text(release.get(key)) or "" for key in ("tag_name", "name"))
    return next((dotted_version(name) for name in names if re.search(r"\d", name)), None)


def _day(text: object, version: str, context: Context) -> date | None:
    try:
        return date.max if str(text).startswith("9999") else instant(text).date()
    except ValueError:
        context.warn(f"{version} has the unreadable date {text!r}, and is left out")
        return None
