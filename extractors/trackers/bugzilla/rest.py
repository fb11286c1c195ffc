"""Bugzilla 5 and Mozilla's fork, by the REST API."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from faultcast.extractors.context import Context, Period
from faultcast.extractors.http.client import Client, Credentials, Parameters
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import RECORD_FAULTS, HttpError, RefusedError, Reply, ShapeError
from faultcast.extractors.records import Issue
from faultcast.extractors.source import Tracker
from faultcast.extractors.trackers.bugzilla.history import FIELDS, with_history
from faultcast.extractors.trackers.reading import Isolator, instant, read_or_reject, reject, text
from faultcast.extractors.trackers.windows import Opening, Query, Result, Window, in_batches, sync
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.events import Event, Reject

# 500 ids of seven digits make a request line of 6 KB; servers refuse those over 8 KB.
PAGE = 500
ID_PAGE = 10_000
_WANTED = (
    "id,creation_time,version,type,status,resolution,severity,priority,component,platform,op_sys,creator,summary,"
    "cf_last_resolved"
)
LOGIN_CODES = {300, 301, 306, 410, 32000}
_JSON = {"Accept": "application/json"}


def probe(site: Site) -> Found | None:
    """Claim a server that gives Bugzilla's version, or Bugzilla's own demand for a login."""

    def is_version(reply: Reply) -> bool:
        body = reply.json()
        return isinstance(body, dict) and bool("version" in body or (body.get("error") and "code" in body))

    def header_only(token: str) -> Credentials:
        # Until the server is known to be Bugzilla, the token stays out of addresses, which servers log.
        return Credentials(credentials(token).headers)

    for root in site.roots:
        earlier = len(site.errors)
        is_bugzilla = site.answers(f"{root}/rest/version", is_version, header_only)
        if is_bugzilla or any(getattr(error, "code", None) in LOGIN_CODES for error in site.errors[earlier:]):
            return site.tracker_at(root, site.query.get("product"))
    return None


def extract(source: Tracker, context: Context) -> Iterator[Event]:
    return sync(Bugzilla(source, context), source, context)


def describe(source: Tracker, context: Context) -> str:
    versions = sum(key.startswith("versions") for key in Bugzilla(source, context).open().names)
    return f"Bugzilla's REST API at {source.location}; the product {source.product} has {versions} version(s)"


def credentials(token: str) -> Credentials:
    """Stock servers read the key only from the query, and Mozilla's prefers the header."""
    return Credentials({"X-BUGZILLA-API-KEY": token}, {"api_key": token})


def listed(name: str, reply: Reply) -> list[Any]:
    """The reply's list. An error object can come under any status."""
    body = reply.json()
    if isinstance(body, dict) and body.get("error"):
        words, code = reply.complaint()
        if code in LOGIN_CODES:
            raise RefusedError(f"the login was refused: {reply.place} says: {words}")
        raise HttpError(f"{reply.place} says: {words}", reply.status, code)
    if not (isinstance(body, dict) and isinstance(body.get(name), list)):
        raise reply.wrong_shape(f"Bugzilla's list of {name}")
    return [item if isinstance(item, dict) else {} for item in body[name]]


