"""Reads Sentry a whole day at a time. What Sentry forgets is kept: nothing here ever takes an inventory."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files.usage_totals import version_in
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.replies import RECORD_ERRORS, HttpError, Reply, ServerError, UnexpectedReplyError
from faultcast.extractors.records import FailureEvent, ReleaseDate, UsageTotal
from faultcast.extractors.sentry.kinds import SentryProject
from faultcast.extractors.trackers.reply_values import field_text, instant
from faultcast.warehouse.loading.events import Checkpoint, Event, Reject

# Sentry keeps 90 days at most, and 30 at least. It takes sessions up to five days late, and events a little late.
LONGEST_KEPT_DAYS, SHORTEST_KEPT_DAYS = 90, 30
REREAD_SESSION_DAYS, REREAD_EVENT_DAYS = 7, 1
# A reply holds at most 10,000 points, so the windows are short.
WINDOW_DAYS = 7
# Sentry cannot pick a day's failures out of its events, so it is sifted here: up to this many, or twice the setting.
MIN_EVENTS_SIFTED = 10_000
_FIELDS = {"users": "count_unique(user)", "sessions": "sum(session)"}
_PATH = re.compile(
    r"(?P<root>.*?)/(?:api/0/projects/(?P<a>[^/]+)|(?:organizations|settings)/(?P<b>[^/]+)/projects|projects)/(?P<project>[^/]+)"
)


def recognise(source: SentryProject) -> dict[str, str]:
    """Return the project's address in the API, from that of one of its pages."""
    origin, found = Origin.of(source.location), _PATH.match(urlsplit(source.location).path)
    own_host = re.fullmatch(r"(?!(?:us|de|www)\.)([\w-]+)\.sentry\.io", origin.host)
    if not found or not (organisation := found["a"] or found["b"] or (own_host and own_host[1])):
        raise UsageError(
            "the address of a project on Sentry is like https://sentry.io/organizations/ORG/projects/PROJECT."
        )
    site = "https://sentry.io" if own_host else f"{origin}{found['root']}"
    return {"location": f"{site}/api/0/projects/{organisation}/{found['project']}"}


def describe(source: SentryProject, context: Context) -> str:
    """Try each kind of request, and say how many releases the project has and what will be read."""
    sentry = _Sentry(source, context)
    reply, releases = next(sentry.pages(f"{sentry.project_url}/releases/", {"per_page": 100}))
    sentry.try_one_day(reply.server_time.date() - timedelta(1), releases)
    environment = f"The environment {source.environment} is" if source.environment else "All environments are"
    count = f"{len(releases)} or more" if reply.next_url else len(releases)
    return (
        f"Sentry's {sentry.organisation}/{sentry.project}, with {count} release(s)\n  "
        f"{environment} read (usage.environment). Sentry keeps 30 to 90 days; what is read is kept, so run it often."
    )


def extract(source: SentryProject, context: Context) -> Iterator[Event]:
    """Yield the releases, and the totals and failures of the days that have ended since the last run."""
    sentry, cursor = _Sentry(source, context), dict(context.cursor)
    today, project_id, dates = sentry.releases()
    yield from (ReleaseDate("usage", version, day) for version, day in dates)
    yield Checkpoint(dict(cursor))
    for start in _days(cursor.get("totals"), REREAD_SESSION_DAYS, today)[::WINDOW_DAYS]:
        end = min(start + timedelta(WINDOW_DAYS), today)
        if project_id:
            yield from _unless_expired(sentry.totals(project_id, start, end), end, today)
        yield Checkpoint(cursor := cursor | {"totals": str(end)})
    if source.max_events_a_day:
        days = {*_days(cursor.get("events"), REREAD_EVENT_DAYS, today), *map(date.fromisoformat, cursor.get("due", ()))}
        yield from _failures(sentry, sorted(days), today, cursor | {"events": str(today)})


