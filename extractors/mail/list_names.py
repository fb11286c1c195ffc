"""Works out a mailing list's name from its archive's address or path."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from faultcast.extractors.mail import hyperkitty, ponymail
from faultcast.extractors.source import is_remote

_SUFFIXES = re.compile(r"(\.(mbox|txt|gz|eml|git))+$")
_NOT_A_LIST = re.compile(r"(19|20)\d\d.*|Week-of-.*|.*\.html?|all|mbox|")


def list_name(location: str) -> str:
    """Return the last part of the address that is not a volume: r-devel for r-devel/2009-May.txt.gz."""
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
