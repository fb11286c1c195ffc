"""Works out what kind of mail archive an address or a path is, and its list's name."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from extractors.context import Context
from extractors.http.client import Client
from extractors.mail import hyperkitty, mhonarc, pipermail, ponymail, public_inbox
from extractors.source import MailArchive, is_remote

_SUFFIXES = re.compile(r"(\.(mbox|txt|gz|eml|git))+$")
_NOT_A_LIST = re.compile(r"(19|20)\d\d.*|Week-of-.*|.*\.html?|all|mbox|")


def detect(source: MailArchive, context: Context) -> dict[str, str]:
    location = source.location
    if not is_remote(location):
        return {"kind": "public-inbox" if public_inbox.local_epochs(Path(location)) else "file"}
    if hyperkitty.ADDRESS.match(location):
        return {"kind": "hyperkitty"}
    if ponymail.list_in(location):
        return {"kind": "ponymail"}
    if "l" in dict(parse_qsl(urlsplit(location).query)):
        return {"kind": "marc"}
    if re.search(r"\.(mbox|txt|gz)$", location):
        return {"kind": "pipermail"}
    quick = source.model_copy(update={"retries": min(source.retries, 2)})
    reply = Client(location, quick, context, scraping=True).get(location)
    if re.search(r"public-inbox|_/text/(help|mirror)|all\.mbox\.gz", reply.text):
        return {"kind": "public-inbox"}
    is_mhonarc = not pipermail.volumes_in(reply) and mhonarc.periods_in(reply)
    return {"kind": "mhonarc" if is_mhonarc else "pipermail"}


def list_name(location: str) -> str:
    """The last part of the address that is not a volume: r-devel for r-devel/2009-May.txt.gz."""
    if not is_remote(location):
        parts = list(Path(location).parts)
    elif named := ponymail.list_in(location):
        return "@".join(named)
    else:
        address = urlsplit(location)
        parts = [address.hostname or "", *unquote(address.path).split("/"), dict(parse_qsl(address.query)).get("l", "")]
        if found := hyperkitty.ADDRESS.match(location):
            parts = [unquote(found[2])]
    names = (_SUFFIXES.sub("", part) for part in reversed(parts))
    return next((name for name in names if not _NOT_A_LIST.fullmatch(name)), "mail")
