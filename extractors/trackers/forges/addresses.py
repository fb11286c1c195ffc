"""Finds a forge's root and the repository in an address that a user has copied from a browser or an API."""

import re
from urllib.parse import unquote, urlsplit

from faultcast.extractors.http.origins import Origin
from faultcast.extractors.tracker_settings import Tracker

OWNER_AND_NAME = re.compile(r"[\w.-]*\w[\w.-]*/(?!\.+$)[\w.-]+")
_API = re.compile(r"/api/v\d(?:/repos|/projects)?(?=/|$)")
_PAGES = "issues|pulls?|releases|tags|milestones?|labels|wiki|tree|blob|src|commits?|actions"


def repository_candidates(source: Tracker, *, has_subgroups: bool = False) -> list[tuple[str, str]]:
    """Return each (root, repository) that a source may mean, likeliest first. A forge may be served from a folder."""
    origin, path = Origin.of(source.location), unquote(urlsplit(source.location).path).rstrip("/")
    product = source.product or ""
    if api := _API.search(path):
        in_path = _without_page(path[api.end() :])
        return [(f"{origin}{path[: api.start()]}", product or in_path.strip("/"))] if product or in_path else []
    path = _without_page(path)
    if "/" in product or (has_subgroups and product.isdecimal()):
        return [(f"{origin}{path.removesuffix(f'/{product}')}", product)]
    parts = path.split("/")[1:]
    starts = range(min(2, len(parts) - 1)) if has_subgroups else range(len(parts) - 1)[-1:]
    return [("/".join([str(origin), *parts[:start]]), "/".join(parts[start:])) for start in starts]


def api_root(location: str, version: int) -> str:
    """Return the root of a forge's API, from its own address or the API's."""
    return f"{location.rstrip('/').removesuffix(f'/api/v{version}')}/api/v{version}"


def _without_page(path: str) -> str:
    """/acme/widget/issues/12, /acme/widget/-/boards and /acme/widget.git are all /acme/widget."""
    path = path.partition("/-/")[0]
    page = re.match(rf"((?:/[^/]+){{2,}}?)/(?:{_PAGES})(?:/|$)", path)
    return (page[1] if page else path).removesuffix(".git")
