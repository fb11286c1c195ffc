"""Jira's REST API. Server pages a search by offset and Cloud by token; both are also asked only for higher ids."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Any
from urllib.parse import quote

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context, Period
from faultcast.extractors.description import Description
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import RECORD_ERRORS, HttpError, Reply, UnexpectedReplyError
from faultcast.extractors.people import People
from faultcast.extractors.records import Issue, PlannedRelease, ReleaseDate
from faultcast.extractors.trackers.jira.issues import FIELDS, to_issue
from faultcast.extractors.trackers.jira.kinds import JiraTracker
from faultcast.extractors.trackers.reply_values import BatchSplitter, field_text, read_or_reject, reject
from faultcast.extractors.trackers.sync.api import Query, Result, ServerInfo, Window
from faultcast.extractors.trackers.sync.stages import sync
from faultcast.extractors.vcs.tags import release_naming
from faultcast.warehouse.loading.events import Event, Reject

PAGE = 100
ID_PAGE = 5000
_WHOLE = {"fields": FIELDS, "expand": "changelog"}


def probe(site: Site) -> Found | None:
    """Claim a server that gives Jira's description of itself."""

    def is_server_info(reply: Reply) -> bool:
        body = reply.json()
        return isinstance(body, dict) and bool({"deploymentType", "versionNumbers", "baseUrl"} & body.keys())

    key = re.search(r"/(?:browse|projects)/([A-Z][A-Z0-9_]*)", site.path)
    for root in site.roots:
        if site.answers(f"{root}/rest/api/2/serverInfo", is_server_info, site.source.login):
            return site.tracker_at(root, key[1] if key else None)
    return None


def extract(source: JiraTracker, context: Context) -> Iterator[Event]:
    """Yield the released versions, and the issues that changed since the last run."""
    return sync(Jira(source, context), source, context)


def describe(source: JiraTracker, context: Context) -> Description:
    """Check the project, and say how many dated releases it has."""
    jira = Jira(source, context)
    versions = [release.version for release in jira.open().releases or ()]
    jira.try_one_issue()
    edition = "Cloud" if jira.is_cloud else "Server"
    return Description(
        f"Jira {edition} at {source.location}; {source.product} has {len(versions)} dated release(s)",
        version_settings=release_naming(versions),
    )


def json_object_with(key: str, reply: Reply) -> Any:
    """Return a reply's JSON object. Raises if it lacks this key."""
    body = reply.json()
    if not isinstance(body, dict) or body.get(key) is None:
        raise reply.unexpected_content(f"Jira's {key}")
    return body


