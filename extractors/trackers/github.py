"""GitHub's issues, without its pull requests. The API gives no version history, so an issue has its latest labels."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from faultcast.extractors.context import Context, Period
from faultcast.extractors.http.client import Client, Credentials, Parameters
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.records import Issue
from faultcast.extractors.source import Tracker
from faultcast.extractors.trackers.reading import BatchSplitter, field_text, instant, read_or_reject
from faultcast.extractors.trackers.windows import Query, Result, ServerInfo, Window, sync
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.events import Event

REPOSITORY = re.compile(r"[\w-]+/(?!\.+$)[\w.-]+")
# Bounds the work of a pattern on text that anyone can write.
BODY_CHARACTERS = 20_000


def recognise(source: Tracker) -> Found | None:
    """Claim an address on github.com."""
    if Origin.of(source.location).host not in {"github.com", "www.github.com", "api.github.com"}:
        return None
    path = urlsplit(source.location).path.rstrip("/")
    repository = "/".join(path.removeprefix("/repos").split("/")[1:3]).removesuffix(".git")
    product = source.product if "/" in (source.product or "") or not repository else repository
    return {"location": "https://api.github.com", "product": product or ""}


def probe(site: Site) -> Found | None:
    """Claim a server that lists the repository's issues as GitHub Enterprise does."""
    in_path = re.fullmatch(r"(.*?)(?:/repos)?/([\w-]+/[\w.-]+)", site.path.removesuffix("/issues"))
    is_given = REPOSITORY.fullmatch(site.source.product or "")
    if not (repository := site.source.product if is_given else in_path and in_path[2]):
        return None
    prefix = in_path[1] if in_path and in_path[2] == repository else site.path
    for root in (f"{site.origin}{prefix}", f"{site.origin}/api/v3"):
        if site.answers(f"{root}/repos/{repository}/issues?per_page=1", json_list, credentials):
            return {"location": root, "product": repository}
    if is_given and all(getattr(error, "status", None) == 404 for error in site.errors):
        site.errors.append(
            UnexpectedReplyError(f"If it is GitHub, it has no repository {repository} that this login can see.")
        )
    return None


def extract(source: Tracker, context: Context) -> Iterator[Event]:
    """Yield the issues that changed since the last run."""
    return sync(GitHub(source, context), source, context)


def describe(source: Tracker, context: Context) -> str:
    """Say which labels will mean a defect, and where versions will come from."""
    labels = [name for key, name in GitHub(source, context).open().names.items() if key.startswith("labels")]
    meant = [name for name in labels if name.casefold() in map(str.casefold, source.defect_labels)]
    defects = f"labelled {', '.join(meant)}" if meant else "of type Bug; no label is in the setting defect_labels"
    places = " or ".join(source.version_from)
    return f"GitHub's {source.product}; defects are those {defects}; versions come from the {places}"


def credentials(token: str) -> Credentials:
    """Return a token as GitHub takes it."""
    return Credentials({"Authorization": f"Bearer {token}"})


def json_list(reply: Reply) -> tuple[Reply, list[Any]]:
    """Return a reply with the list that is its body."""
    if not isinstance(items := reply.json(), list):
        raise reply.unexpected_content("GitHub's list")
    return reply, [item if isinstance(item, dict) else {} for item in items]


