"""Bugzilla 5 and Mozilla's fork, by the REST API."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import product
from typing import Any

from faultcast.base.errors import UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context, Period
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.probing import Found, Site
from faultcast.extractors.http.replies import RECORD_ERRORS, HttpError, LoginError, Reply, UnexpectedReplyError
from faultcast.extractors.people import Comment, People
from faultcast.extractors.records import Issue, Note, joined
from faultcast.extractors.trackers.bugzilla.bug_xml import page_of
from faultcast.extractors.trackers.bugzilla.changes import FIELDS, with_history
from faultcast.extractors.trackers.bugzilla.kinds import BEARER_LOGIN, HEADER_LOGIN, BugzillaTracker
from faultcast.extractors.trackers.bugzilla.rest_replies import LOGIN_CODES, comments_in, json_list
from faultcast.extractors.trackers.reply_values import BatchSplitter, field_text, instant, read_or_reject, reject
from faultcast.extractors.trackers.sync.api import Query, Result, ServerInfo, Window
from faultcast.extractors.trackers.sync.stages import sync
from faultcast.extractors.trackers.sync.stored import in_batches, stored_revisions
from faultcast.warehouse.loading.events import Event, Reject

# 500 ids of seven digits make a request line of 6 KB; servers refuse those over 8 KB.
PAGE = 500
# A search names no ids, so it can ask for more. That pays for the requests that the comments take.
SEARCH_PAGE = 2000
ID_PAGE = 10_000
# A server builds every comment's text, whichever fields are asked for, so fewer bugs' comments are asked for at once.
COMMENT_PAGE = 100
_FIELDS_READ = (
    "id,creation_time,version,type,status,resolution,severity,priority,component,platform,op_sys,creator,summary,"
    "cf_last_resolved,last_change_time,keywords,assigned_to,target_milestone,dupe_of"
)
# A bug is missing or private, or has made the server fail.
_ONE_BUG_CODES = {100, 101, 102, 100500}
# The first is a rewrite that a server need not have.
_API_PATHS = ("rest", "rest.cgi")
_WATCHED_FIELDS = ("bug_severity", "bug_status", "resolution", "priority")
_JSON = {"Accept": "application/json"}


def probe(site: Site) -> Found | None:
    """Claim a server that gives Bugzilla's version, or Bugzilla's own demand for a login."""

    def is_version(reply: Reply) -> bool:
        body = reply.json()
        return isinstance(body, dict) and bool("version" in body or (body.get("error") and "code" in body))

    for root, path in product(site.roots, _API_PATHS):
        earlier = len(site.errors)
        is_bugzilla = site.answers(f"{root}/{path}/version", is_version, HEADER_LOGIN)
        if is_bugzilla or any(getattr(error, "code", None) in LOGIN_CODES for error in site.errors[earlier:]):
            return site.tracker_at(root, site.query.get("product"))
    return None


def extract(source: BugzillaTracker, context: Context) -> Iterator[Event]:
    """Yield the bugs that changed since the last run."""
    return sync(Bugzilla(source, context), source, context)


def describe(source: BugzillaTracker, context: Context) -> str:
    """Check the product, and say how many versions it has."""
    bugzilla = Bugzilla(source, context)
    versions = sum(key.startswith("versions") for key in bugzilla.open().names)
    bugzilla.try_one_bug()
    return f"Bugzilla's REST API at {source.location}; the product {source.product} has {versions} version(s)"


class Bugzilla:
    """One product on a Bugzilla server, as a TrackerApi."""

    def __init__(self, source: BugzillaTracker, context: Context) -> None:
        self._source, self._context = source, context
        self._product = source.product or ""
        self._memo = dict(context.cursor.get("memo", {}))
        self._root = f"{source.location.rstrip('/')}/{self._memo.get('api_path', _API_PATHS[0])}"
        self._client = self._new_client()
        self._splitter, self._comment_splitter = BatchSplitter(), BatchSplitter()
        self._people, self._shows_comments = People(source, context), True

    def open(self) -> ServerInfo:
        """Check the product, and return the server's time and the names that reports use."""
        if not self._product:
            raise UsageError("Bugzilla needs a product: give --product.")
        if "api_path" not in self._memo:
            self._find_api()
        try:
            reply, products = self._client.fetch(
                f"{self._root}/product",
                {"names": self._product},
                lambda r: (r, json_list("products", r)),
                headers=_JSON,
            )
        except HttpError as error:
            if error.code not in {51, 106}:
                raise
            products = []
        if not products:
            raise UsageError(f"Bugzilla has no product {self._product!r} that this login can see.")
        parts = [(kind, part) for kind in ("versions", "components") for part in products[0].get(kind) or ()]
        names = {f"{kind} {part.get('id', part.get('name'))}": part.get("name") for kind, part in parts}
        names |= self._field_values()
        return ServerInfo(reply.server_time, names, notes=list(self._lost_severities(names)), memo=self._memo)

    def try_one_bug(self) -> None:
        """Read one bug as a night would, so that a login which may not fails now."""
        with suppress(*RECORD_ERRORS):
            self._with_histories(self._search(Query(None, Period()), 0, _FIELDS_READ, 1)[:1])

    def _new_client(self) -> Client:
        is_bearer = self._memo.get("is_red_hat") if self._source.bearer_token is None else self._source.bearer_token
        return Client(self._source, self._context, BEARER_LOGIN if is_bearer else None)

    def _find_api(self) -> None:
        """Ask, with no key, where the API is and whose fork it is. The cursor remembers both."""
        anonymous = Client(self._source, self._context, anonymous=True)
        for path in _API_PATHS:
            root = f"{self._source.location.rstrip('/')}/{path}"
            try:
                body = anonymous.fetch(f"{root}/version", None, Reply.json, headers=_JSON)
            except LoginError as error:
                if error.code not in LOGIN_CODES:
                    continue
                body = {}
            except (HttpError, UnexpectedReplyError):
                continue
            self._memo |= {"api_path": path, "is_red_hat": isinstance(body, dict) and ".rh" in str(body.get("version"))}
            self._root, self._client = root, self._new_client()
            return

    def _field_values(self) -> dict[str, str]:
        """Return the severities, statuses and the like. Renaming one rewrites the bugs without a trace."""
        try:
            fields = self._client.fetch(
                f"{self._root}/field/bug",
                {"names": _WATCHED_FIELDS},
                partial(json_list, "fields"),
                headers=_JSON,
                retries=1,
            )
        except RECORD_ERRORS:
            known = self._context.cursor.get("names", {})
            return {key: name for key, name in known.items() if key.startswith(_WATCHED_FIELDS)}
        watched = (field for field in fields if field.get("name") in _WATCHED_FIELDS)
        return {
            f"{field['name']} {name}": name
            for field in watched
            for each in field.get("values") or ()
            if (name := field_text(each))
        }

    def _lost_severities(self, names: Mapping[str, str]) -> Iterator[Note]:
        """Yield a note for each severity that the server once had. It shows if the settings still name it."""
        known = self._context.cursor.get("names", {})
        newly_lost = [name for key, name in known.items() if key.startswith("bug_severity") and key not in names]
        lost = sorted(
            name for name in {*newly_lost, *self._memo.get("lost", ())} if f"bug_severity {name}" not in names
        )
        self._memo["lost"] = lost
        remedy = "If it was renamed and is in defects.non_defect_severities, put the new name there in its place."
        for name in lost:
            detail = f"Bugzilla no longer has the severity {name!r}."
            if name in newly_lost:
                self._context.warn(f"{detail} {remedy}")
            yield Note("renamed_severity", name, f"{detail} Reports that had it may now count as defects.", remedy)

    def windows(self, query: Query, position: int | None) -> Iterator[Window]:
        """Yield the matching bugs with their histories, a page at a time in order of id."""
        after = position or 0
        # Each night's question overlaps the last, and a bug that is stored as it is needs no request for its history.
        stored = stored_revisions(self._context) if query.changed_since else {}
        while True:
            try:
                bugs = self._search(query, after, _FIELDS_READ, SEARCH_PAGE)
                ids, records = _ids(bugs, after), None
            except RECORD_ERRORS:
                # One bug can spoil every page that covers it. If even the ids fail, the server is at fault.
                ids = _ids(self._search(query, after, "id", PAGE), after)
                records = list(self.fetch(list(map(str, ids))))
            if not ids:
                return
            after = max(ids)
            if records is not None:
                yield Window(records, after)
                continue
            for batch in in_batches(bugs, PAGE):
                changed = [bug for bug in batch if stored.get(str(bug.get("id"))) != _revision(bug)]
                position = max((bug["id"] for bug in batch if isinstance(bug.get("id"), int)), default=position)
                yield Window(self._with_histories(changed), position)

    def count_matches(self, period: Period, count: int, highest_id: int) -> bool:
        """Say whether the product has this many bugs.

        There is no total, but the bug at our last offset should be our last, with none after it.
        """
        last = self._bugs(
            {**self._filters(Query(None, period)), "include_fields": "id", "limit": 2, "offset": count - 1}
        )
        return [bug.get("id") for bug in last] == [highest_id]

    def list_all(self, period: Period) -> Iterator[str]:
        """Yield every bug's id."""
        after = 0
        while ids := _ids(self._search(Query(None, period), after, "id", ID_PAGE), after):
            yield from map(str, ids)
            after = max(ids)

    def fetch(self, ids: Sequence[str]) -> Iterator[Result]:
        """Yield these bugs, as far as they can still be seen."""
        for batch in in_batches(ids, PAGE):
            found = list(self._splitter.each(batch, self._by_id))
            yield from (each for each in found if isinstance(each, Reject))
            yield from self._with_histories([each for each in found if not isinstance(each, Reject)])

    def _by_id(self, ids: Sequence[str]) -> list[Any]:
        """Fetch these bugs. The cap applies here too, so it asks for the rest until nothing more comes."""
        found: dict[str, Any] = {}
        while missing := [each for each in ids if each not in found]:
            parameters: Parameters = {
                "id": ",".join(missing),
                "product": self._product,
                "include_fields": _FIELDS_READ,
                "limit": PAGE,
            }
            if not (
                new := {key: bug for bug in self._bugs(parameters, retries=1) if (key := str(bug.get("id"))) in missing}
            ):
                break
            found |= new
        return list(found.values())

    def _search(self, query: Query, after: int, fields: str, limit: int) -> list[Any]:
        parameters = {**self._filters(query), "f1": "bug_id", "o1": "greaterthan", "v1": after}
        if query.period.until:
            # In the server's own zone, hence the spare day. The exact cut is made on what comes back.
            parameters |= {"f2": "creation_ts", "o2": "lessthan", "v2": str(query.period.until + timedelta(days=2))}
        return self._bugs({**parameters, "include_fields": fields, "limit": limit})

    def _filters(self, query: Query) -> dict[str, str | int]:
        filters: dict[str, str | int] = {"product": self._product, "order": "bug_id"}
        if query.changed_since:
            filters["last_change_time"] = f"{query.changed_since:%Y-%m-%dT%H:%M:%SZ}"
        if query.period.since:
            filters["creation_time"] = f"{query.period.since}T00:00:00Z"
        return filters

    def _bugs(self, parameters: Parameters, path: str = "bug", retries: int | None = None) -> list[Any]:
        return self._client.fetch(
            f"{self._root}/{path}", parameters, partial(json_list, "bugs"), retries=retries, headers=_JSON
        )

    def _with_histories(self, bugs: Sequence[Any]) -> list[Result]:
        by_id = {str(bug["id"]): bug for bug in bugs if isinstance(bug.get("id"), int)}
        records: list[Result] = [reject(None, "it has no id") for bug in bugs if not isinstance(bug.get("id"), int)]
        for batch in in_batches(by_id, PAGE):
            histories = list(self._splitter.each(batch, self._histories))
            records += [each for each in histories if isinstance(each, Reject)]
            readable = {str(each["id"]): each for each in histories if not isinstance(each, Reject)}
            found = self._all_comments(list(readable))
            comments = dict(each for each in found if not isinstance(each, Reject))
            records += [
                read_or_reject(key, partial(self._issue, by_id[key], history, comments.get(key)))
                for key, history in readable.items()
            ]
            # Such a bug is stored all the same, and its reject has it read again.
            records += [
                reject(each.record_id, f"its comments cannot be read: {each.cause}")
                for each in found
                if isinstance(each, Reject)
            ]
        return records

    def _all_comments(self, ids: Sequence[str]) -> list[tuple[str, list[Comment]] | Reject]:
        """Return each bug's comments or the reject of them; or nothing, once the server proves not to show any."""
        if self._shows_comments:
            try:
                batches = in_batches(ids, COMMENT_PAGE)
                return [each for batch in batches for each in self._comment_splitter.each(batch, self._comments)]
            except (*RECORD_ERRORS, LoginError) as error:
                self._context.warn(f"comments cannot be read, so first responses are unknown: {error}")
                self._shows_comments = False
        return []

    def _comments(self, ids: Sequence[str]) -> list[tuple[str, list[Comment]]]:
        parameters = {"ids": ids[1:], "include_fields": "count,creator,creation_time"}
        try:
            url = f"{self._root}/bug/{ids[0]}/comment"
            return self._client.fetch(url, parameters, comments_in, retries=2, headers=_JSON)
        except HttpError as error:
            # Halving the batch is of use only if one bug is at fault.
            raise error if error.code in _ONE_BUG_CODES else LoginError(str(error)) from None

    def _histories(self, ids: Sequence[str]) -> list[Any]:
        parameters = {"ids": ids[1:]} if ids[1:] else {}
        found = {str(bug.get("id")): bug for bug in self._bugs(parameters, f"bug/{ids[0]}/history", retries=2)}
        if missing := [each for each in ids if each not in found]:
            raise UnexpectedReplyError(f"the history of bug {missing[0]} was left out of the reply")
        return [found[each] for each in ids]

    def _issue(self, bug: Any, history: Any, comments: Sequence[Comment] | None) -> Issue:
        issue = Issue(
            issue_id=str(bug["id"]),
            created_at=instant(bug["creation_time"]),
            resolved_at=instant(bug["cf_last_resolved"]) if bug.get("cf_last_resolved") else None,
            updated_at=instant(bug["last_change_time"]) if bug.get("last_change_time") else None,
            versions=field_text(bug.get("version")),
            type=field_text(bug.get("type")),
            status=field_text(bug.get("status")),
            resolution=field_text(bug.get("resolution")),
            severity=field_text(bug.get("severity")),
            priority=field_text(bug.get("priority")),
            component=field_text(bug.get("component")),
            platform=field_text(bug.get("platform")),
            os=field_text(bug.get("op_sys")),
            reporter=self._people.stored(field_text(bug.get("creator"))),
            assignee=self._people.assignee(field_text(bug.get("assigned_to"))),
            labels=joined(map(field_text, bug.get("keywords") or ())),
            fix_versions=field_text(bug.get("target_milestone")),
            duplicate_of=field_text(bug.get("dupe_of")),
            url=page_of(self._source.location, bug["id"]),
            summary=field_text(bug.get("summary")),
            revision=_revision(bug),
        )
        entries = [
            (instant(entry["when"]), change["field_name"], change["removed"], change["added"])
            for entry in history["history"]
            for change in entry["changes"]
            if change["field_name"] in FIELDS
        ]
        if comments is not None:
            self._people.note_comments(issue, comments, [field_text(bug.get("creator"))])
        return with_history(issue, entries, self._people)


def _revision(bug: Any) -> str:
    return fingerprint(bug)[:12]


def _ids(bugs: Sequence[Any], after: int) -> list[int]:
    ids = [bug["id"] for bug in bugs if isinstance(bug.get("id"), int)]
    if bugs and (not ids or min(ids) <= after or ids != sorted(ids)):
        raise UnexpectedReplyError("Bugzilla ignores the request to page by bug id, so reports would be lost.")
    return ids