class Jira:
    """One project on a Jira server, as a TrackerApi."""

    def __init__(self, source: JiraTracker, context: Context) -> None:
        self._site, self._project = source.location.rstrip("/"), source.product or ""
        self._root = f"{self._site}/rest/api"
        self._context, self._people = context, People(source, context)
        self._client = Client(source, context)
        # Cloud then gives its English names. Server has no such switch.
        english = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}
        self._client.session.headers.update({"Accept": "application/json", **english})
        self._versions: dict[str, str] = {}
        self._splitter = BatchSplitter()
        self.is_cloud = False

    def open(self) -> ServerInfo:
        """Check the project, and return the server's time and the project's versions."""
        if not self._project:
            raise UsageError("Jira needs a project key: give --product.")
        reply, server = self._client.fetch(f"{self._root}/2/serverInfo", None, lambda r: (r, r.json()))
        self.is_cloud = isinstance(server, dict) and server.get("deploymentType") == "Cloud"
        # With a scoped token the API is behind a gateway, whose address has no pages.
        if isinstance(server, dict) and re.match("https?://", own := str(server.get("baseUrl"))):
            self._site = own.rstrip("/")
        try:
            versions = self._client.fetch(
                f"{self._root}/2/project/{quote(self._project, safe='')}/versions", None, Reply.json
            )
        except HttpError as error:
            if error.status != 404:
                raise
            raise UsageError(f"Jira has no project {self._project!r} that this login can see.") from None
        if not isinstance(versions, list) or not all(isinstance(version, dict) for version in versions):
            raise UnexpectedReplyError("Jira's list of versions is not a list.")
        self._versions = {str(version.get("id", name)): name for version in versions if (name := field_text(version))}
        released = [version for version in versions if version.get("released")]
        planned = [version for version in versions if not version.get("released") and not version.get("archived")]
        return ServerInfo(
            reply.server_time,
            self._versions,
            releases=[ReleaseDate("tracker", name, day) for name, day in self._dates(released)],
            plans=[PlannedRelease(name, day) for name, day in self._dates(planned)],
        )

    def try_one_issue(self) -> None:
        """Read one issue as a night would, so that a token which lacks a scope fails now."""
        with suppress(*RECORD_ERRORS):
            self._records(next(self._pages(Query(None, Period()), None, {**_WHOLE, "maxResults": 1}), [])[:1])

    def windows(self, query: Query, position: str | None) -> Iterator[Window]:
        """Yield the matching issues with their change logs, a page at a time in order of id."""
        while True:
            try:
                for page in self._pages(query, position, {**_WHOLE, "maxResults": PAGE}):
                    position = _last_id(page)
                    yield Window(self._records(page), position)
                return
            except RECORD_ERRORS:
                # One issue can spoil its page. If even the ids fail, the server is at fault.
                page = next(self._pages(query, position, {"fields": "id", "maxResults": PAGE}), [])
                if not page or _last_id(page) == position:
                    raise
                position = _last_id(page)
                yield Window(list(self.fetch([str(raw.get("id")) for raw in page])), position)

    def count_matches(self, period: Period, count: int, highest_id: int) -> bool:
        """Say whether the search counts this many issues."""
        jql = self._jql(Query(None, period))
        with suppress(HttpError):
            if self.is_cloud:
                counted = self._client.fetch(
                    f"{self._root}/3/search/approximate-count",
                    None,
                    partial(json_object_with, "count"),
                    body={"jql": jql},
                )
                return bool(counted["count"] == count)
            return bool(self._search({"jql": jql, "maxResults": 0, "fields": "id"}).get("total") == count)
        return False

    def list_all(self, period: Period) -> Iterator[str]:
        """Yield every issue's id."""
        for page in self._pages(Query(None, period), None, {"fields": "id", "maxResults": ID_PAGE}):
            yield from (str(raw.get("id")) for raw in page)

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these issues, as far as they can still be seen."""
        for issue_id in ids:
            for found in self._splitter.each([issue_id], self._one):
                if isinstance(found, Reject):
                    yield found
                else:
                    yield from self._records([found])

    def _pages(self, query: Query, after: str | None, parameters: Parameters) -> Iterator[list[Any]]:
        """`id > after` cannot skip an issue as offsets can, but a server may refuse it. Then offsets must do."""
        by_id, offset, token = True, 0, None
        recent: list[set[str]] = []
        while True:
            jql = f"{self._jql(query)}{f' AND id > {after}' if after and by_id else ''} ORDER BY id ASC"
            paging: Parameters = ({"nextPageToken": token} if token else {}) if self.is_cloud else {"startAt": offset}
            try:
                body = self._search({"jql": jql, **parameters, **paging})
            except HttpError as error:
                if error.status != 400 or not (after and by_id) or token:
                    raise
                by_id, offset, recent = False, 0, []
                continue
            page = [raw if isinstance(raw, dict) else {} for raw in body["issues"]]
            ids, next_token = {str(raw.get("id")) for raw in page}, body.get("nextPageToken")
            if (ids and any(ids <= earlier for earlier in recent)) or (next_token and next_token == token):
                raise FaultcastError("Jira sends the same page again and again, so reports would be lost.")
            if page:
                recent = [*recent[-20:], ids]
                yield page
            if self.is_cloud:
                if not (token := next_token):
                    return
            elif not page or offset + len(page) == body.get("total"):
                return
            elif by_id:
                after = _last_id(page)
            else:
                offset += len(page)

    def _search(self, parameters: Parameters) -> Any:
        return self._client.fetch(
            f"{self._root}/{'3/search/jql' if self.is_cloud else '2/search'}",
            parameters,
            partial(json_object_with, "issues"),
        )

    def _jql(self, query: Query) -> str:
        """Dates go as epoch milliseconds. Quoted ones would be read in the account's own zone."""
        project = self._project.replace("\\", "\\\\").replace('"', '\\"')
        since, until = query.period.since, query.period.until
        bounds = {
            "updated >=": query.changed_since,
            "created >=": datetime.combine(since, time()) if since else None,
            "created <": datetime.combine(until + timedelta(days=1), time()) if until else None,
        }
        clauses = [f"{test} {int(at.replace(tzinfo=UTC).timestamp() * 1000)}" for test, at in bounds.items() if at]
        return " AND ".join([f'project = "{project}"', *clauses])

    def _one(self, ids: Sequence[str]) -> list[Any]:
        try:
            return [
                self._client.fetch(
                    f"{self._root}/2/issue/{ids[0]}", _WHOLE, partial(json_object_with, "fields"), retries=2
                )
            ]
        except HttpError as error:
            if error.status != 404:
                raise
            return []

    def _records(self, page: Sequence[Any]) -> list[Result]:
        records: list[Result] = []
        for raw in page:
            try:
                records.append(read_or_reject(raw.get("id"), partial(self._issue, raw)))
            except RECORD_ERRORS as error:
                records.append(reject(raw.get("id"), error))
        return records

    def _issue(self, raw: Any) -> Issue:
        log = raw.get("changelog") or {}
        histories = log.get("histories")
        if histories is not None and len(histories) < log.get("total", 0):
            histories = self._whole_log(raw["id"]) or histories
        comments = raw["fields"].get("comment") or {}
        if len(comments.get("comments") or ()) < comments.get("total", 0):
            comments |= self._all_comments(raw["id"])
        issue = to_issue(raw, histories, self._versions, self._people)
        issue.url = f"{self._site}/browse/{quote(issue.issue_key or issue.issue_id, safe='')}"
        issue.history_complete = None if histories is None else len(histories) >= log.get("total", 0)
        return issue

    def _all_comments(self, issue_id: str) -> dict[str, Any]:
        """Return all of an issue's comments, or nothing if that is refused. Cloud's search has the newest twenty."""
        found: list[Any] = []
        address = f"{self._root}/{3 if self.is_cloud else 2}/issue/{int(issue_id)}/comment"
        with suppress(HttpError):
            while True:
                parameters: Parameters = {"startAt": len(found), "maxResults": PAGE, "orderBy": "created"}
                body = self._client.fetch(address, parameters, partial(json_object_with, "comments"))
                found += body["comments"]
                if not body["comments"] or len(found) >= body.get("total", 0):
                    return {"comments": found, "startAt": 0}
        return {}

    def _whole_log(self, issue_id: str) -> list[Any]:
        """Cloud pages it. Server has no such address, but gives it whole with the issue itself."""
        entries: dict[str, Any] = {}
        address = f"{self._root}/{3 if self.is_cloud else 2}/issue/{int(issue_id)}/changelog"
        try:
            while True:
                known = len(entries)
                body = self._client.fetch(address, {"startAt": known}, partial(json_object_with, "values"))
                entries |= {entry["id"]: entry for entry in body["values"]}
                if len(entries) == known or body.get("isLast") or len(entries) == body.get("total"):
                    return list(entries.values())
        except HttpError as error:
            if error.status != 404:
                raise
        return [entry for raw in self._one([issue_id]) for entry in (raw.get("changelog") or {}).get("histories", ())]

    def _dates(self, versions: Sequence[Any]) -> Iterator[tuple[str, date]]:
        """Yield the name and date of each version that has both."""
        for version in versions:
            if version.get("releaseDate") and (name := field_text(version)):
                try:
                    yield name, date.fromisoformat(str(version["releaseDate"])[:10])
                except ValueError:
                    self._context.warn(f"version {name} has the unreadable date {version['releaseDate']!r}")


def _last_id(page: Sequence[Any]) -> str:
    ids = [str(raw["id"]) for raw in page if str(raw.get("id")).isdecimal()]
    if not ids:
        raise UnexpectedReplyError("Jira sent a page of issues with no ids.")
    return ids[-1]
