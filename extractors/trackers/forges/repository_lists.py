"""Reads a repository's releases, milestones and labels as a run begins, with as few requests as will do."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.records import DeclaredLabel, joined
from faultcast.extractors.trackers.forges import releases
from faultcast.extractors.trackers.forges.forge import Forge
from faultcast.extractors.trackers.reply_values import field_text
from faultcast.extractors.trackers.sync.api import ServerInfo
from faultcast.extractors.vcs.tags import classified

# Long lists of labels and releases are read to their ends this often. Other nights read the first page.
READ_LISTS_EVERY = timedelta(days=7)
_RELEASE_FIELDS = ("tag_name", "published_at", "released_at", "draft", "prerelease", "upcoming_release")


def read_server_info(forge: Forge) -> ServerInfo:
    """Check the repository, and return the server's time, the labels, the releases and the plans."""
    (reply, repository), context = forge.repository, forge.context
    now, memo = reply.server_time, forge.memo
    forge.check_identity()
    reads_whole_lists = (
        "lists_read" not in memo or abs(now - datetime.fromisoformat(memo["lists_read"])) > READ_LISTS_EVERY
    )
    if reads_whole_lists:
        memo["lists_read"] = now.isoformat()
        forge.refusals.skipped.clear()
    state = "all" if "milestone" in forge.source.version_from else forge.open_state
    milestones = forge.whole_list("milestones", {"state": state})
    listed, has_all_releases = _releases(forge, memo, reads_whole_lists)
    labels, has_all_labels = _labels(forge, reads_whole_lists)
    memo |= {"id": repository.get("id"), "needs_login": forge.refusals.needs_login}
    project = forge.full_name.rpartition("/")[2]
    return ServerInfo(
        now,
        _names(forge, labels, has_all_labels, milestones),
        labels=declared_labels(labels) if has_all_labels else None,
        releases=classified(releases.release_dates(listed, context), project) if has_all_releases else None,
        plans=list(releases.planned_releases(milestones, listed, context)),
        downloads=list(releases.downloads(listed, str(repository.get("id", "")), now.date())),
        memo=memo,
        is_newest_first=forge.is_newest_first,
    )


def declared_labels(items: Sequence[Any]) -> list[DeclaredLabel]:
    """Return the labels of a forge's list."""
    return [
        DeclaredLabel(name, field_text(item.get("description")), field_text(item.get("color")))
        for item in items
        if (name := joined([field_text(item)]))
    ]


def _releases(forge: Forge, memo: dict[str, Any], reads_whole_list: bool) -> tuple[list[Any], bool]:
    """Return the releases, and whether they are all of them. If the first page is as `memo` has it, it is enough."""
    pages = forge.release_pages()
    if not (first := next(pages, None)):
        return [], False
    reply, found = first
    before, memo["releases"] = memo.get("releases"), fingerprint([[*map(each.get, _RELEASE_FIELDS)] for each in found])
    if reply.next_url and memo["releases"] == before and not reads_whole_list:
        return found, False
    found = found + [item for _, items in pages for item in items]
    if not forge.has_all_releases:
        del memo["releases"]
    return found, forge.has_all_releases


def _labels(forge: Forge, reads_whole_list: bool) -> tuple[list[Any], bool]:
    """Return the labels, and whether they are all of them."""
    labels, is_whole = list[Any](), False
    for reply, page in forge.list_pages("labels"):
        labels, is_whole = labels + page, not reply.next_url
        if not reads_whole_list:
            break
    return labels, is_whole


def _names(forge: Forge, labels: Sequence[Any], has_all_labels: bool, milestones: Sequence[Any]) -> dict[str, str]:
    """Return the labels by id, and the milestones if they give versions."""
    names = {} if has_all_labels else dict(forge.context.cursor.get("names", {}))
    names |= {f"labels {label.get('id')}": field_text(label) or "" for label in labels}
    if "milestone" in forge.source.version_from:
        names |= {f"milestones {each.get('id')}": str(each.get("title")) for each in milestones}
    return names