class GitHub:
    """One repository on GitHub, as a TrackerApi."""

    def __init__(self, source: Tracker, context: Context) -> None:
        if not REPOSITORY.fullmatch(source.product or ""):
            raise UsageError("GitHub needs --product OWNER/REPOSITORY.")
        self._source, self._context = source, context
        self._root = source.location.rstrip("/")
        self._repository = f"{self._root}/repos/{source.product}"
        self._client = Client(source.location, source, context, credentials)
        self._client.session.headers["Accept"] = "application/vnd.github+json"
        self._defect_labels = {label.casefold() for label in source.defect_labels}
        self._splitter = BatchSplitter()

    def open(self) -> ServerInfo:
        """Check the repository, and return the server's time and the labels and milestones."""
        names: dict[str, str] = {}
        now = None
        kinds = ["labels", "milestones"] if "milestone" in self._source.version_from else ["labels"]
        for kind in kinds:
            with suppress(HttpError):
                for reply, items in self._pages(f"{self._repository}/{kind}", {"state": "all", "per_page": 100}):
                    now = now or reply.server_time
                    names |= {f"{kind} {item.get('id')}": str(item.get("name") or item.get("title")) for item in items}
        try:
            return ServerInfo(
                now or self._client.fetch(f"{self._repository}/issues", {"per_page": 1}, json_list)[0].server_time,
                names,
            )
        except HttpError as error:
            if error.status != 404:
                raise
            raise UsageError(f"GitHub has no repository {self._source.product} that this login can see.") from None

    def windows(self, query: Query, position: str | None) -> Iterator[Window]:
        """Yield the matching issues, a page at a time in order of creation."""
        for reply, items in self._issue_pages(query, position):
            records = [self._record(item) for item in items if "pull_request" not in item]
            yield Window(records, reply.next_url)
            # They come in order of creation, but a transferred issue can be out of place. The count finds those.
            filed = [record.created_at.date() for record in records if isinstance(record, Issue)]
            if query.period.until and filed and min(filed) > query.period.until + timedelta(days=1):
                return

    def count_matches(self, period: Period, count: int, highest_id: int) -> bool:
        """Say whether the search counts this many issues."""
        terms = f"repo:{self._source.product} is:issue" + (f" created:>={period.since}" if period.since else "")
        with suppress(HttpError, UnexpectedReplyError, LoginError):
            body = self._client.fetch(f"{self._root}/search/issues", {"q": terms, "per_page": 1}, Reply.json)
            return isinstance(body, dict) and body.get("total_count") == count and not body.get("incomplete_results")
        return False

    def list_all(self, period: Period) -> Iterator[Result]:
        """Yield every issue in full, since there is no list of ids alone."""
        for window in self.windows(Query(None, period), None):
            yield from window.records

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these issues, as far as they can still be seen."""
        for number in ids:
            yield from self._splitter.each([number], self._one)

    def _one(self, ids: Sequence[str]) -> list[Result]:
        try:
            item = self._client.fetch(f"{self._repository}/issues/{ids[0]}", None, Reply.json, retries=2)
        except HttpError as error:
            if error.status not in {404, 410}:
                raise
            return []
        # A transferred issue answers with its new number in another repository.
        return [self._record(item)] if isinstance(item, dict) and str(item.get("number")) == ids[0] else []

    def _issue_pages(self, query: Query, position: str | None) -> Iterator[tuple[Reply, list[Any]]]:
        parameters: dict[str, str | int] = {"state": "all", "sort": "created", "direction": "asc", "per_page": 100}
        # `since` tests the last change, which is never before the creation.
        if since := query.changed_since or query.period.since:
            parameters["since"] = f"{since:%Y-%m-%dT%H:%M:%SZ}"
        if position:
            resumed = self._pages(position, None)
            # A saved link may have expired. Starting over costs time, and loses nothing.
            with suppress(HttpError):
                yield next(resumed)
                position = None
            if position is None:
                yield from resumed
                return
        yield from self._pages(f"{self._repository}/issues", parameters)

    def _pages(self, url: str | None, parameters: Parameters | None) -> Iterator[tuple[Reply, list[Any]]]:
        """Links are followed as given, since page numbers are refused on large repositories."""
        visited = set()
        while url:
            if url in visited or not self._client.origin.includes(Origin.of(url)):
                raise UnexpectedReplyError("GitHub's link to the next page leads in a circle or to another site.")
            visited.add(url)
            reply, items = self._client.fetch(url, parameters, json_list)
            yield reply, items
            url, parameters = reply.next_url, None

    def _record(self, item: Any) -> Result:
        return read_or_reject(item.get("number"), partial(self._issue, item))

    def _issue(self, item: Any) -> Issue:
        labels = [name for label in item.get("labels") or () if (name := field_text(label))]
        kinds = {name.casefold() for name in (*labels, field_text(item.get("type")) or "")}
        is_closed = item["state"] == "closed"
        return Issue(
            issue_id=str(item["number"]),
            created_at=instant(item["created_at"]),
            resolved_at=instant(item["closed_at"]) if is_closed and item.get("closed_at") else None,
            versions=next(
                filter(None, (self._version(place, item, labels) for place in self._source.version_from)), None
            ),
            type="bug" if kinds & self._defect_labels else "other",
            status=field_text(item["state"]),
            # Issues closed before there were reasons count as completed, as GitHub shows them.
            resolution=(field_text(item.get("state_reason")) or "completed") if is_closed else None,
            reporter=self._context.pseudonym(field_text((item.get("user") or {}).get("login"))),
            summary=field_text(item.get("title")),
        )

    def _version(self, place: str, item: Any, labels: list[str]) -> str | None:
        if place == "milestone":
            return field_text((item.get("milestone") or {}).get("title"))
        pattern = self._source.version_label if place == "label" else self._source.version_in_body
        texts = labels if place == "label" else [(item.get("body") or "")[:BODY_CHARACTERS]]
        found = filter(None, (re.search(pattern, each, re.IGNORECASE) for each in texts))
        return field_text([match[1 if match.re.groups else 0] for match in found])
