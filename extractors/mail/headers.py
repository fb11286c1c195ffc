"""One message's headers, as a record. No header, however odd, loses its message, and the body is only digested."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email import message_from_bytes
from email.errors import HeaderParseError
from email.header import decode_header
from functools import lru_cache

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.records import Message
from faultcast.extractors.text import decode

_FIELDS_READ = re.compile(
    rb"\n(from|date|subject|message-id|in-reply-to|references|received)[ \t]*:[ \t]*([^\n]*(?:\n[ \t][^\n]*)*)",
    re.IGNORECASE,
)
_END_OF_HEAD = re.compile(rb"\n\r?\n")
_ID = re.compile(r"<([^<>]+)>")
_USUAL_DATE = re.compile(r"(?:\w{3}, +)?(\d\d?) (\w{3}) (\d{4}) (\d\d):(\d\d):([0-5]\d) ([+-])(\d\d)(\d\d)")
_MONTHS = {name: number for number, name in enumerate("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(), 1)}
_SEPARATOR_DATE = re.compile(r"\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? .*")
_ADDRESS = re.compile(r"[^\s<>()\",;]+@[^\s<>()\",;]+")
# How archives hide an @: pipermail in several languages, MARC, HyperKitty.
_HIDDEN_AT = re.compile(r"(?<=\S) (?:at|en|à|a|op|em|\(\)|\(a\)) (?=[\w-]+(?:\.| ! | dot )\w)")
# Archives differ in line ends, trailing blanks and the escaping of "From ".
_UNSTABLE = b" \t\r\n>"
_EARLIEST = datetime(1980, 1, 2)
_MAX_LENGTH = 2000


class MessageReader:
    """Turns one list's mail into records."""

    def __init__(self, list_name: str, zone: str, context: Context) -> None:
        self._list, self._context = list_name, context
        self._dates = DateReader(zone)
        self._latest = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=2)

    def from_bytes(self, raw: bytes, volume: str, position: int) -> Message | None:
        """Return a raw mail as a record, or None if it has none of the headers of a mail."""
        end = found.start() if (found := _END_OF_HEAD.search(raw)) else len(raw)
        head = b"\n" + raw[:end]
        charset = None if head.isascii() else message_from_bytes(raw[:end]).get_content_charset()
        # Reversed, so that the first of a repeated header wins.
        fields = {name.lower().decode(): decode(value, charset) for name, value in reversed(_FIELDS_READ.findall(head))}
        if raw.startswith(b"From "):
            fields["separator"] = decode(raw[:600].partition(b"\n")[0])
        return self.from_fields(fields, raw[end:], volume, position) if fields else None

    def from_fields(self, fields: Mapping[str, str], body: bytes, volume: str, position: int) -> Message:
        """Return a record from a mail's headers, named in lower case, and its body."""
        sent_at, date_source = self._sent(fields)
        subject = _decoded(fields.get("subject", ""))
        references = _ids(fields.get("references", ""))
        replied_to = _ids(fields.get("in-reply-to", ""))[:1] or references[-1:]
        own = fields.get("message-id", "")
        sender = self._context.pseudonym(address_in(fields.get("from", "")[:_MAX_LENGTH]))
        content = f"{sent_at if date_source == 'date' else ''} {sender} {subject}".encode(errors="replace") + body
        return Message(
            volume=volume,
            position=position,
            list=self._list,
            message_id=next(iter(_ids(own)), "".join(own.split()).strip("<>")[:_MAX_LENGTH]) or None,
            sent_at=sent_at,
            date_source=date_source,
            date_text=None if date_source == "date" else fields.get("date", "").strip()[:200] or None,
            sender=sender,
            subject=subject or None,
            in_reply_to=replied_to[0] if replied_to else None,
            first_reference=references[0] if references else None,
            digest=hashlib.sha1(content.translate(None, _UNSTABLE), usedforsecurity=False).hexdigest()[:16],
        )

    def _sent(self, fields: Mapping[str, str]) -> tuple[datetime | None, str | None]:
        """Never the present time: a message with no usable date has none."""
        if sent := self._plausible(fields.get("date", "")):
            return sent, "date"
        if sent := self._plausible(fields.get("received", "").rpartition(";")[2]):
            return sent, "received"
        separator = _SEPARATOR_DATE.search(fields.get("separator", ""))
        sent = self._plausible(separator[0] if separator else "")
        return sent, "separator" if sent else None

    def _plausible(self, text: str) -> datetime | None:
        with suppress(ValueError, KeyError, OverflowError, UsageError):
            if usual := _USUAL_DATE.match(text):
                day, month, year, hour, minute, second, sign, zone_hours, zone_minutes = usual.groups()
                offset = timedelta(0, (int(zone_hours) * 3600 + int(zone_minutes) * 60) * (1 if sign == "+" else -1))
                sent = datetime(int(year), _MONTHS[month], int(day), int(hour), int(minute), int(second)) - offset
            else:
                sent = self._dates.instant(" ".join(re.sub(r"\(.*?\)|^\s*[^\W\d]+\.?,", " ", text[:200]).split()))
            return sent if _EARLIEST <= sent <= self._latest else None
        return None


@lru_cache(maxsize=50_000)
def address_in(header: str) -> str | None:
    """Return the sender's address, however an archive hid it, or else all that the header says."""
    text = " ".join(header.split())
    if "@" not in text:
        text = _HIDDEN_AT.sub("@", text).replace(" ! ", ".").replace(" dot ", ".")
    inner = _ID.search(text)
    found = _ADDRESS.search(inner[1]) if inner else None
    # Some archives spell letters as @ and |, which leaves no address but still one text for each sender.
    found = found or (_ADDRESS.search(text) if "|" not in text else None)
    return found[0] if found else text.partition(" (")[0] or None


def _ids(header: str) -> list[str]:
    return ["".join(each.split())[:_MAX_LENGTH] for each in _ID.findall(header)] if header else []


def _decoded(header: str) -> str:
    text = " ".join(header[:_MAX_LENGTH].split())
    if "=?" not in text:
        return text
    try:
        return " ".join("".join(_part(*part) for part in decode_header(text)).split()).encode(errors="replace").decode()
    except (HeaderParseError, ValueError):
        return text


def _part(part: bytes | str, charset: str | None) -> str:
    # decode_header gives the text between encoded words in this form.
    return part if isinstance(part, str) else decode(part, charset or "raw-unicode-escape")
