"""What the trigger of a DAG may have the workers read. Whoever can trigger one need not be trusted with their disks."""

import ipaddress
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from faultcast.base.addresses import shown
from faultcast.base.errors import UsageError
from faultcast.extractors.source import is_remote
from faultcast.storage.home import Home

VARIABLE = "FAULTCAST_ALLOWED_SOURCES"
_OF_FAULTCAST = {"lake", "trash", "cache", "airflow", "projects", "outbox", "catalogues"}


def check_allowed(home: Home, sources: Mapping[str, Mapping[str, Any]]) -> None:
    """Raise UsageError unless each source is a server's address, a user's file in the home, or under $VARIABLE.

    A variable's token goes only to an address under $VARIABLE, or any secret of a worker's could be sent anywhere.
    """
    allowed = [_plain(each.strip()) for each in os.environ.get(VARIABLE, "").split(",") if each.strip()]
    for role, source in sources.items():
        given = str(source["location"])
        place = _plain(given)
        if any(_is_under(place, each) for each in allowed):
            continue
        if source.get("token_env"):
            problem = "may not be sent a variable's token"
        elif not (_is_a_server(given) or _is_in_the_home(home, place)):
            problem = "is neither a server's address nor a file that was put in the home"
        else:
            continue
        raise UsageError(
            f"The source {role} {problem}. To allow it, list its folder or address in the workers' {VARIABLE}."
        )


def _plain(location: str) -> str:
    """Return a location with its links and dots resolved."""
    if not (is_remote(location) or location.startswith("s3://")):
        return str(Path(location).expanduser().resolve())
    scheme, _, rest = location.partition("://")
    if scheme == "file":
        return str(Path(rest).resolve()) if "%" not in rest else location
    return f"{scheme}://{os.path.normpath(f'/{rest}').lstrip('/')}" if rest and ".." not in rest else ""


def _is_under(place: str, folder: str) -> bool:
    return bool(place and folder) and f"{place}/".startswith(f"{folder.rstrip('/')}/")


def _is_a_server(location: str) -> bool:
    with suppress(ValueError):
        # A cloud's machine has its credentials at such an address.
        if ipaddress.ip_address(urlsplit(location).hostname or "").is_link_local:
            return False
    return is_remote(location) and not location.lower().startswith("file:")


def _is_in_the_home(home: Home, place: str) -> bool:
    inside = place.removeprefix(f"{shown(home.root)}/")
    return inside != place and inside.partition("/")[0] not in _OF_FAULTCAST
