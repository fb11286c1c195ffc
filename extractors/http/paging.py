"""Follows a list's links from page to page."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.replies import UnexpectedReplyError

Page = TypeVar("Page")


def linked_pages(url: str, site: Origin, title: str, read: Callable[[str], tuple[Page, str | None]]) -> Iterator[Page]:
    """Yield the page at an address, and those after it. `read` returns a page and the next one's address, if any."""
    visited = set()
    next_url: str | None = url
    while next_url:
        if next_url in visited or not site.includes(Origin.of(next_url)):
            raise UnexpectedReplyError(f"{title}'s link to the next page leads in a circle or to another site.")
        visited.add(next_url)
        page, next_url = read(next_url)
        yield page
