"""gnatsweb: one query lists every report, and each has its own page."""

import re
from collections.abc import Iterator
from urllib.parse import parse_qsl, quote, urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import CutOffError, Reply
from faultcast.extractors.trackers import listings
from faultcast.extractors.trackers.gnats.kinds import GnatswebSite
from faultcast.extractors.trackers.gnats.problem_report import is_confidential
from faultcast.extractors.trackers.gnats.report_page import check_whole, parsed, says_absent
from faultcast.extractors.trackers.gnats.site import ReportPages
from faultcast.extractors.trackers.listings import ListedReport
from faultcast.warehouse.loading.events import Event

_COLUMNS = "Category Synopsis Confidential Severity Priority State Class Release Arrival-Date Last-Modified".split()


def recognise(source: GnatswebSite) -> Found | None:
    """Claim an address with gnatsweb in its path."""
    return {} if "gnatsweb" in urlsplit(source.location).path else None


def probe(site: Site) -> Found | None:
    """Claim a page that speaks of gnatsweb."""
    return {} if site.mentions("gnatsweb") else None


def extract(source: GnatswebSite, context: Context) -> Iterator[Event]:
    """List every report, and yield those whose row has changed."""
    site, reply, entries = _listed(source, context)
    yield from listings.sync(reply.server_time, entries, site.fetch, source, context, source.release_from)


def describe(source: GnatswebSite, context: Context) -> str:
    """Say how many reports the list has."""
    return f"gnatsweb at {source.location}, with {len(_listed(source, context)[2]):,} report(s)"


def _listed(source: GnatswebSite, context: Context) -> tuple[ReportPages, Reply, list[ListedReport]]:
    parts = urlsplit(source.location)
    database = quote(dict(parse_qsl(parts.query.replace(";", "&"))).get("database", "default"))
    root = parts._replace(query=f"database={database}", fragment="").geturl()
    site = ReportPages(source, context, lambda number: f"{root}&cmd=view%20audit-trail&pr={number}")
    # A stock install shows its login form until this cookie names a user.
    site.client.session.cookies.set(f"gnatsweb-db-{database}", f"user&{quote(source.user)}&password&")
    parameters = {"cmd": "submit query", "columns": _COLUMNS} | ({"Category": source.product} if source.product else {})
    reply, entries = site.client.fetch(root, parameters, lambda reply: (reply, list_entries(reply)))
    if not entries:
        raise UsageError("gnatsweb lists no reports. Check the database, and the category given as --product.")
    return site, reply, entries


def list_entries(reply: Reply) -> list[ListedReport]:
    """Parse the list of reports, without the confidential ones. Raises CutOffError if it is incomplete."""
    check_whole(reply)
    page = parsed(reply.text)
    if not (stated := re.search(r"(\d+) match(?:es)? found", page.get_text())):
        if says_absent(reply):
            return []
        raise reply.unexpected_content("gnatsweb's list of reports")
    rows = {}
    for link in page.find_all("a", href=re.compile(r"[?&;]pr=\d+")):
        # The first cell holds the number, and for editors a second link.
        if (
            (number := link.get_text().strip()).isdecimal()
            and (row := link.find_parent("tr"))
            and row.td is link.find_parent("td")
        ):
            rows[number] = row
    if len(rows) != int(stated[1]):
        raise CutOffError(f"{reply.safe_url} found {stated[1]} reports but lists {len(rows)}")
    table = next(iter(rows.values())).find_parent("table") if rows else None
    headings = [cell.get_text().strip() for cell in table.find_all("th")] if table else []
    entries = []
    for number, row in rows.items():
        cells = [" ".join(cell.get_text().split()) for cell in row.find_all("td")]
        if not is_confidential(named := dict(zip(headings, cells, strict=False))):
            entries.append(ListedReport(number, cells[1:], named.get("Arrival-Date")))
    return entries