def _failures(sentry: "_Sentry", due: list[date], today: date, cursor: dict[str, Any]) -> Iterator[Event]:
    """Yield the failures of the days that are due, newest first, as far back as Sentry keeps them.

    Sentry answers 500 for a day that has expired. That may also be a passing fault, so the next run tries once more.
    """
    while due:
        try:
            yield from sentry.failures(due)
        except (HttpError, ServerError) as error:
            if not _may_have_expired(due[-1], today):
                raise
            is_final = isinstance(error, HttpError) or cursor.get("refused") == str(due[-1])
            yield Checkpoint(cursor | {"due": [] if is_final else [*map(str, due)], "refused": str(due[-1])})
            return
        due = [] if sentry.ignores_dates else due[:-1]
        yield Checkpoint(cursor | {"due": [*map(str, due)]})


def _may_have_expired(day: date, today: date) -> bool:
    return (today - day).days >= SHORTEST_KEPT_DAYS - WINDOW_DAYS


def _days(read_until: str | None, reread_days: int, today: date) -> list[date]:
    """Return the whole days to read."""
    behind = (today - date.fromisoformat(read_until)).days + reread_days if read_until else LONGEST_KEPT_DAYS
    return [today - timedelta(ago) for ago in range(min(behind, LONGEST_KEPT_DAYS - 1), 0, -1)]


def _unless_expired(events: Iterator[Event], day: date, today: date) -> Iterator[Event]:
    """Yield them, or nothing if Sentry refuses a day that the organisation's plan may not keep."""
    try:
        yield from events
    except HttpError as error:
        if error.status != 400 or not _may_have_expired(day, today):
            raise


