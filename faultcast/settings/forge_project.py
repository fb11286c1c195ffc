"""A project from nothing but its address on a forge: its name, and where its code is."""

import re
from collections.abc import Iterator

from faultcast.base.errors import UsageError
from faultcast.extractors.credentials import has_credentials
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.source import is_remote
from faultcast.extractors.tracker_settings import Tracker
from faultcast.extractors.trackers.forges.addresses import repository_candidates


def web_address(address: str) -> str:
    """Return a repository's web address, also from git@host:owner/name.git or github.com/owner/name."""
    if has_credentials(address):
        raise UsageError("An address must not hold a login or token. Put it in the environment; see --token-env.")
    if ssh := re.fullmatch(r"(?:ssh://)?[\w.-]+@([\w.-]+)(?::\d+/|[:/])(.+)", address):
        return f"https://{ssh[1]}/{ssh[2]}"
    return address if "://" in address else f"https://{address}"


def project_name(address: str) -> str:
    """Return the repository's name, as far as a project may have it."""
    if not (candidates := repository_candidates(Tracker(location=address), has_subgroups=True)):
        raise UsageError(
            f"{address} names no repository. Give one as https://HOST/OWNER/REPOSITORY, "
            "or use `faultcast add NAME --tracker ADDRESS`."
        )
    return as_project_name(candidates[0][1].rpartition("/")[2])


def as_project_name(text: str) -> str:
    """Return a text as far as a project's name may have it."""
    return re.sub(r"[^A-Za-z0-9._-]+", "-", text).lstrip("._-")[:64]


def names_an_owner(address: str) -> bool:
    """Say whether a forge's address is that of an organisation, a group or a user, and not of a repository."""
    return bool(re.fullmatch(r"https?://[^/]+(/orgs/[^/]+(/repositories)?|/groups/.+|/[^/]+)/?", web_address(address)))


def clone_addresses(tracker: Tracker, advertised: str | None) -> Iterator[str]:
    """Yield where a forge's repository may be cloned. The forge's own word is taken only for its own host."""
    root = re.sub(r"/api/v\d$", "", tracker.location).replace("//api.github.com", "//github.com")
    yield (usual := f"{root}/{tracker.product}.git")
    if advertised and advertised != usual and not has_credentials(advertised):
        forge = Origin.of(root)
        if advertised.startswith(("http://", "https://")):
            code = Origin.of(advertised)
            is_own = code.host == forge.host or (code.is_loopback and forge.is_loopback)
        else:
            is_own = forge.is_loopback and (advertised.startswith("file:///") or not is_remote(advertised))
        if is_own:
            yield advertised
