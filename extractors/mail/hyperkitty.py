"""HyperKitty, the archive of Mailman 3, exported a month at a time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from urllib.parse import unquote

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.probing import Found
from faultcast.extractors.http.replies import CutOffError, HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.mail.archive import Archive, mails_in
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.warehouse.loading.events import Event

ADDRESS = re.compile(r"(https?://.*)/list/([^/]+(?:@|%40)[^/]+)")
_FIRST_YEAR = 1995


def recognise(source: WebArchive) -> Found | None:
    """Claim an address with /list/NAME@DOMAIN in it."""
    return {} if ADDRESS.match(source.location) else None


def describe(source: WebArchive, context: Context) -> str:
    """Check that the list can be exported, and name it."""
    _Site(source, context).today()
    return f"HyperKitty, as the list {source.list}"


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the messages of each month that may have changed."""
    site, archive = _Site(source, context), Archive(source, context)
    today = site.today()
    if "first" not in archive.cursor:
        archive.cursor["first"] = site.first_year(today)
    # A month is final once it has been read after the end of the next.
    months = [date(year, month, 1) for year in range(archive.cursor["first"], today.year + 1) for month in range(1, 13)]
    months = [month for month in months if month <= today]
    due = [month for month in months if archive.state(f"{month:%Y-%m}") != "final"]
    yield from _months(site, archive, due, today)
    # Mail held for moderation appears later under its old date. Only the total shows that.
    if (total := site.total()) is not None:
        if total - sum(map(archive.count, archive.cursor["volumes"])) != archive.cursor.get("shortfall", 0):
            yield from _months(site, archive, [month for month in months if month not in due], today)
        archive.cursor["shortfall"] = total - sum(map(archive.count, archive.cursor["volumes"]))
    yield from archive.finish()


def _months(site: "_Site", archive: Archive, months: list[date], today: date) -> Iterator[Event]:
    for month in months:
        volume, end = f"{month:%Y-%m}", _after(month)
        try:
            mails, bad_days = site.export(month, end), list[date]()
        except CutOffError:
            mails, bad_days = site.by_days(month, end)
        if not bad_days or len(mails) > archive.count(volume):
            yield from archive.replace_volume(volume, mails, "final" if _after(end) <= today else "open")
        if bad_days:
            yield from archive.reject_volume(volume, f"the export is cut off on {', '.join(map(str, bad_days))}")
        if mails:
            yield archive.checkpoint()


def _after(month: date) -> date:
    return (month + timedelta(days=32)).replace(day=1)


class _Site:
    def __init__(self, source: WebArchive, context: Context) -> None:
        if not (found := ADDRESS.match(source.location)):
            raise UsageError("a HyperKitty address has /list/NAME@DOMAIN/ in it.")
        self._base, self._list = found[1], unquote(found[2])
        self._client = Client(source, context)

    def today(self) -> date:
        try:
            return self._export(date(1970, 1, 1), date(1970, 1, 2))[0].server_time.date()
        except HttpError as error:
            raise FaultcastError(f"{error}. Check the list's name, and that its export is switched on.") from None

    def first_year(self, today: date) -> int:
        for year in range(_FIRST_YEAR, today.year):
            try:
                if self.export(date(1970, 1, 1), date(year + 1, 1, 1)):
                    return year if year > _FIRST_YEAR else 1970
            except CutOffError:
                return year
        return today.year

    def export(self, start: date, end: date) -> list[bytes]:
        return self._export(start, end)[1]

    def by_days(self, start: date, end: date) -> tuple[list[bytes], list[date]]:
        """One mail can break the export of every period that holds it."""
        mails, bad_days = [], []
        for day in (start + timedelta(days=offset) for offset in range((end - start).days)):
            try:
                mails += self.export(day, day + timedelta(days=1))
            except CutOffError:
                bad_days.append(day)
        return mails, bad_days

    def total(self) -> int | None:
        with suppress(HttpError, LoginError, UnexpectedReplyError, KeyError, TypeError):
            address = f"{self._base}/api/list/{self._list}/emails/"
            return int(self._client.fetch(address, {"format": "json", "limit": 1}, Reply.json)["count"])
        return None

    def _export(self, start: date, end: date) -> tuple[Reply, list[bytes]]:
        def parse(reply: Reply) -> tuple[Reply, list[bytes]]:
            if not reply.content:
                raise CutOffError(f"{reply.safe_url} sent nothing, where even an empty month is a gzip")
            return reply, mails_in(reply)

        address = f"{self._base}/list/{self._list}/export/{self._list}.mbox.gz"
        return self._client.fetch(address, {"start": str(start), "end": str(end)}, parse, retries=2)
