"""Reads Sentry a whole day at a time. What Sentry forgets is kept: nothing here ever takes an inventory."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files.usage_totals import version_in
from faultcast.extractors.http.client import Client, Parameters
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.http.replies import HttpError, Reply, UnexpectedReplyError
from faultcast.extractors.records import FailureEvent, ReleaseDate, UsageTotal
from faultcast.extractors.sentry.kinds import SentryProject
from faultcast.extractors.trackers.reply_values import field_text, instant
from faultcast.warehouse.loading.events import Checkpoint, Event, Reject

# Sentry keeps 90 days at most, and 30 at least. It takes sessions up to five days late, and events a little late.
LONGEST_KEPT_DAYS, SHORTEST_KEPT_DAYS = 90, 30
REREAD_SESSION_DAYS, REREAD_EVENT_DAYS = 7, 1
# A reply holds at most 10,000 points, so the windows are short.
WINDOW_DAYS = 7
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
    """Say how many releases the project has, and what will be read."""
    sentry = _Sentry(source, context)
    reply, releases = next(sentry.pages(f"{sentry.project_url}/releases/", {"per_page": 100}))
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
    for day in _days(cursor.get("events"), REREAD_EVENT_DAYS, today) if source.max_events_a_day else ():
        yield from _unless_expired(sentry.failures(day), day, today)
        yield Checkpoint(cursor := cursor | {"events": str(day + timedelta(1))})


def _days(read_until: str | None, reread_days: int, today: date) -> list[date]:
    """Return the whole days to read."""
    behind = (today - date.fromisoformat(read_until)).days + reread_days if read_until else LONGEST_KEPT_DAYS
    return [today - timedelta(ago) for ago in range(min(behind, LONGEST_KEPT_DAYS - 1), 0, -1)]


def _unless_expired(events: Iterator[Event], day: date, today: date) -> Iterator[Event]:
    """Yield them, or nothing if Sentry refuses a day that the organisation's plan may not keep."""
    try:
        yield from events
    except HttpError as error:
        if error.status != 400 or (today - day).days < SHORTEST_KEPT_DAYS - WINDOW_DAYS:
            raise


class _Sentry:
    def __init__(self, source: SentryProject, context: Context) -> None:
        self._source, self._context, self._client = source, context, Client(source, context)
        self.project_url = recognise(source)["location"]
        self._root, self.organisation, self.project = re.split(r"/projects/|/(?=[^/]+$)", self.project_url)[-3:]
        self._environment = {"environment": source.environment} if source.environment else {}

    def pages(self, url: str, parameters: Parameters) -> Iterator[tuple[Reply, Any]]:
        """Yield a list's pages. Only the cursor is taken from a link, since a proxy's links may name another host."""
        seen, cursor = set[str](), dict[str, str]()
        while True:
            reply, body = self._client.fetch(url, {**parameters, **cursor}, lambda reply: (reply, reply.json()))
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
                for release in releases:
                    own = (each for each in release["projects"] if self.project in {each["slug"], str(each["id"])})
                    project_id = project_id or next((str(each["id"]) for each in own), None)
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

    def failures(self, day: date) -> Iterator[FailureEvent | Reject]:
        """Yield one day's failures that name a release."""
        pages = self.pages(f"{self.project_url}/events/", _between(day, day + timedelta(1)))
        events, most = (event for _, page in pages for event in page), self._source.max_events_a_day
        for place, event in enumerate(islice(events, most + 1)):
            if place == most:
                self._context.warn(
                    f"{day} has over {most:,} failure events, and the rest are not read (usage.max_events_a_day)"
                )
                return
            try:
                yield from self._failure(event)
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                yield Reject(f"event {place + 1} of {day}", f"it cannot be read ({type(error).__name__})")

    def _failure(self, event: Any) -> Iterator[FailureEvent]:
        tags, user = {tag["key"]: tag["value"] for tag in event["tags"]}, event.get("user") or {}
        release = tags.get("release") or tags.get("sentry:release")
        if release and self._source.environment in {None, tags.get("environment")}:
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
