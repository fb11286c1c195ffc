"""The links of an archive's page that stay within the archive."""

from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urldefrag, urljoin, urlsplit

from bs4 import BeautifulSoup
from bs4.filter import SoupStrainer

from faultcast.base.errors import UsageError
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.replies import Reply

MAX_INDEX_PAGES = 20_000


def folder_of(reply: Reply) -> str:
    """Return where a page's relative links start, after any redirect."""
    name = reply.safe_url.rpartition("/")[2]
    return reply.safe_url.removesuffix(name) if name.endswith((".html", ".htm")) else reply.safe_url.rstrip("/") + "/"


def links(reply: Reply, within: str) -> Iterator[str]:
    """Yield a page's links that are on the site and under the path of `within`, each once and in order."""
    base, seen = reply.safe_url if reply.safe_url.endswith((".html", ".htm")) else folder_of(reply), set()
    for link in BeautifulSoup(reply.text, "lxml", parse_only=SoupStrainer("a")).find_all("a", href=True):
        with suppress(ValueError, UsageError):
            url = urldefrag(urljoin(base, str(link["href"]).strip())).url
            path = urlsplit(url).path
            is_inside = path.startswith(urlsplit(within).path) and "/../" not in path.lower().replace("%2e", ".")
            if Origin.of(within).includes(Origin.of(url)) and is_inside and url not in seen:
                seen.add(url)
                yield url
