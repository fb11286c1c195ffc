"""A simulated Sentry. With FAULTCAST_SENTRY_SCHEMA, the path of openapi-derefed.json from getsentry/sentry-api-schema,
every request and reply is checked against that."""

import json
import os
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import jsonschema
import pytest

from faultcast.extractors.sentry.api import recognise
from faultcast.extractors.sentry.kinds import SentryProject
from faultcast.pipeline.extract import extract
from faultcast.settings.adding import add
from faultcast.settings.reading import load_project
from tests.loopback import Response, Server

PROJECT = "/api/0/projects/acme/app"


class Sentry:
    """1.0 has 100 users a day until March, and then 1.1 has. Each day 3 of 500 sessions crash, for 2 users."""

    def __init__(self):
        self.now, self.kept_days, self.crashed, self.knows_dates = datetime(2024, 3, 10, 12), 30, 3, True

    def days(self, request):
        start, end = (date.fromisoformat(request.get(name)[:10]) for name in ("start", "end"))
        return [start + timedelta(each) for each in range((end - start).days)]

    def version_on(self, day):
        is_kept = 0 <= (self.now.date() - day).days <= self.kept_days
        return is_kept and f"app@1.{int(day >= date(2024, 3, 1))}.0"

    def answer(self, request):
        if request.headers.get("Authorization") != "Bearer secret":
            return Response({"detail": "Authentication credentials were not provided."}, 401)
        if request.path == f"{PROJECT}/releases/":
            return paged(request, [release("app@1.1.0", None), release("app@1.0.0", "2024-01-05T00:00:00Z")], 1)
        if request.path == f"{PROJECT}/events/":
            return self.events(request)
        if not any(map(self.version_on, self.days(request))):
            return Response({"detail": "Invalid date range. Please try a more recent date range."}, 400)
        return self.sessions(request)

    def events(self, request):
        days = self.days(request) if self.knows_dates else [self.now.date() - timedelta(ago) for ago in range(31)]
        if not self.version_on(days[0]):
            return Response({"detail": "Internal Error"}, 500)
        return paged(request, [event(day, self.version_on(day), each) for day in days for each in (4, 3, 2, 1, 0)], 3)

    def sessions(self, request):
        days, statuses = self.days(request), {None: (100, 500)}
        if "session.status" in request.query["groupBy"]:
            statuses = {"healthy": (99, 500 - self.crashed), "crashed": (2, self.crashed)}
        groups = [
            {
                "by": {"release": version} | ({"session.status": status} if status else {}),
                "series": {
                    field: [count * (self.version_on(day) == version) for day in days]
                    for field, count in zip(("count_unique(user)", "sum(session)"), counts, strict=True)
                },
                "totals": {},
            }
            for version in ("app@1.0.0", "app@1.1.0")
            for status, counts in statuses.items()
        ]
        whole = {"start": request.get("start"), "end": request.get("end"), "query": ""}
        whole["intervals"] = [f"{day}T00:00:00Z" for day in days]
        page = paged(request, groups, 3)
        return Response(whole | {"groups": page.body}, headers=page.headers)


def paged(request, items, size):
    offset = int(request.get("cursor", "0:0:0").split(":")[1])
    results = str(offset + size < len(items)).lower()
    link = f'<http://elsewhere.invalid/?cursor=0:{offset + size}:0>; rel="next"; results="{results}"'
    return Response(items[offset : offset + size], headers={"Link": link})


def release(version, released):
    project = {
        "id": 7,
        "slug": "app",
        "name": "App",
        "platform": None,
        "platforms": None,
        "hasHealthData": True,
        "newGroups": 0,
    }
    return {"id": 1, "version": version, "shortVersion": version, "dateReleased": released, "projects": [project]} | {
        "newGroups": 0, "status": "open", "versionInfo": None, "data": {}, "commitCount": 0, "deployCount": 0,
        "authors": [],
    }  # fmt: skip


def event(day, version, number):
    tags = {"release": version, "environment": "staging" if number == 2 else "production"}
    tags |= {"level": "info" if number == 3 else "error", "handled": "yes" if number > 2 else "no"}
    return {
        "id": f"{day}-{number}", "eventID": f"{day}-{number}", "groupID": "5", "projectID": "7", "event.type": "error",
        "message": "", "title": "KeyError: jo@example.org", "location": None, "culprit": "app.load", "platform": None,
        "user": {"email": "jo@example.org"} if number else None, "crashFile": None, "metadata": {},
        "tags": [{"key": key, "value": value} for key, value in tags.items()], "dateCreated": f"{day}T10:00:00Z",
    }  # fmt: skip


@pytest.fixture
def following(space, monkeypatch):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    sentry = Sentry()
    with Server(sentry.answer, lambda: sentry.now) as server:
        address = f"{server.url}/organizations/acme/projects/app/?project=7"
        add(space.home, "p", {"usage": {"location": address, "environment": "production", "retry_wait": 0}})
        yield space.read(), sentry, server


