"""Mail on this machine: an mbox, or a folder of mboxes, Maildirs, single messages or MHonArc's pages."""

import os
from collections.abc import Iterator
from pathlib import Path

from faultcast.base.errors import FaultcastError
from faultcast.base.progress import advance
from faultcast.extractors.context import Context
from faultcast.extractors.files.whole_file import name_file_in_errors
from faultcast.extractors.http.replies import CutOffError
from faultcast.extractors.mail import mbox, mhonarc
from faultcast.extractors.mail.archive import MAX_MESSAGE_BYTES, Archive, looks_like_mail, verified_content
from faultcast.extractors.mail.kinds import MailArchive
from faultcast.extractors.mail.read_ahead import ReadAhead, file_state
from faultcast.extractors.records import Message
from faultcast.extractors.text import MAX_FILE_BYTES, decode, decode_page
from faultcast.warehouse.loading.events import Deletion, Event

# Marks the volumes that are one message.
_SINGLE = "message "


def describe(source: MailArchive, context: Context) -> str:
    """Say how many files there are. Raises if none is mail."""
    with name_file_in_errors(root := Path(source.location)):
        boxes, singles = _listing(root)
        errors = []
        for path in boxes.values():
            try:
                with path.open("rb") as file:
                    if looks_like_mail(verified_content(file).read(2000)):
                        break
            except CutOffError as error:
                errors.append(f": {error}")
        else:
            if not singles:
                raise FaultcastError(f"no mail was found in it{''.join(errors[:1])}.")
        return f"{len(boxes) + len(singles):,} file(s), as the list {source.list}"


def extract(source: MailArchive, context: Context) -> Iterator[Event]:
    """Yield the messages of new and changed files, and delete those of files that have gone."""
    with name_file_in_errors(root := Path(source.location)):
        archive, (boxes, singles), errors = Archive(source, context), _listing(root), []
        changed = {volume: path for volume, path in boxes.items() if archive.state(volume) != file_state(path)}
        with ReadAhead(changed, source.list, source.timezone, context.salt) as ahead:
            for done, (volume, path) in enumerate(changed.items()):
                advance(done, len(changed))
                try:
                    yield from _box(archive, volume, path, ahead)
                except _Unreadable as error:
                    errors.append(f"{volume}: {error}")
                    yield from archive.reject_volume(volume, error)
        for volume in archive.cursor["volumes"].keys() - boxes.keys():
            yield from archive.remove_volume(volume)
        for volume in context.store.rejected_ids() - boxes.keys() - singles.keys():
            yield from archive.clear_reject(volume)
        if singles or archive.cursor.get("has_singles"):
            yield from _singles(archive, singles)
        if not singles and not errors and not any(map(archive.count, boxes)):
            raise FaultcastError("no mail was found in it. What was stored is kept.")
        yield from archive.finish(next(iter(errors), None))


class _Unreadable(Exception):
    """Raised before anything of the file has been yielded."""


def _listing(root: Path) -> tuple[dict[str, Path], dict[str, Path]]:
    if not root.exists():
        raise FaultcastError("there is no such file or folder.")
    if not root.is_dir():
        return {root.name: root}, {}
    boxes, singles = {}, {}

    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(root, onerror=fail):
        is_maildir = "cur" in folders or "new" in folders
        folders[:] = sorted(name for name in folders if name != ".git" and not (is_maildir and name == "tmp"))
        place = Path(parent).relative_to(root)
        for name in sorted(name for name in names if not name.startswith(".")):
            path = Path(parent, name)
            if Path(parent).name in {"cur", "new"}:
                # Reading a message moves it from new to cur, and adds flags to its name.
                singles[_SINGLE + decode(os.fsencode(place.parent / name.partition(":")[0]))] = path
            elif mhonarc.MESSAGE_PAGE.fullmatch(name):
                singles[_SINGLE + decode(os.fsencode(place / name))] = path
            elif path.is_file():
                boxes[decode(os.fsencode(place / name))] = path
    return boxes, singles


def _box(archive: Archive, volume: str, path: Path, ahead: ReadAhead) -> Iterator[Event]:
    state = file_state(path)
    with path.open("rb") as file:
        try:
            if state[0] > MAX_FILE_BYTES:
                raise FaultcastError(f"it is over {MAX_FILE_BYTES >> 30} GB, which is the limit")
            content = verified_content(file)
        except FaultcastError as error:
            raise _Unreadable(error) from None
        head = content.read(1 << 16)
        content.seek(0)
        is_mail = looks_like_mail(head) or (mbox.has_separator(head) and not head.lstrip().startswith(b"<"))
        if not is_mail and head.strip() and (archive.count(volume) or mbox.is_named_like_one(path.name)):
            raise _Unreadable("it is not an mbox")
        messages = (ahead.messages(volume, state) or mbox.messages(content, MAX_MESSAGE_BYTES)) if is_mail else ()
        yield from archive.replace_volume(volume, messages, state)


def _singles(archive: Archive, singles: dict[str, Path]) -> Iterator[Event]:
    stored = {volume for volume in archive.stored_volumes() if volume.startswith(_SINGLE)}
    archive.cursor["has_singles"] = True
    yield from (Deletion(Message.table, (volume, 0)) for volume in stored - singles.keys())
    for volume in sorted(singles.keys() - stored):
        with singles[volume].open("rb") as file:
            raw = file.read(MAX_MESSAGE_BYTES)
        if mhonarc.MESSAGE_PAGE.fullmatch(singles[volume].name):
            message = mhonarc.message(archive.reader, decode_page(raw), volume)
        else:
            message = archive.reader.from_bytes(raw, volume, 0)
        yield from archive.add_single_message(volume, message)
