"""MHonArc: a folder for each period, and a page for each message. The layout is the site's; the comments are fixed."""

import re
from collections.abc import Iterator
from functools import partial
from html import unescape
from urllib.parse import urlsplit

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import CutOffError, HttpError, Reply
from faultcast.extractors.mail import pipermail
from faultcast.extractors.mail.archive import Archive, period_of, require_one_mail
from faultcast.extractors.mail.crawl import crawl
from faultcast.extractors.mail.headers import MessageReader
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.extractors.mail.links import MAX_INDEX_PAGES, folder_of, links
from faultcast.extractors.records import Message
from faultcast.warehouse.loading.events import Event

MESSAGE_PAGE = re.compile(r"msg\d+\.html?")
_INDEX_PAGE = re.compile(r"(index|maillist|mail|date|threads?|thrd)\d*\.html?")
_COMMENT = re.compile(r"<!--X-(Subject|Date|Message-Id|Reference|From-R13|From): (.*?) -->", re.DOTALL)
# Not ROT13: lower case turns by 13, and the 28 characters from @ to [ by 14.
_UNROTATE = {code: 97 + (code - 84) % 26 for code in range(97, 123)} | {
    code: 64 + (code - 50) % 28 for code in range(64, 92)
}


def message(reader: MessageReader, page: str, volume: str) -> Message | None:
    """Return the record of a message's page, or None if it lacks MHonArc's comments."""
    comments = [(name, unescape(value)) for name, value in _COMMENT.findall(page.partition("<!--X-Head-End")[0])]
    if not (named := dict(comments)):
        return None
    # X-Date may be the time of arrival, so the Date that is shown comes first.
    shown = re.search(r"(?m)^\s*Date\s*:\s*(.*)", _plain(_between(page, "Head-of-Message")))
    fields = {
        "subject": named.get("Subject", ""),
        "from": named.get("From") or named.get("From-R13", "").translate(_UNROTATE),
        "date": shown[1] if shown else named.get("Date", ""),
        "received": named.get("Date", ""),
        "message-id": named.get("Message-Id", ""),
        "references": " ".join(f"<{value}>" for name, value in comments if name == "Reference"),
    }
    return reader.from_fields(fields, _plain(_between(page, "Body-of-Message")).encode(errors="replace"), volume, 0)


def periods_in(reply: Reply) -> list[str]:
    """Return the dated folders that an index links to, oldest first, and its own if it lists messages itself."""
    folder, periods = folder_of(reply), set()
    for url in links(reply, folder):
        path = urlsplit(url).path.removeprefix(urlsplit(folder).path)
        inner, _, name = path.rpartition("/")
        if re.search(r"\d{4}", inner):
            periods.add(f"{inner}/")
        elif not inner and (MESSAGE_PAGE.fullmatch(name) or re.fullmatch(r"(maillist|threads)\.html?", name)):
            periods.add("./")
    return sorted(periods, key=period_of)


def probe(site: Site) -> Found | None:
    """Claim an index of periods or messages that links to no mbox volumes, which would be quicker to read."""
    return {} if not pipermail.volumes_in(site.front_page) and periods_in(site.front_page) else None


def describe(source: WebArchive, context: Context) -> str:
    """Read one message, and say how many periods the index lists."""
    site, reader = _Site(source, context), MessageReader(source.list, source.timezone, context)

    def has_mail(period: str) -> bool:
        if pages := site.pages(period):
            require_one_mail(pages, lambda page: site.read(reader, page))
        return bool(pages)

    require_one_mail(site.periods, has_mail)
    return f"MHonArc, with {len(site.periods):,} period(s), as the list {source.list}"


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the messages that are not stored yet, a page each."""
    site, archive = _Site(source, context), Archive(source, context)
    yield from crawl(archive, site.periods, site.pages, partial(site.read, archive.reader), _period_of_page)


def _period_of_page(page: str) -> str:
    return f"{page.rpartition('/')[0] or '.'}/"


class _Site:
    def __init__(self, source: WebArchive, context: Context) -> None:
        self._client = Client(source, context, scraping=True)
        self._front = self._client.get(source.location)
        self._root, self.periods = folder_of(self._front), periods_in(self._front)
        if not self.periods:
            raise FaultcastError(str(self._front.unexpected_content("an index of mail")))

    def pages(self, period: str) -> list[str]:
        """Return a period's message pages. Its index may go on over several pages."""
        inner = period.removeprefix("./")
        folder = self._root + inner
        waiting, seen, pages = [self._index(folder) if inner else self._front], set[str](), dict[str, None]()
        first = waiting[0]
        while waiting and len(seen) < MAX_INDEX_PAGES:
            for url in links(waiting.pop(), folder):
                name = urlsplit(url).path.removeprefix(urlsplit(folder).path)
                if MESSAGE_PAGE.fullmatch(name):
                    pages[inner + name] = None
                elif _INDEX_PAGE.fullmatch(name) and name not in seen:
                    seen.add(name)
                    waiting += self._optional(folder + name)
        if not pages and "MHonArc" not in first.text:
            raise first.unexpected_content("an index of mail")
        return sorted(pages)

    def read(self, reader: MessageReader, page: str) -> Message:
        def parse(reply: Reply) -> Message:
            if not (found := message(reader, reply.text, page)):
                raise reply.unexpected_content("a mail")
            if "X-Body-of-Message-->" in reply.text and "X-Body-of-Message-End" not in reply.text:
                raise CutOffError(f"{reply.safe_url} is cut off")
            return found

        return self._client.fetch(self._root + page, None, parse)

    def _index(self, folder: str) -> Reply:
        found = (reply for name in ("", "maillist.html", "threads.html") for reply in self._optional(folder + name))
        return next(found, None) or self._client.get(folder)

    def _optional(self, url: str) -> list[Reply]:
        try:
            return [self._client.get(url)]
        except HttpError as error:
            if error.status != 404:
                raise
            return []


def _between(page: str, name: str) -> str:
    return page.partition(f"<!--X-{name}-->")[2].partition(f"<!--X-{name}-End-->")[0]


def _plain(html: str) -> str:
    return unescape(re.sub(r"<[^<>]*>", "", html))
