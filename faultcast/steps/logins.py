"""The tokens that an orchestrator holds for a project's sources."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from faultcast.base.errors import UsageError

if TYPE_CHECKING:
    from faultcast.extractors.context import TokenOf


@dataclass(frozen=True)
class Login:
    """A source's token, and the one host that it is for."""

    host: str
    token: str = field(repr=False)

    def token_for(self, location: str) -> str | None:
        """Return the token for an address on its host, and None for a path. Any other host raises UsageError."""
        if "://" not in location:
            return None
        wanted = urlsplit(location).hostname
        given = urlsplit(self.host if "://" in self.host else f"//{self.host}").hostname
        if given != wanted and {given, wanted} != {"github.com", "api.github.com"}:
            raise UsageError(f"the connection's host is {given or 'empty'}, so its token is not sent to {wanted}.")
        return self.token


# Gives a source's login, if it has one, from the project's name and the source's.
LoginOf = Callable[[str, str], Login | None]


def tokens(project: str, login_of: LoginOf | None) -> "TokenOf":
    """Return what gives each of a project's sources its token. A source at a path is not asked for."""

    def token_of(source: str, location: str) -> str | None:
        login = login_of(project, source) if login_of and "://" in location and not location.startswith("s3:") else None
        try:
            return login.token_for(location) if login else None
        except UsageError:
            # Mail archives share a login, so one on another host just goes without.
            if source.startswith("mail."):
                return None
            raise

    return token_of
