"""How a kind of server takes a token, and how it says that a login was refused."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from faultcast.extractors.http.replies import Reply


@dataclass(frozen=True)
class Credentials:
    """The headers and query parameters that carry a token."""

    headers: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)


def authorization(token: str) -> Credentials:
    """Return a token in the Authorization header: NAME:PASSWORD as a basic login, and any other as a bearer's."""
    scheme, secret = ("Basic", base64.b64encode(token.encode()).decode()) if ":" in token else ("Bearer", token)
    return Credentials({"Authorization": f"{scheme} {secret}"})


def has_refusing_status(reply: "Reply") -> bool:
    """Say whether a reply's status means that the login is missing or wrong."""
    return reply.status in {401, 403}


@dataclass(frozen=True)
class LoginScheme:
    """One kind of server's way of logging in.

    `is_refusal` tells a refused login from any other failure. `ignores_token` tells a reply that looks sound, but was
    given as to an anonymous user. With `finds_token`, the host's usual variables are tried when no token is named;
    without it, a token that is meant for another service on the same host is never sent. `advice` is added to the
    message of a refused token.
    """

    credentials: Callable[[str], Credentials] = authorization
    is_refusal: Callable[["Reply"], bool] = has_refusing_status
    ignores_token: Callable[["Reply"], bool] | None = None
    finds_token: bool = True
    advice: str = ""
