"""Works out what kind of tracker an address or a path is. The result is the settings that say so."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from extractors.context import Context
from extractors.http.client import Client, Credentials
from extractors.http.origins import Origin
from extractors.http.replies import CutOffError, HttpError, RefusedError, Reply, ServerError, ShapeError
from extractors.source import Tracker
from extractors.text import decode, open_bytes, open_text
from extractors.trackers import github
from extractors.trackers.bugzilla import bug_xml, rest
from extractors.trackers.gnats import page, stores
from extractors.trackers.jira import api as jira
from warehouse.errors import FaultcastError, UsageError

Found = dict[str, str]

_PAGE_OF_SITE = re.compile(r"/(\w+\.cgi|rest|browse|projects|secure|issues|jira/software)(/.*)?$")
_JIRA_KEY = re.compile(r"/(?:browse|projects)/([A-Z][A-Z0-9_]*)")
_PROBED_NUMBERS = 5


def detect(source: Tracker, context: Context) -> Found:
    if "://" not in source.location:
        return {"kind": _saved_kind(Path(source.location))}
    Origin.of(source.location)
    # A wrong address should be reported in seconds.
    return _Probe(source.model_copy(update={"retries": min(source.retries, 2)}), context).run()


def _saved_kind(path: Path) -> str:
    if path.is_dir() or (path.is_file() and stores.is_tar(path)):
        return "gnats"
    with suppress(FaultcastError, OSError):
        with open_text(path) as file:
            if bug_xml.is_bugzilla_xml(file.read(1 << 16)):
                return "bugzilla-xml"
        with open_bytes(path) as content:
            head = decode(content.read(1 << 16))
        if re.match(r"From \S+ .*\d:\d\d", head) or (
            re.match(r"\s*([<>]|[\w-]+: )", head) and len(page.page_fields(head)) >= 3
        ):
            return "gnats"
    return "file"


def _mentions(pattern: str, reply: Reply) -> bool:
    return bool(re.search(pattern, reply.text, re.IGNORECASE))


class _Probe:
    def __init__(self, source: Tracker, context: Context) -> None:
        self._source, self._context = source, context
        self._parts = urlsplit(source.location)
        self._origin = Origin.of(source.location)
        self._path = self._parts.path.rstrip("/")
        self._query = dict(parse_qsl(self._parts.query.replace(";", "&")))
        self._roots = list(
            dict.fromkeys(f"{self._origin}{path}" for path in (_PAGE_OF_SITE.sub("", self._path), self._path))
        )
        self._doubts: list[FaultcastError] = []

    def run(self) -> Found:
        if self._origin.host in {"github.com", "www.github.com", "api.github.com"}:
            repository = "/".join(self._path.removeprefix("/repos").split("/")[1:3]).removesuffix(".git")
            product = self._source.product if "/" in (self._source.product or "") or not repository else repository
            return {"kind": "github", "location": "https://api.github.com", "product": product or ""}
        if "gnatsweb" in self._path:
            return {"kind": "gnatsweb"}
        if re.search(r"\{number\}|=$", self._source.location):
            return {"kind": "gnats-pages"}
        for probe in (self._bugzilla, self._jira, self._github, self._pages):
            if found := next(probe(), None):
                return found
        refusals = [doubt for doubt in self._doubts if isinstance(doubt, RefusedError | ServerError)]
        if refusals:
            raise refusals[0]
        hint = next((f" {doubt}" for doubt in self._doubts if isinstance(doubt, ShapeError)), "")
        raise UsageError(
            f"{self._source.location} does not answer as Bugzilla, Jira, GitHub or GNATS.{hint} "
            "If you know what it is, give --kind."
        )

    def _ask(self, client: Client, url: str, test: Callable[[Reply], object]) -> bool:
        try:
            return bool(
                client.fetch(url, None, test, headers={"Accept": "application/json, text/html;q=0.5, */*;q=0.1"})
            )
        except (HttpError, RefusedError, ShapeError, ServerError) as error:
            if not isinstance(error, CutOffError):
                self._doubts.append(error)
            return False

    def _client(self, present: Callable[[str], Credentials]) -> Client:
        return Client(self._source.location, self._source, self._context, present)

    def _bugzilla(self) -> Iterator[Found]:
        def is_version(reply: Reply) -> bool:
            body = reply.json()
            return isinstance(body, dict) and bool("version" in body or (body.get("error") and "code" in body))

        def header_only(token: str) -> Credentials:
            """Until the server is known to be Bugzilla, the token stays out of addresses, which servers log."""
            return Credentials(rest.credentials(token).headers)

        for root in self._roots:
            doubts = len(self._doubts)
            answers = self._ask(self._client(header_only), f"{root}/rest/version", is_version)
            if answers or any(getattr(doubt, "code", None) in rest.LOGIN_CODES for doubt in self._doubts[doubts:]):
                yield self._found("bugzilla", root, self._query.get("product"))

    def _jira(self) -> Iterator[Found]:
        def is_server_info(reply: Reply) -> bool:
            return isinstance(body := reply.json(), dict) and bool(
                {"deploymentType", "versionNumbers", "baseUrl"} & body.keys()
            )

        key = _JIRA_KEY.search(self._path)
        for root in self._roots:
            if self._ask(self._client(jira.credentials), f"{root}/rest/api/2/serverInfo", is_server_info):
                yield self._found("jira", root, key and key[1])

    def _github(self) -> Iterator[Found]:
        named = re.fullmatch(r"(.*?)(?:/repos)?/([\w-]+/[\w.-]+)", self._path.removesuffix("/issues"))
        is_given = github.REPOSITORY.fullmatch(self._source.product or "")
        repository = self._source.product if is_given else named and named[2]
        prefix = named[1] if named and named[2] == repository else self._path
        for root in (f"{self._origin}{prefix}", f"{self._origin}/api/v3") if repository else ():
            if self._ask(
                self._client(github.credentials), f"{root}/repos/{repository}/issues?per_page=1", github.listed
            ):
                yield {"kind": "github", "location": root, "product": repository or ""}
        if is_given and all(getattr(doubt, "status", None) == 404 for doubt in self._doubts):
            self._doubts.append(
                ShapeError(f"If it is GitHub, it has no repository {repository} that this login can see.")
            )

    def _pages(self) -> Iterator[Found]:
        client = Client(self._source.location, self._source, self._context, scraping=True)
        root = self._roots[0]
        if self._ask(client, f"{root}/show_bug.cgi?ctype=xml&id=1", lambda reply: bug_xml.is_bugzilla_xml(reply.text)):
            yield self._found("bugzilla-classic", root, self._query.get("product"))
        for kind, word in (("gnatsweb", "gnatsweb"), ("bugzilla-classic", r"buglist\.cgi|bugzilla")):
            if self._ask(client, self._source.location, partial(_mentions, word)):
                yield {"kind": kind} if kind == "gnatsweb" else self._found(kind, root, self._query.get("product"))
        if re.search("gnats|query-pr", self._source.location):
            yield {"kind": "gnats-pages"}
        for number in range(self._source.first_number, self._source.first_number + _PROBED_NUMBERS):
            if self._ask(client, f"{self._origin}{self._path}/{number}", page.report_in):
                yield {"kind": "gnats-pages"}

    def _found(self, kind: str, root: str, product: str | None) -> Found:
        product = self._source.product or product
        return {"kind": kind, "location": root} | ({"product": product} if product else {})