class _Sentry:
    def __init__(self, source: SentryProject, context: Context) -> None:
        self._source, self._context, self._client = source, context, Client(source, context)
        self.project_url = recognise(source)["location"]
        self._root, self.organisation, self.project = re.split(r"/projects/|/(?=[^/]+$)", self.project_url)[-3:]
        self._environment = {"environment": source.environment} if source.environment else {}
        self.ignores_dates = False

    def try_one_day(self, day: date, releases: list[Any]) -> None:
        """Ask for a day's sessions and events, so that a token which lacks their scopes fails now."""
        end = day + timedelta(1)
        with suppress(*RECORD_ERRORS, KeyError, TypeError):
            # Sentry takes -1 for all projects.
            next(self._series(self._id_among(releases) or "-1", day, end, ["release"]), None)
        with suppress(*RECORD_ERRORS):
            if self._source.max_events_a_day:
                next(self.pages(f"{self.project_url}/events/", _between(day, end)))

    def _id_among(self, releases: list[Any]) -> str | None:
        projects = (project for release in releases for project in release["projects"])
        return next((str(each["id"]) for each in projects if self.project in {each["slug"], str(each["id"])}), None)

    def pages(self, url: str, parameters: Parameters, retries: int | None = None) -> Iterator[tuple[Reply, Any]]:
        """Yield a list's pages. Only the cursor is taken from a link, since a proxy's links may name another host."""
        seen, cursor = set[str](), dict[str, str]()
        while True:
            reply, body = self._client.fetch(
                url, {**parameters, **cursor}, lambda reply: (reply, reply.json()), retries=retries
            )
            if not isinstance(body, dict if url.endswith("/sessions/") else list):
                raise reply.unexpected_content("what Sentry sends")
            yield reply, body
            if not reply.next_url:
                return
            cursor = {"cursor": dict(parse_qsl(urlsplit(reply.next_url).query)).get("cursor", "")}
            if cursor["cursor"] in seen:
                raise UnexpectedReplyError("Sentry's link to the next page leads in a circle.")
            seen.add(cursor["cursor"])

    def releases(self) -> tuple[date, str | None, list[tuple[str, date]]]:
        """Return the server's day, the project's id if it has a release, and the releases that have a date."""
        project_id, dates = None, []
        for reply, releases in self.pages(f"{self.project_url}/releases/", {"per_page": 100, **self._environment}):
            today = reply.server_time.date()
            try:
                project_id = project_id or self._id_among(releases)
                for release in releases:
                    if release.get("dateReleased"):
                        dates.append((version_in(release["version"]), instant(release["dateReleased"]).date()))
            except (KeyError, TypeError, ValueError, AttributeError):
                raise reply.unexpected_content("a list of releases") from None
        return today, project_id, dates

    def totals(self, project_id: str, start: date, end: date) -> Iterator[UsageTotal]:
        """Yield each release's days of use. Users do not add up over statuses, so they are also asked for whole."""
        days: defaultdict[tuple[str, date], dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for grouping in (["release"], ["release", "session.status"]):
            for group, day, counts in self._series(project_id, start, end, grouping):
                own, status = days[version_in(group["release"]), day], group.get("session.status")
                if status is None:
                    own["users"], own["sessions"] = own["users"] + counts["users"], own["sessions"] + counts["sessions"]
                own["failures"] += counts["sessions"] if status == "crashed" else 0
                own["failed_users"] += counts["users"] if status == "crashed" else 0
        # A day that has expired reads as zeros, which must not replace what is stored.
        for (version, day), own in days.items():
            if own["sessions"]:
                users, failed_users = (own["users"], own["failed_users"]) if own["users"] else (None, None)
                yield UsageTotal(
                    self._source.origin, version, day, 0, users, own["sessions"], own["failures"], failed_users
                )

    def _series(
        self, project_id: str, start: date, end: date, grouping: list[str]
    ) -> Iterator[tuple[Mapping[str, str], date, dict[str, int]]]:
        # With no per_page, a page holds as many releases as the limit on points allows.
        parameters: Parameters = {
            "project": project_id,
            "field": list(_FIELDS.values()),
            "groupBy": grouping,
            "interval": "1d",
            **_between(start, end),
            **self._environment,
        }
        for reply, body in self.pages(f"{self._root}/organizations/{self.organisation}/sessions/", parameters):
            try:
                for place, day in enumerate(instant(each).date() for each in body["intervals"]):
                    for group in body["groups"]:
                        if start <= day < end and group["by"].get("release"):
                            yield (
                                group["by"],
                                day,
                                {name: int(group["series"][field][place] or 0) for name, field in _FIELDS.items()},
                            )
            except (KeyError, TypeError, ValueError, AttributeError, IndexError):
                raise reply.unexpected_content("series of sessions") from None

    def failures(self, days: list[date]) -> Iterator[FailureEvent | Reject]:
        """Yield a random draw of the last day's failures that name a release.

        A server from before August 2025 `ignores_dates`. It gives the failures of all the days, newest first.
        """
        day, most, kept = days[-1], self._source.max_events_a_day, Counter[date]()
        wanted = {} if self.ignores_dates else {**_between(day, day + timedelta(1)), "sample": "true"}
        events = (event for _, page in self.pages(f"{self.project_url}/events/", wanted, retries=2) for event in page)
        for place, event in enumerate(islice(events, max(2 * most, MIN_EVENTS_SIFTED) * (1 if wanted else len(days)))):
            try:
                own_day, found = instant(event["dateCreated"]).date(), list(self._failure(event))
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                yield Reject(f"event {place + 1} of {day}", f"it cannot be read ({type(error).__name__})")
                continue
            if own_day != day and wanted:
                self.ignores_dates = True
                yield from self.failures(days)
                return
            if own_day < days[0] or (wanted and kept[day] >= most):
                return
            if own_day in days and kept[own_day] < most:
                kept[own_day] += len(found)
                yield from found

    def _failure(self, event: Any) -> Iterator[FailureEvent]:
        tags, user = {tag["key"]: tag["value"] for tag in event["tags"]}, event.get("user") or {}
        release = tags.get("release") or tags.get("sentry:release")
        # The totals count crashes, so an error that the program handled is no failure, nor is a mere message.
        level = tags.get("level", "error")
        is_crash = level == "fatal" or tags.get("handled") == "no" or (level == "error" and "handled" not in tags)
        if release and is_crash and self._source.environment in {None, tags.get("environment")}:
            person = next(filter(None, (field_text(user.get(key)) for key in ("id", "username", "email"))), None)
            # A group's id changes when groups are merged, and an exception's message may hold users' data.
            what = field_text((event.get("metadata") or {}).get("type")) or str(event["title"]).partition(":")[0]
            signature = " in ".join(filter(None, [what, field_text(event.get("culprit"))]))[:300]
            time: datetime = instant(event["dateCreated"])
            yield FailureEvent(
                self._source.origin,
                str(event["eventID"]),
                version_in(release),
                time,
                signature,
                self._context.pseudonym(person),
            )


def _between(start: date, end: date) -> dict[str, str]:
    return {"start": f"{start}T00:00:00Z", "end": f"{end}T00:00:00Z"}
