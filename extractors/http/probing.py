"""A server of unknown kind, which each kind of source may ask whether it is one of its own."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin, token_variable
from faultcast.extractors.http.replies import (
    CutOffError,
    HttpError,
    LoginError,
    Reply,
    ServerError,
    UnexpectedReplyError,
)
from faultcast.extractors.login import LoginScheme
from faultcast.extractors.source import Source

# The settings that detection found, besides the kind.
Found = dict[str, str]

_PAGE_OF_SITE = re.compile(r"/(\w+\.cgi|rest|browse|projects|secure|issues|jira/software)(/.*)?$")
_ACCEPT = {"Accept": "application/json, text/html;q=0.5, */*;q=0.1"}


class Site:
    """A server being identified.

    `roots` are where it may begin, if the address is that of one of its pages. `errors` gathers its refusals.
    """

    def __init__(self, source: Any, context: Context) -> None:
        self.ask_as(source)
        self._context = context
        parts = urlsplit(source.location)
        self.origin, self.path = Origin.of(source.location), parts.path.rstrip("/")
        self.query = dict(parse_qsl(parts.query.replace(";", "&")))
        paths = dict.fromkeys((_PAGE_OF_SITE.sub("", self.path), self.path))
        self.roots = [f"{self.origin}{path}" for path in paths]
        self.errors: list[FaultcastError] = []

    def ask_as(self, source: Any) -> None:
        """Take up the settings of the kind whose turn it is. A wrong address should be reported in seconds."""
        self.source = source.model_copy(update={"retries": min(source.retries, 2)})

    def answers(self, url: str, test: Callable[[Reply], object], login: LoginScheme | None = None) -> bool:
        """Say whether the reply to an address passes a test. With no `login`, it is scraped as a page."""
        client = Client(self.source, self._context, login) if login else self._scraper
        try:
            return bool(client.fetch(url, None, test, headers=_ACCEPT))
        except (HttpError, LoginError, UnexpectedReplyError, ServerError) as error:
            if not isinstance(error, CutOffError):
                self.errors.append(error)
            return False

    def mentions(self, pattern: str) -> bool:
        """Say whether the page at the address given has a match for a pattern, in any letter case."""
        return self.answers(self.source.location, lambda reply: re.search(pattern, reply.text, re.IGNORECASE))

    @cached_property
    def front_page(self) -> Reply:
        """The page at the address given. Unlike the methods above, this raises if it cannot be read."""
        return self._scraper.get(self.source.location)

    @property
    def login_hint(self) -> str:
        """How to give this site a token."""
        return f"A private one needs a token in {token_variable(self.source.location)}."

    def tracker_at(self, root: str, product_in_address: str | None) -> Found:
        """Return the settings of a tracker found at `root`. A product that was given wins."""
        product = self.source.product or product_in_address
        return {"location": root, "product": product} if product else {"location": root}

    def failure(self, kinds: Sequence[str]) -> FaultcastError:
        """Return the error for a server that is none of these kinds."""
        if refusals := [error for error in self.errors if isinstance(error, LoginError | ServerError)]:
            return refusals[0]
        hint = next((f" {error}" for error in self.errors if isinstance(error, UnexpectedReplyError)), "")
        return UsageError(
            f"{self.source.location} does not answer as any of: {', '.join(kinds)}.{hint} "
            "If you know what it is, give --kind."
        )

    @cached_property
    def _scraper(self) -> Client:
        return Client(self.source, self._context, Source.login, scraping=True)