def test_releases_totals_and_failures_are_read_and_no_address_is_stored(following):
    space, _, _ = following
    assert space.rows("SELECT release, released_on, date_source FROM releases") == [("1.0", date(2024, 1, 5), "usage")]
    query = "SELECT version, count(*), max(day), max([users, sessions, failures, failed_users]) FROM usage_totals"
    assert space.rows(f"{query} GROUP BY 1 ORDER BY 1") == [
        ("1.0.0", 21, date(2024, 2, 29), [100, 500, 3, 2]),
        ("1.1.0", 9, date(2024, 3, 9), [100, 500, 3, 2]),
    ]
    assert space.rows("SELECT signature, failures, users FROM beta_signatures WHERE version = '1.1.0'") == [
        ("KeyError in app.load", 18, 1)
    ]
    assert not any(b"example.org" in content for path, content in space.files().items() if path.suffix == ".parquet")
    assert "1.1.0 has been in use for 9 days" in space.model().cli("beta", "p").words


@pytest.mark.slow
def test_a_night_rereads_a_week_and_what_sentry_forgets_is_kept(following):
    space, sentry, server = following
    sentry.now, sentry.crashed, sentry.kept_days = sentry.now + timedelta(1), 5, 30
    server.requests.clear()
    assert space.read().rows("SELECT count(*), count_if(failures = 5) FROM usage_totals") == [(31, 8)]
    starts = {(each.path.split("/")[-2], each.get("start")[:10]) for each in server.requests if each.get("start")}
    days_back = sorted((kind, (sentry.now.date() - date.fromisoformat(day)).days) for kind, day in starts)
    # The expired day that the first load was refused is tried once more.
    assert days_back == [("events", 1), ("events", 2), ("events", 32), ("sessions", 1), ("sessions", 8)]
    sentry.now += timedelta(200)
    space.configure({"usage": {"max_events_a_day": 0}}).read()
    query = "SELECT count(*), min(day) FROM usage_totals"
    assert space.rows(query) == [(61, date(2024, 2, 9))]
    elsewhere = {"location": load_project(space.home, "p").usage.location + "/"}
    assert space.configure({"usage": elsewhere}).read().rows(query) == [(61, date(2024, 2, 9))]
    assert space.configure({"usage": {"environment": "live"}}).read().rows(query) == [(30, date(2024, 8, 28))]


@pytest.mark.parametrize("knows_dates", [True, False])
def test_only_crashes_of_the_environment_count_towards_a_day_s_limit(space, monkeypatch, knows_dates):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    sentry, settings = Sentry(), {"environment": "production", "retry_wait": 0, "max_events_a_day": 1}
    sentry.knows_dates = knows_dates
    with Server(sentry.answer, lambda: sentry.now) as server:
        add(space.home, "p", {"usage": {"location": server.url + PROJECT, **settings}})
        extract(space.home, "p", "usage")
    stored = sorted(event_id for (event_id,) in space.raw("usage", "raw_failure_events", "event_id"))
    assert stored == [f"{date(2024, 2, 9) + timedelta(day)}-1" for day in range(30)]


@pytest.mark.parametrize("refused", ["/sessions/", "/events/"])
def test_a_token_made_for_ci_fails_at_add_with_the_scopes_and_sentry_s_reason(space, monkeypatch, refused):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    sentry, refusal = Sentry(), Response({"detail": "You do not have permission"}, 403)
    with Server(sentry.answer, lambda: sentry.now) as server:
        server.interfere = lambda request: refusal if request.path.endswith(refused) else None
        said = space.cli("add", "p", "--usage", server.url + PROJECT, status=2).words
    assert "You do not have permission" in said
    assert "org:read and project:read" in said


def test_sentry_s_rate_limit_is_obeyed(following, monkeypatch):
    space, sentry, server = following
    waits, reset = [], int(sentry.now.replace(tzinfo=UTC).timestamp()) + 20
    monkeypatch.setattr("faultcast.extractors.http.client.time.sleep", waits.append)
    server.script(Response({}, 429, {"X-Sentry-Rate-Limit-Remaining": 0, "X-Sentry-Rate-Limit-Reset": reset}))
    extract(space.home, "p", "usage")
    assert max(waits) == 21


@pytest.mark.parametrize(
    ("page", "root"),
    [
        ("https://acme.sentry.io/projects/app/", "https://sentry.io"),
        (f"https://de.sentry.io{PROJECT}/", "https://de.sentry.io"),
    ],
)
def test_a_project_is_told_from_the_address_of_its_page(page, root):
    assert recognise(SentryProject(location=page)) == {"location": root + PROJECT}


def nullable(schema):
    """Turn OpenAPI's `nullable` into JSON Schema."""
    if not isinstance(schema, dict):
        return [*map(nullable, schema)] if isinstance(schema, list) else schema
    plain = {key: nullable(value) for key, value in schema.items()}
    return {"anyOf": [plain, {"type": "null"}]} if schema.get("nullable") is True else plain


def test_the_requests_and_replies_keep_to_sentry_s_published_schema(following):
    if not (path := os.environ.get("FAULTCAST_SENTRY_SCHEMA")):
        pytest.skip("FAULTCAST_SENTRY_SCHEMA does not name Sentry's schema")
    _, sentry, server = following
    operations = json.loads(Path(path).read_text())["paths"]
    for request in server.requests:
        (operation,) = (
            each["get"]
            for template, each in operations.items()
            if re.fullmatch(re.sub("{.*?}", "[^/]+", template), request.path)
        )
        # Sentry's source pages the sessions by a cursor too, which its schema leaves out.
        known = {"cursor", *(parameter["name"] for parameter in operation["parameters"])}
        assert set(request.query) - known == set()
        if (response := sentry.answer(request)).status == 200:
            schema = nullable(operation["responses"]["200"]["content"]["application/json"]["schema"])
            jsonschema.Draft202012Validator(schema).validate(response.body)
