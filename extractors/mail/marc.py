"""MARC. A month lists messages and threads over several pages, and a thread may span lists."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from urllib.parse import parse_qsl, urlencode, urlsplit

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found
from faultcast.extractors.http.replies import HttpError, Reply, UnexpectedReplyError
from faultcast.extractors.mail.archive import Archive, looks_like_mail
from faultcast.extractors.mail.crawl import crawl
from faultcast.extractors.mail.headers import MessageReader
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.extractors.mail.links import MAX_INDEX_PAGES, links
from faultcast.extractors.records import Message
from faultcast.warehouse.loading.events import Event

_HEADER = re.compile(r"^(List|Subject|From|Date|Message-ID): +(.*)", re.MULTILINE)


def message(reader: MessageReader, reply: Reply, volume: str) -> Message:
    """Return the record of a mail's HTML page, which has no threading."""
    head, _, body = unescape(re.sub(r"<[^<>]*>", "", reply.text)).partition("[Download")
    fields = {name.lower(): value.strip() for name, value in reversed(_HEADER.findall(head))}
    if not {"list", "date"} <= fields.keys():
        raise reply.unexpected_content("a mail")
    fields["message-id"] = fields.get("message-id", "").replace(" () ", "@").replace(" ! ", ".")
    fields["date"] += " +0000"
    return reader.from_fields(
        fields, body.partition("\n")[2].partition("[prev in list]")[0].encode(errors="replace"), volume, 0
    )


def recognise(source: WebArchive) -> Found | None:
    """Claim an address that ends in ?l=LIST."""
    return {} if "l" in dict(parse_qsl(urlsplit(source.location).query)) else None


def describe(source: WebArchive, context: Context) -> str:
    """Say how many months the list has."""
    return f"MARC, with {len(_Site(source, context).months()):,} month(s), as the list {source.list}"


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the messages that are not stored yet, a page each."""
    site, archive = _Site(source, context), Archive(source, context)
    yield from crawl(archive, site.months(), site.pages, lambda number: site.read(archive.reader, number))


class _Site:
    def __init__(self, source: WebArchive, context: Context) -> None:
        parts = urlsplit(source.location)
        self._root, self._list = (
            f"{Origin.of(source.location)}{parts.path or '/'}",
            dict(parse_qsl(parts.query)).get("l", ""),
        )
        if not self._list:
            raise UsageError("a MARC address ends in ?l=LIST.")
        self._client = Client(source, context, scraping=True)
        self._threads: set[str] = set()
        self._gives_mbox = True

    def months(self) -> list[str]:
        reply = self._client.get(self._root, {"l": self._list, "r": 1, "w": 2})
        months = {
            link["b"]
            for link in self._links(reply)
            if link.get("l") == self._list and re.fullmatch(r"\d{6}", link.get("b", ""))
        }
        if not months:
            raise FaultcastError(str(reply.unexpected_content(f"the months of {self._list}")))
        return sorted(months)

    def pages(self, month: str) -> list[str]:
        numbers, threads = self._listed({"l": self._list, "b": month})
        for thread in sorted(threads - self._threads):
            numbers |= self._listed({"t": thread})[0]
            self._threads.add(thread)
        return sorted(numbers)

    def read(self, reader: MessageReader, number: str) -> Message:
        """Read one message: as an mbox, which has the threading, where the site gives that."""
        parameters = {"l": self._list, "m": number}
        if self._gives_mbox:
            with suppress(HttpError, UnexpectedReplyError):
                reply = self._client.get(self._root, parameters | {"q": "mbox"})
                if looks_like_mail(reply.content) and (found := reader.from_bytes(reply.content.lstrip(), number, 0)):
                    return found
                self._gives_mbox = False
                return message(reader, reply, number)
        return message(reader, self._client.get(self._root, parameters | {"w": 2}), number)

    def _listed(self, parameters: dict[str, str]) -> tuple[set[str], set[str]]:
        """Return this list's messages, and the threads, over all the pages of a month or a thread."""
        numbers, threads = set(), set()
        for page in range(1, MAX_INDEX_PAGES):
            reply = self._client.get(f"{self._root}?{urlencode(parameters | {'r': str(page), 'w': '2'})}")
            found = self._links(reply)
            if not any("m" in link or "t" in link for link in found):
                raise reply.unexpected_content("a list of mail")
            numbers |= {link["m"] for link in found if link.get("l") == self._list and link.get("m", "").isdecimal()}
            threads |= {link["t"] for link in found if link.get("t", "").isdecimal()}
            if not any(parameters.items() <= link.items() and link.get("r") == str(page + 1) for link in found):
                break
        return numbers, threads

    def _links(self, reply: Reply) -> list[dict[str, str]]:
        return [dict(parse_qsl(urlsplit(url).query)) for url in links(reply, self._root)]
