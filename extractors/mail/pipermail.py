"""A page of links to mbox volumes: pipermail, mod_mbox, GNU's archives or a bare folder. Or one mbox's own address."""

import hashlib
import re
from collections.abc import Iterator
from urllib.parse import unquote, urlsplit

from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import MAX_CONSECUTIVE_FAILURES, RECORD_ERRORS, HttpError, Reply
from faultcast.extractors.mail.archive import Archive, looks_like_mail, mails_in, period_of, require_one_mail
from faultcast.extractors.mail.kinds import WebArchive
from faultcast.extractors.mail.links import folder_of, links
from faultcast.extractors.text import GZIP_MAGIC
from faultcast.warehouse.loading.events import Event

NEWEST = 2
_VOLUME = re.compile(r"((?:[^/]*\d{4}[^/]*\.txt|[^/]+\.mbox|\d{4}-?\d\d))(?:\.gz)?|(\d{6}\.mbox)/\w+")


def recognise(source: WebArchive) -> Found | None:
    """Claim the address of one mbox."""
    return {} if re.search(r"\.(mbox|txt|gz)$", source.location) else None


def probe(site: Site) -> Found:
    """Claim any page that no other kind has. If it has no volumes, `describe` says what it is instead."""
    return {}


def describe(source: WebArchive, context: Context) -> str:
    """Read the latest volume, and say how many the index lists."""
    client = Client(source, context, scraping=True)
    volumes = _index(client, source.location)
    require_one_mail(sorted(volumes, key=period_of), lambda name: _download(client, volumes[name], {})[1])
    return f"{len(volumes):,} mbox volume(s), as the list {source.list}"


def extract(source: WebArchive, context: Context) -> Iterator[Event]:
    """Yield the messages of each volume that is new or has changed."""
    client, archive = Client(source, context, scraping=True), Archive(source, context)
    volumes = _index(client, source.location)
    names = sorted(volumes, key=period_of)
    errors, consecutive_failures = [], 0
    # With no ETag or Last-Modified, asking means downloading. So older volumes then take turns.
    due = {*names[-NEWEST:], *archive.in_turn(names)}
    for name in names:
        state = archive.state(name) or {}
        if state and not state["validators"] and name not in due:
            continue
        try:
            reply, mails = _download(client, volumes[name], state)
            consecutive_failures = 0
        except RECORD_ERRORS as error:
            errors.append(error)
            if (
                consecutive_failures := consecutive_failures + (getattr(error, "status", 0) != 404)
            ) > MAX_CONSECUTIVE_FAILURES:
                raise
            yield from archive.reject_volume(name, error)
            continue
        if reply.status != 304:
            yield from _store(archive, name, reply, mails, state)
    yield from archive.remove_unlisted(names)
    yield from archive.finish(next(iter(errors), None))


def volumes_in(reply: Reply) -> dict[str, list[str]]:
    """Return each volume's addresses. The plain text comes first, since its gzip is often a night behind."""
    folder, volumes = folder_of(reply), {}
    for url in links(reply, folder):
        if found := _VOLUME.fullmatch(unquote(urlsplit(url).path.removeprefix(urlsplit(folder).path))):
            plain = url.removesuffix(".gz") if found[1] else folder + found[2]
            volumes[found[1] or found[2]] = [plain, f"{plain}.gz"]
    return volumes


def _index(client: Client, location: str) -> dict[str, list[str]]:
    if re.search(r"\.(mbox|txt|gz)$", location):
        return {location.rpartition("/")[2]: [location]}
    reply = client.get(location)
    if reply.content.startswith(GZIP_MAGIC) or looks_like_mail(reply.content[:2000]):
        return {"mbox": [location]}
    if not (volumes := volumes_in(reply)):
        raise FaultcastError(str(reply.unexpected_content("an index of mail archives")))
    return volumes


def _download(client: Client, addresses: list[str], state: dict[str, dict[str, str]]) -> tuple[Reply, list[bytes]]:
    address, *others = addresses
    # A validator belongs to one address.
    headers = state["validators"] if state and address.endswith(".gz") == bool(state["was_zipped"]) else {}
    try:
        return client.fetch(address, None, lambda reply: (reply, mails_in(reply)), headers=headers, retries=2)
    except HttpError as error:
        if error.status != 404 or not others:
            raise
        return _download(client, others, state)


def _store(archive: Archive, name: str, reply: Reply, mails: list[bytes], before: dict[str, object]) -> Iterator[Event]:
    pairs = (("If-None-Match", "ETag"), ("If-Modified-Since", "Last-Modified"))
    state = {
        "validators": {asked: reply.headers[sent] for asked, sent in pairs if sent in reply.headers},
        "was_zipped": reply.safe_url.endswith(".gz"),
        "sha256": hashlib.sha256(reply.content).hexdigest(),
    }
    if before.get("sha256") == state["sha256"]:
        archive.cursor["volumes"][name] = {"messages": archive.count(name), "state": state}
    elif not mails and archive.count(name):
        yield from archive.reject_volume(name, "it is now empty; the mail stored from it is kept")
    else:
        yield from archive.replace_volume(name, mails, state)
        yield archive.checkpoint()
