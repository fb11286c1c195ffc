"""public-inbox, whose mail is a series of git repositories called epochs. A message's volume is its blob."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.mail import pipermail
from faultcast.extractors.mail.archive import MAX_MESSAGE_BYTES, Archive
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.extractors.records import Message
from faultcast.extractors.source import is_remote
from faultcast.extractors.vcs import repository
from faultcast.extractors.vcs.git import Git, GitError
from faultcast.warehouse.loading.events import Deletion, Event

# Format 2 adds a mail as the file m and removes it as d. Format 1 keeps each in a file of its own.
_CHANGE = re.compile(r":\d+ \d+ (\w+) (\w+) (\w)\t(m|d|[0-9a-f]{2}/[0-9a-f]+)")


def local_epochs(folder: Path) -> list[Path]:
    """Return the git repositories of an inbox's folder, the oldest first."""
    epochs = [path for path in folder.glob("git/*.git") if path.stem.isdecimal()]
    is_one = (folder / "objects").is_dir() or ((folder / ".git").is_dir() and (folder / "m").is_file())
    if not epochs and is_one:
        return [folder]
    return sorted(epochs, key=lambda path: int(path.stem))


def recognise(source: WebArchive) -> Found | None:
    """Claim a folder that holds epochs."""
    return {} if not is_remote(source.location) and local_epochs(Path(source.location)) else None


def probe(site: Site) -> Found | None:
    """Claim a page with public-inbox's name or links."""
    return {} if re.search(r"public-inbox|_/text/(help|mirror)|all\.mbox\.gz", site.front_page.text) else None


def describe(source: WebArchive, context: Context) -> str:
    """Say how many epochs the inbox has, or else what its whole mbox is."""
    if epochs := _addresses(source, context) if is_remote(source.location) else local_epochs(Path(source.location)):
        return f"public-inbox, with {len(epochs)} epoch(s), as the list {source.list}"
    return pipermail.describe(_whole_mbox(source), context)


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the inbox's new messages, and delete those that it has removed."""
    if is_remote(source.location):
        epochs = [repository.mirror(address, source, context) for address in _addresses(source, context)]
    else:
        epochs = [repository.open_local(path) for path in local_epochs(Path(source.location))]
    if len(epochs) < len(context.cursor.get("tips", ())):
        raise FaultcastError(f"only {len(epochs)} of its {len(context.cursor['tips'])} epochs can be read now.")
    if not epochs or context.cursor.get("volumes"):
        yield from pipermail.extract(_whole_mbox(source), context)
        return
    archive, tips = Archive(source, context), [git.text("rev-parse", "--branches") for git in epochs]
    # Cursors without the mark come from a reader that missed some mail of format 1.
    if tips == archive.cursor.get("tips") and archive.cursor.get("has_all_paths"):
        return
    # The whole log is read again, which also takes care of rewritten history.
    present, stored = _present(epochs), archive.stored_volumes()
    yield from (Deletion(Message.table, (blob, 0)) for blob in stored - present.keys())
    for git in epochs:
        new = [blob for blob, holder in present.items() if holder is git and blob not in stored]
        for blob, (raw, _, _) in zip(new, git.blobs(new, MAX_MESSAGE_BYTES), strict=True):
            yield from archive.add_single_message(blob, archive.reader.from_bytes(raw, blob, 0))
    archive.cursor |= {"tips": tips, "has_all_paths": True}
    yield from archive.finish()


def _addresses(source: WebArchive, context: Context) -> list[str]:
    found = []
    for epoch in count():
        try:
            address = f"{source.location.rstrip('/')}/{epoch}"
            if not repository.remote_refs(address, source, context) or epoch > 1000:
                break
        except GitError:
            break
        found.append(address)
    return found


def _whole_mbox(source: WebArchive) -> WebArchive:
    """For a site that does not offer its epochs."""
    if not is_remote(source.location):
        raise FaultcastError(f"{source.location} holds no epochs of public-inbox.")
    return source.model_copy(update={"location": f"{source.location.rstrip('/')}/all.mbox.gz"})


def _present(epochs: list[Git]) -> dict[str, Git]:
    present = {}
    for git in epochs:
        with git.stream(
            "log", "--branches", "--reverse", "--raw", "--no-abbrev", "--no-renames", "--root", "--format="
        ) as log:
            for change in filter(None, (_CHANGE.fullmatch(line.decode(errors="replace").rstrip()) for line in log)):
                old, new, status, path = change.groups()
                if status != "D" and path != "d":
                    present[new] = git
                elif (status == "D") == ("/" in path):
                    present.pop(old if status == "D" else new, None)
    return present