class Bugzilla:
    def __init__(self, source: Tracker, context: Context) -> None:
        self._root = f"{source.location.rstrip('/')}/rest"
        self._product = source.product or ""
        self._context = context
        self._client = Client(source.location, source, context, credentials)
        self._isolator = Isolator()

    def open(self) -> Opening:
        if not self._product:
            raise UsageError("Bugzilla needs a product: give --product.")
        try:
            reply, products = self._client.fetch(
                f"{self._root}/product", {"names": self._product}, lambda r: (r, listed("products", r)), headers=_JSON
            )
        except HttpError as error:
            if error.code not in {51, 106}:
                raise
            products = []
        if not products:
            raise UsageError(f"Bugzilla has no product {self._product!r} that this login can see.")
        parts = [(kind, part) for kind in ("versions", "components") for part in products[0].get(kind) or ()]
        return Opening(
            reply.server_time, {f"{kind} {part.get('id', part.get('name'))}": part.get("name") for kind, part in parts}
        )

    def windows(self, query: Query, position: int | None) -> Iterator[Window]:
        after = position or 0
        while True:
            try:
                bugs = self._search(query, after, _WANTED, PAGE)
                ids, records = _ids(bugs, after), None
            except RECORD_FAULTS:
                # One bug can spoil every page that covers it. If even the ids fail, the server is at fault.
                ids = _ids(self._search(query, after, "id", PAGE), after)
                records = list(self.fetch(list(map(str, ids))))
            if not ids:
                return
            after = max(ids)
            yield Window(self._with_histories(bugs) if records is None else records, after)

    def holds(self, period: Period, count: int, highest_id: int) -> bool:
        """There is no total, but the bug at our last offset should be our last, with none after it."""
        last = self._bugs(
            {**self._filters(Query(None, period)), "include_fields": "id", "limit": 2, "offset": count - 1}
        )
        return [bug.get("id") for bug in last] == [highest_id]

    def listing(self, period: Period) -> Iterator[str]:
        after = 0
        while ids := _ids(self._search(Query(None, period), after, "id", ID_PAGE), after):
            yield from map(str, ids)
            after = max(ids)

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        for batch in in_batches(ids, PAGE):
            found = list(self._isolator.each(batch, self._by_id))
            yield from (each for each in found if isinstance(each, Reject))
            yield from self._with_histories([each for each in found if not isinstance(each, Reject)])

    def _by_id(self, ids: Sequence[str]) -> list[Any]:
        """The cap applies here too, so ask for the rest until nothing more comes."""
        found: dict[str, Any] = {}
        while missing := [each for each in ids if each not in found]:
            asked: Parameters = {
                "id": ",".join(missing),
                "product": self._product,
                "include_fields": _WANTED,
                "limit": PAGE,
            }
            if not (
                new := {key: bug for bug in self._bugs(asked, retries=1) if (key := str(bug.get("id"))) in missing}
            ):
                break
            found |= new
        return list(found.values())

    def _search(self, query: Query, after: int, fields: str, limit: int) -> list[Any]:
        asked = {**self._filters(query), "f1": "bug_id", "o1": "greaterthan", "v1": after}
        if query.period.until:
            # In the server's own zone, hence the spare day. The exact cut is made on what comes back.
            asked |= {"f2": "creation_ts", "o2": "lessthan", "v2": str(query.period.until + timedelta(days=2))}
        return self._bugs({**asked, "include_fields": fields, "limit": limit})

    def _filters(self, query: Query) -> dict[str, str | int]:
        filters: dict[str, str | int] = {"product": self._product, "order": "bug_id"}
        if query.changed_since:
            filters["last_change_time"] = f"{query.changed_since:%Y-%m-%dT%H:%M:%SZ}"
        if query.period.since:
            filters["creation_time"] = f"{query.period.since}T00:00:00Z"
        return filters

    def _bugs(self, asked: Parameters, path: str = "bug", retries: int | None = None) -> list[Any]:
        return self._client.fetch(
            f"{self._root}/{path}", asked, partial(listed, "bugs"), retries=retries, headers=_JSON
        )

    def _with_histories(self, bugs: Sequence[Any]) -> list[Result]:
        by_id = {str(bug["id"]): bug for bug in bugs if isinstance(bug.get("id"), int)}
        records: list[Result] = [reject(None, "it has no id") for bug in bugs if not isinstance(bug.get("id"), int)]
        for batch in in_batches(by_id, PAGE):
            for found in self._isolator.each(batch, self._histories):
                if isinstance(found, Reject):
                    records.append(found)
                else:
                    records.append(read_or_reject(found["id"], partial(self._issue, by_id[str(found["id"])], found)))
        return records

    def _histories(self, ids: Sequence[str]) -> list[Any]:
        asked = {"ids": ids[1:]} if ids[1:] else {}
        found = {str(bug.get("id")): bug for bug in self._bugs(asked, f"bug/{ids[0]}/history", retries=2)}
        if missing := [each for each in ids if each not in found]:
            raise ShapeError(f"the history of bug {missing[0]} was left out of the reply")
        return [found[each] for each in ids]

    def _issue(self, bug: Any, history: Any) -> Issue:
        issue = Issue(
            issue_id=str(bug["id"]),
            created_at=instant(bug["creation_time"]),
            resolved_at=instant(bug["cf_last_resolved"]) if bug.get("cf_last_resolved") else None,
            versions=text(bug.get("version")),
            type=text(bug.get("type")),
            status=text(bug.get("status")),
            resolution=text(bug.get("resolution")),
            severity=text(bug.get("severity")),
            priority=text(bug.get("priority")),
            component=text(bug.get("component")),
            platform=text(bug.get("platform")),
            os=text(bug.get("op_sys")),
            reporter=self._context.pseudonym(text(bug.get("creator"))),
            summary=text(bug.get("summary")),
        )
        entries = [
            (instant(entry["when"]), change["field_name"], change["removed"], change["added"])
            for entry in history["history"]
            for change in entry["changes"]
            if change["field_name"] in FIELDS
        ]
        return with_history(issue, entries)


def _ids(bugs: Sequence[Any], after: int) -> list[int]:
    ids = [bug["id"] for bug in bugs if isinstance(bug.get("id"), int)]
    if bugs and (not ids or min(ids) <= after or ids != sorted(ids)):
        raise ShapeError("Bugzilla ignores the request to page by bug id, so reports would be lost.")
    return ids
