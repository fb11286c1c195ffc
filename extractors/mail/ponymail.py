"""Pony Mail. Its count for each month tells which to fetch, and whether the stream lost any."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found
from faultcast.extractors.http.replies import RECORD_ERRORS
from faultcast.extractors.mail.archive import Archive, mails_in
from faultcast.extractors.source import MailArchive
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.events import Event


def list_in(location: str) -> tuple[str, str] | None:
    """Return the name and domain in list.html?dev@example.org, or in an API address."""
    parts = urlsplit(location)
    if {"list", "domain"} <= (query := dict(parse_qsl(parts.query))).keys():
        return query["list"], query["domain"]
    found = re.match(r"([\w.+-]+)@([\w.-]+)", unquote(parts.query))
    return (found[1], found[2]) if found else None


def recognise(source: MailArchive) -> Found | None:
    """Claim an address whose query names a list and its domain."""
    return {} if list_in(source.location) else None


def describe(source: MailArchive, context: Context) -> str:
    """Say how many months the list has."""
    return f"Pony Mail, with {len(_Site(source, context).months()):,} month(s), as the list {source.list}"


def extract(source: MailArchive, context: Context) -> Iterator[Event]:
    """Yield the messages of each month whose count has changed."""
    site, archive, errors = _Site(source, context), Archive(source, context), []
    months = site.months()
    for month, stated in sorted(months.items()):
        state = archive.state(month)
        if state == [stated] and (stated is not None or month < sorted(months)[-2:][0]):
            continue
        try:
            mails = site.mails(month)
        except RECORD_ERRORS as error:
            errors.append(error)
            yield from archive.reject_volume(month, error)
            continue
        is_short = len(mails) < (stated or 0)
        if not is_short or len(mails) > archive.count(month):
            yield from archive.replace_volume(month, mails, [stated])
        if is_short:
            yield from archive.reject_volume(month, f"the archive counts {stated} message(s) but sent {len(mails)}")
        yield archive.checkpoint()
    yield from archive.finish(next(iter(errors), None))


class _Site:
    def __init__(self, source: MailArchive, context: Context) -> None:
        if not (named := list_in(source.location)):
            raise UsageError("a Pony Mail address ends in list.html?NAME@DOMAIN.")
        folder = re.sub(r"(/api)?/[^/]*$", "", urlsplit(source.location).path)
        self._api, self._list = f"{Origin.of(source.location)}{folder}/api", {"list": named[0], "domain": named[1]}
        self._client = Client(source.location, source, context)

    def months(self) -> dict[str, int | None]:
        """With their counts, where the server gives those."""
        reply, stats = self._client.fetch(f"{self._api}/stats.lua", self._list, lambda reply: (reply, reply.json()))
        try:
            months = _months(stats, f"{reply.server_time:%Y-%m}")
        except (AttributeError, TypeError, ValueError):
            raise reply.unexpected_content("Pony Mail's statistics") from None
        if not months:
            raise UsageError(
                f"Pony Mail shows no mail for {'@'.join(self._list.values())}. It may be mistyped or private."
            )
        return months

    def mails(self, month: str) -> list[bytes]:
        return self._client.fetch(f"{self._api}/mbox.lua", {**self._list, "d": month}, mails_in, retries=2)


def _months(stats: Any, present: str) -> dict[str, int | None]:
    if "active_months" in stats:
        counted = ((month.split("-"), int(count)) for month, count in stats["active_months"].items())
        return {f"{int(year)}-{int(month):02}": count for (year, month), count in counted if count}
    years = range(max(int(stats.get("firstYear") or 9999), 1980), min(int(stats.get("lastYear") or 0), 2200) + 1)
    return {month: None for year in years for number in range(1, 13) if (month := f"{year}-{number:02}") <= present}
