"""Which addresses count as the same site, and so may share a token."""

import ipaddress
import os
import re
import subprocess
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from urllib.parse import urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.source import Source

_USUAL_VARIABLES = {
    "api.github.com": ("GITHUB_TOKEN", "GH_TOKEN"),
    "github.com": ("FAULTCAST_TOKEN_API_GITHUB_COM", "GITHUB_TOKEN", "GH_TOKEN"),
    "gitlab.com": ("GITLAB_TOKEN",),
    **dict.fromkeys(("sentry.io", "us.sentry.io", "de.sentry.io"), ("SENTRY_AUTH_TOKEN",)),
}


class Origin(NamedTuple):
    """A site's scheme, host and port."""

    scheme: str
    host: str
    port: int

    @classmethod
    def of(cls, url: str) -> "Origin":
        """Return an address's origin. Raises UsageError if it is not a web address."""
        try:
            parts = urlsplit(url)
            port = parts.port or (443 if parts.scheme == "https" else 80)
        except ValueError:
            raise UsageError("the address is malformed.") from None
        # requests and urlsplit disagree on where the host ends in an address with a backslash.
        if parts.scheme not in {"http", "https"} or not parts.hostname or "\\" in parts.netloc:
            raise UsageError("an address must start with http:// or https:// and name a host.")
        return cls(parts.scheme, parts.hostname, port)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}" + (
            "" if self.port == {"http": 80, "https": 443}[self.scheme] else f":{self.port}"
        )

    def includes(self, other: "Origin") -> bool:
        """Say whether another origin is the same site, or its upgrade to HTTPS."""
        return other == self or (self.port == 80 and other == ("https", self.host, 443))

    @property
    def is_loopback(self) -> bool:
        """Whether the host is this machine."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def token_variable(url: str) -> str:
    """Return the name of a site's token variable, such as FAULTCAST_TOKEN_BUGS_EXAMPLE_ORG.

    A hyphen becomes two underscores, so that no two hosts share a name.
    """
    return "FAULTCAST_TOKEN_" + re.sub(r"\W", "_", Origin.of(url).host.replace("-", "__")).upper()


def source_token(source: Source, context: Context, from_host_variables: bool = True) -> str | None:
    """Return a source's token: an Airflow connection's, else that in token_env, else that in the host's variables.

    For github.com, the login of the `gh` command comes last.
    """
    if context.token:
        return context.token.strip()
    if source.token_env:
        if not os.environ.get(source.token_env):
            raise UsageError(f"token_env names {source.token_env}, which is not set in the environment.")
        return os.environ[source.token_env].strip()
    names = token_variables(source.location) if from_host_variables else []
    found = next((os.environ[name].strip() for name in names if os.environ.get(name)), None)
    return found or (_token_of_gh() if "GH_TOKEN" in names else None)


@cache
def _token_of_gh() -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        command = ["gh", "auth", "token", "--hostname", "github.com"]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=10, check=True)
        return done.stdout.strip() or None
    return None


def advised_variable(url: str) -> str:
    """Return the variable that a user is told to put a site's token in."""
    return next((name for name in token_variables(url) if not name.startswith("FAULTCAST")), token_variable(url))


def token_variables(url: str) -> list[str]:
    """Return the variables in which a site's token is looked for, in order."""
    origin = Origin.of(url)
    usual = _USUAL_VARIABLES.get(origin.host, ()) if (origin.scheme, origin.port) == ("https", 443) else ()
    return [token_variable(url), *usual]
