"""Lists what an address holds: the repositories of an organisation or group on a forge, or a Jira's projects."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any
from urllib.parse import quote, urlsplit

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin, advised_variable
from faultcast.extractors.http.paging import linked_pages
from faultcast.extractors.http.replies import HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.registry import kind_named
from faultcast.extractors.trackers.forges.forge import json_list, json_object

_KIND_OF_HOST = {"github.com": "github", "gitlab.com": "gitlab", "codeberg.org": "gitea", "gitea.com": "gitea"}
_PAGE_OF_AN_OWNER = re.compile(r"^/(?:orgs|groups)(?=/)|/-/.*|/repositories$")


@dataclass(frozen=True)
class Member:
    """One repository or project, with its tracker's settings. `left_out` says why it is not worth following."""

    kind: str
    location: str
    product: str
    left_out: str | None = None


def members(address: str, settings: Mapping[str, Any], context: Context) -> list[Member]:
    """Return all that an address holds. `settings` are a tracker's, and may name its kind."""
    origin = Origin.of(address)
    path = _PAGE_OF_AN_OWNER.sub("", urlsplit(address).path.rstrip("/"))
    chosen = settings.get("kind") or _KIND_OF_HOST.get(origin.host.removeprefix("www."))
    if chosen and chosen not in _LISTERS:
        raise UsageError(f"Several projects can be added at once from {', '.join(_LISTERS)}, and not from {chosen}.")
    refusals: list[FaultcastError] = []
    for kind in [chosen] if chosen else _LISTERS:
        for location, url, read in _LISTERS[kind](origin, path):
            source: Any = kind_named("tracker", kind).settings.model_construct(**{**settings, "location": location})
            found: list[Member] = []
            try:
                client = Client(source, context)
                for item in _items(client, _with_private_ones(client, url) if kind == "github" else url):
                    product, left_out = read(item)
                    found.append(Member(kind, location, product, left_out))
                return sorted(set(found), key=lambda member: member.product.lower())
            except (HttpError, LoginError, UnexpectedReplyError, KeyError) as error:
                if found:
                    raise FaultcastError(f"The list at {address} broke off, and nothing was added: {error}") from None
                refusals += [error] if isinstance(error, LoginError) else []
    raise next(iter(refusals), None) or UsageError(
        f"{address} is not an organisation or group on GitHub, GitLab or Gitea, nor a Jira, that this login can see. "
        f"A private one needs a token in {advised_variable(address)}."
    )


# A tracker's location, the address of a list, and what gives an item's product and why it is left out.
_Listing = tuple[str, str, Callable[[Mapping[str, Any]], tuple[str, str | None]]]


def _gitea(origin: Origin, path: str) -> Iterator[_Listing]:
    folder, _, owner = path.rpartition("/")
    for owners in ("orgs", "users") if owner else ():
        yield f"{origin}{folder}", f"{origin}{folder}/api/v1/{owners}/{owner}/repos?limit=50", _repository


def _github(origin: Origin, path: str) -> Iterator[_Listing]:
    folder, _, owner = path.rpartition("/")
    is_public = origin.host.removeprefix("www.") == "github.com"
    for api in ["https://api.github.com"] if is_public else [f"{origin}{folder}", f"{origin}{folder}/api/v3"]:
        for owners in ("orgs", "users") if owner else ():
            yield api, f"{api}/{owners}/{owner}/repos?per_page=100", _repository


def _with_private_ones(client: Client, url: str) -> str:
    """Return the address of the token's own repositories in place of that user's, which lists only public ones."""
    if client.has_token and (found := re.fullmatch(r"(.*)/users/([^/]+)/repos\?(.*)", url)):
        with suppress(HttpError, LoginError, UnexpectedReplyError):
            if str(client.fetch(f"{found[1]}/user", None, json_object)[1].get("login")).lower() == found[2].lower():
                return f"{found[1]}/user/repos?affiliation=owner&{found[3]}"
    return url


def _gitlab(origin: Origin, path: str) -> Iterator[_Listing]:
    parts = path.split("/")[1:]
    for start in range(min(2, len(parts))):
        root, group = "/".join([str(origin), *parts[:start]]), quote("/".join(parts[start:]), safe="")
        query = "include_subgroups=true&with_shared=false&order_by=id&sort=asc&per_page=100"
        yield root, f"{root}/api/v4/groups/{group}/projects?{query}", _gitlab_project


def _jira(origin: Origin, path: str) -> Iterator[_Listing]:
    # Cloud has the first, and Server the second.
    for listing in ("project/search", "project"):
        yield f"{origin}{path}", f"{origin}{path}/rest/api/2/{listing}", _jira_project


_LISTERS = {"gitea": _gitea, "gitlab": _gitlab, "github": _github, "jira": _jira}


def _repository(item: Mapping[str, Any]) -> tuple[str, str | None]:
    has_no_issues = item.get("has_issues") is False or item.get("external_tracker")
    return str(item["full_name"]), _why_left_out(item.get("fork"), item.get("archived"), has_no_issues)


def _gitlab_project(item: Mapping[str, Any]) -> tuple[str, str | None]:
    has_no_issues = item.get("issues_enabled") is False
    why = _why_left_out(item.get("forked_from_project"), item.get("archived"), has_no_issues)
    is_going = item.get("marked_for_deletion_on") or item.get("marked_for_deletion_at")
    return str(item["path_with_namespace"]), "awaiting deletion" if is_going else why


def _jira_project(item: Mapping[str, Any]) -> tuple[str, str | None]:
    return str(item["key"]), _why_left_out(False, item.get("archived"), False)


def _why_left_out(is_fork: object, is_archived: object, has_no_issues: object) -> str | None:
    reasons = {"fork": is_fork, "archived": is_archived, "no issue tracker": has_no_issues}
    return next((reason for reason, holds in reasons.items() if holds), None)


def _items(client: Client, url: str) -> Iterator[Any]:
    read = partial(client.fetch, parameters=None, parse=_page, headers={"Accept": "application/json"})
    return chain.from_iterable(linked_pages(url, client.origin, "The server", read))


def _page(reply: Reply) -> tuple[list[Any], str | None]:
    """Return a page's items, and the address of the next. Jira Cloud has both in an object."""
    if isinstance(reply.json(), list):
        return json_list(reply)[1], reply.next_url
    body = json_object(reply)[1]
    if not isinstance(body.get("values"), list):
        raise reply.unexpected_content("a list")
    return [item if isinstance(item, dict) else {} for item in body["values"]], body.get("nextPage")
