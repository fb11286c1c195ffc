"""Pony Mail. Its count for each month tells which to fetch, and whether the stream lost any."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found
from faultcast.extractors.http.replies import RECORD_ERRORS
from faultcast.extractors.mail.archive import TRIES_FOR_ONE_MAIL, Archive, mails_in, require_one_mail
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.warehouse.loading.events import Event


def list_in(location: str) -> tuple[str, str] | None:
    """Return the name and domain in list.html?dev@example.org, or in an API address."""
    parts = urlsplit(location)
    if {"list", "domain"} <= (query := dict(parse_qsl(parts.query))).keys():
        return query["list"], query["domain"]
    found = re.match(r"([\w.+-]+)@([\w.-]+)", unquote(parts.query))
    return (found[1], found[2]) if found else None


def recognise(source: WebArchive) -> Found | None:
    """Claim an address whose query names a list and its domain."""
    return {} if list_in(source.location) else None


def describe(source: WebArchive, context: Context) -> str:
    """Read the latest month, and say how many the list has."""
    site = _Site(source, context)
    months = site.months()
    # The older server lists empty months too.
    require_one_mail(sorted(months), site.mails, TRIES_FOR_ONE_MAIL if all(months.values()) else 12)
    return f"Pony Mail, with {len(months):,} month(s), as the list {source.list}"


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the messages of each month that has changed. Hiding a mail changes no count, so old months take turns."""
    site, archive, errors = _Site(source, context), Archive(source, context), []
    months = site.months()
    due = archive.in_turn(sorted(months))
    for month, stated in sorted(months.items()):
        is_known = archive.state(month) == [stated] and (stated is not None or month < sorted(months)[-2:][0])
        if is_known and month not in due:
            continue
        try:
            yield from _store(archive, month, stated, site.mails(month))
        except RECORD_ERRORS as error:
            errors.append(error)
            yield from archive.reject_volume(month, error)
    yield from archive.remove_unlisted(months)
    yield from archive.finish(next(iter(errors), None))


def _store(archive: Archive, month: str, stated: int | None, mails: list[bytes]) -> Iterator[Event]:
    """Store a month. Mail that is counted but not sent is a broken stream, unless the same mail comes twice running."""
    digests = archive.cursor["digests"] = dict(archive.cursor.get("digests", {}))
    before, digests[month] = digests.get(month), hashlib.sha256(b"".join(mails)).hexdigest()[:16]
    is_same = before == digests[month]
    if is_same and archive.state(month) == [stated]:
        return
    is_short = len(mails) < (stated or 0) and not (is_same and (mails or not archive.count(month)))
    if not is_short or len(mails) > archive.count(month):
        yield from archive.replace_volume(month, mails, [stated])
    if is_short:
        yield from archive.reject_volume(month, f"the archive counts {stated} message(s) but sent {len(mails)}")
    yield archive.checkpoint()


class _Site:
    def __init__(self, source: WebArchive, context: Context) -> None:
        if not (named := list_in(source.location)):
            raise UsageError("a Pony Mail address ends in list.html?NAME@DOMAIN.")
        folder = re.sub(r"(/api)?/[^/]*$", "", urlsplit(source.location).path)
        self._api, self._list = f"{Origin.of(source.location)}{folder}/api", {"list": named[0], "domain": named[1]}
        self._client = Client(source, context)
        self._is_foal = True

    def months(self) -> dict[str, int | None]:
        """Return the months, with their counts where the server gives those."""
        reply, stats = self._client.fetch(f"{self._api}/stats.lua", self._list, lambda reply: (reply, reply.json()))
        try:
            months = _months(stats, f"{reply.server_time:%Y-%m}")
            self._is_foal = "active_months" in stats
        except (AttributeError, TypeError, ValueError):
            raise reply.unexpected_content("Pony Mail's statistics") from None
        if not months:
            raise UsageError(
                f"Pony Mail shows no mail for {'@'.join(self._list.values())}. It may be mistyped or private."
            )
        return months

    def mails(self, month: str) -> list[bytes]:
        """Return a month's mail. Foal, and the Lua server before it, are asked in different words."""
        old_form = {"list": "@".join(self._list.values()), "date": month}
        parameters = {**self._list, "d": month} if self._is_foal else old_form
        return self._client.fetch(f"{self._api}/mbox.lua", parameters, mails_in, retries=2)


def _months(stats: Any, present: str) -> dict[str, int | None]:
    if "active_months" in stats:
        counted = ((month.split("-"), int(count)) for month, count in stats["active_months"].items())
        return {f"{int(year)}-{int(month):02}": count for (year, month), count in counted if count}
    years = range(max(int(stats.get("firstYear") or 9999), 1980), min(int(stats.get("lastYear") or 0), 2200) + 1)
    last = min(present, f"{years[-1]}-{int(stats.get('lastMonth') or 12):02}") if years else present
    return {month: None for year in years for number in range(1, 13) if (month := f"{year}-{number:02}") <= last}
