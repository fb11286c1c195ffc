"""What every mail source shares. An archive is a set of volumes, such as files or months, each replaced as a whole.

The same mail may be in several volumes or archives. All copies are stored, and the transform counts them once.
"""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import IO, Any, cast

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.http.replies import RECORD_ERRORS, CutOffError, Reply
from faultcast.extractors.mail import mbox
from faultcast.extractors.mail.headers import MessageReader
from faultcast.extractors.mail.kinds import MailArchive
from faultcast.extractors.records import Message
from faultcast.extractors.text import GZIP_MAGIC, MAX_FILE_BYTES
from faultcast.warehouse.loading.events import Checkpoint, Deletion, Event, Reject

MAX_MESSAGE_BYTES = 128 << 20
MAX_UNZIPPED_REPLY_BYTES = 512 << 20
# Small volumes are committed together, since each commit costs a file.
CHECKPOINT_MESSAGES = 20_000
REREAD_PER_RUN = 3
# `add` gives up when this many of the latest volumes or pages have no mail that it can read.
TRIES_FOR_ONE_MAIL = 5

_HEADER = re.compile(
    rb"\s*(From |(?i:return-path|received|delivered-to|from|date|subject|to|message-id|mime-version|x-[\w-]+):)"
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()


class Archive:
    """One load of one archive.

    Its cursor has each volume's count of `messages`, and a `state` that tells whether the volume has changed.
    """

    def __init__(self, source: MailArchive, context: Context) -> None:
        self.reader = MessageReader(source.list, source.timezone, context)
        self.context = context
        self.cursor: dict[str, Any] = {**context.cursor, "volumes": dict(context.cursor.get("volumes", {}))}
        self._is_first = not context.cursor
        self._failed = set(context.store.rejected_ids())
        self._uncommitted = self._loaded = self._read = 0

    def state(self, volume: str) -> Any:
        """Return a volume's stored state, or None if it is new or its last reading failed."""
        return None if volume in self._failed else self.cursor["volumes"].get(volume, {}).get("state")

    def count(self, volume: str) -> int:
        """Return how many messages are stored for a volume."""
        return int(self.cursor["volumes"].get(volume, {}).get("messages", 0))

    def replace_volume(self, volume: str, raws: Iterable[bytes | Message], state: Any) -> Iterator[Event]:
        """Yield the events that replace a volume's messages with these, raw or parsed."""
        count = 0
        yield from self.clear_reject(volume)
        for raw in raws:
            if message := raw if isinstance(raw, Message) else self.reader.from_bytes(raw, volume, count):
                count += 1
                yield message
            else:
                yield Reject(f"{volume}, before message {count + 1}", "this text is not a mail")
        yield from (Deletion(Message.table, (volume, position)) for position in range(count, self.count(volume)))
        self.cursor["volumes"][volume] = {"messages": count, "state": state}
        yield from self.count_volume(count)

    def add_single_message(
        self, volume: str, message: Message | None, every: int = CHECKPOINT_MESSAGES
    ) -> Iterator[Event]:
        """Yield the events for a volume that is one message. Those can be many, so the cursor does not list them."""
        if message is None:
            self._failed.add(volume)
            yield Reject(volume, "it is not a mail", volume)
            return
        yield from self.clear_reject(volume)
        yield message
        yield from self.count_volume(1, every)

    def stored_volumes(self) -> set[str]:
        """Return the volumes that have stored messages and need not be read again."""
        return set() if self._is_first else self.context.store.distinct(Message.table, "volume") - self._failed

    def remove_volume(self, volume: str) -> Iterator[Event]:
        """Yield the events that delete a volume's messages."""
        yield from self.replace_volume(volume, (), None)
        del self.cursor["volumes"][volume]

    def remove_unlisted(self, listed: Collection[str]) -> Iterator[Event]:
        """Yield the events that delete the volumes which an index no longer lists. It must not be empty."""
        for volume in sorted(self.cursor["volumes"].keys() - set(listed)):
            yield from self.remove_volume(volume)
        for volume in sorted(self._failed - set(listed)):
            yield from self.clear_reject(volume)

    def in_turn(self, names: Sequence[str]) -> set[str]:
        """Return the few old volumes or periods that this run reads again, to notice mail that was purged."""
        turn = self.cursor.get("turn", 0)
        self.cursor["turn"] = turn + REREAD_PER_RUN
        return {names[(turn + step) % len(names)] for step in range(REREAD_PER_RUN)} if names else set()

    def count_volume(self, messages: int, every: int = CHECKPOINT_MESSAGES) -> Iterator[Event]:
        """Count a volume as wholly yielded, and yield a checkpoint if one is due."""
        self._read += 1
        self._loaded += messages
        self._uncommitted += messages
        if self._uncommitted >= every:
            yield self.checkpoint()

    def reject_volume(self, volume: str, cause: object) -> Iterator[Event]:
        """Yield a reject for a volume that could not be read. Its stored messages stay."""
        self._failed.add(volume)
        # Its stored mail is kept even by a load from nothing, so the cursor must know of it.
        if volume not in self.cursor["volumes"] and (kept := self.context.store.accepted_count(Message.table, volume)):
            self.cursor["volumes"][volume] = {"messages": kept, "state": None}
        yield Reject(volume, str(cause), volume)

    def clear_reject(self, volume: str) -> Iterator[Event]:
        """Yield the deletion of a volume's reject, if it has one."""
        if volume in self._failed:
            self._failed.remove(volume)
            yield Deletion(Reject.table, (volume,))

    def checkpoint(self) -> Checkpoint:
        """Return a checkpoint. A first load's first one drops whatever other settings had stored."""
        snapshot = (Message.table, Reject.table) if self._is_first and self._loaded else ()
        self._is_first, self._uncommitted = self._is_first and not snapshot, 0
        return Checkpoint({} if self._is_first else {**self.cursor, "volumes": dict(self.cursor["volumes"])}, snapshot)

    def finish(self, first_cause: object = None) -> Iterator[Event]:
        """Yield the last checkpoint. Raises if a first load found no mail."""
        yield self.checkpoint()
        if self._read:
            self.context.note(f"{self._loaded:,} message(s) in {self._read:,} new or changed file(s) or page(s)")
        if self._is_first:
            raise FaultcastError(f"no mail was found in it{f': {first_cause}' if first_cause else '.'}")


def require_one_mail(names: Sequence[str], read: Callable[[str], object], tries: int = TRIES_FOR_ONE_MAIL) -> None:
    """Raise unless `read` gets some mail from one of the last of these volumes or pages."""
    cause = "it is empty"
    for name in names[::-1][:tries]:
        try:
            if read(name):
                return
        except RECORD_ERRORS as error:
            cause = str(error)
    raise FaultcastError(f"no mail can be read from it: {cause.rstrip('.')}.")


def looks_like_mail(head: bytes) -> bool:
    """Say whether text starts as an mbox or a mail does."""
    return bool(_HEADER.match(head.removeprefix(b"\xef\xbb\xbf")))


def unzipped(file: IO[bytes]) -> IO[bytes]:
    """Return a file's content without its gzip layers. A web server may have added one of its own."""
    for _ in range(3):
        is_zipped = file.read(2) == GZIP_MAGIC
        file.seek(0)
        if not is_zipped:
            break
        file = cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    return file


def verified_content(file: IO[bytes], max_bytes: int = MAX_FILE_BYTES) -> IO[bytes]:
    """Return a file's unzipped content. Raises CutOffError for a damaged gzip, which must not replace a good copy."""
    try:
        if (content := unzipped(file)) is not file:
            while content.read(1 << 20):
                if content.tell() > max_bytes:
                    raise FaultcastError(f"it unzips to over {max_bytes >> 20:,} MB, which is the limit")
            content.seek(0)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise CutOffError(f"the gzip is cut off or damaged ({error})") from None
    return content


def mails_in(reply: Reply) -> list[bytes]:
    """Split a reply into raw messages. Raises if it is not mail."""
    content = verified_content(io.BytesIO(reply.content), MAX_UNZIPPED_REPLY_BYTES)
    head = content.read(2000)
    content.seek(0)
    if head.strip() and not looks_like_mail(head):
        raise reply.unexpected_content("mail")
    return list(mbox.messages(content, MAX_MESSAGE_BYTES))


def period_of(name: str) -> tuple[int, ...]:
    """Return a key that sorts names such as 2024-May, 2024q2 and Week-of-Mon-20240506 by time, the undated last."""
    if not (found := re.search(r"((?:19|20)\d\d)\W?(?:q(\d)|(\d\d)\W?(\d\d)?|([a-z]{3}))?", name.lower())):
        return (9999,)
    year, quarter, month, day, word = found.groups()
    number = 3 * int(quarter) if quarter else int(month) if month else _MONTHS.index(word) + 1 if word in _MONTHS else 0
    return int(year), number, int(day or 0)
