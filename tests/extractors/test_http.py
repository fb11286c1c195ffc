import gzip
import logging
import time
from datetime import datetime

import pytest

from faultcast.base.errors import FaultcastError, TransientError
from faultcast.extractors.context import Context
from faultcast.extractors.http import client as client_module
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import Origin, source_token, token_variable
from faultcast.extractors.http.replies import HttpError, LoginError, Reply
from faultcast.extractors.login import Credentials, LoginScheme
from faultcast.extractors.source import Remote
from tests.loopback import Response, Server

NOW = datetime(2021, 1, 1)


@pytest.fixture
def server():
    with Server(lambda request: {"fine": True}, lambda: NOW) as server:
        yield server


@pytest.fixture
def waits(monkeypatch):
    """The seconds that the client asks to sleep."""
    asked = []
    monkeypatch.setattr(time, "sleep", lambda seconds: asked.append(seconds) if seconds else None)
    return asked


def client(server, token=None, cache=None, **settings):
    def present(token):
        return Credentials({"Authorization": f"Bearer {token}"}, {"api_key": token})

    context = Context("test", "salt", cache=cache, token=token)
    return Client(Remote(location=server.url, **settings), context, LoginScheme(present))


@pytest.mark.parametrize(
    ("fault", "seconds"),
    [
        (Response("", 429, {"Retry-After": "120"}), 120),
        (Response("", 503, {"Retry-After": "Fri, 01 Jan 2021 00:00:30 GMT"}), 30),
        (Response("", 403, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "1609459290"}), 91),
        (Response({"message": "You have exceeded a secondary rate limit."}, 403), 60),
        (Response("", 502), 1),
        (Response({"fine": "almost"}, cut="declared"), 1),
        (Response({"fine": "almost"}, cut="silent"), 1),
    ],
)
def test_a_passing_fault_is_retried_after_the_wait_asked_for(server, waits, fault, seconds):
    server.script(fault)
    assert client(server).fetch(server.url, None, Reply.json) == {"fine": True}
    assert waits == [pytest.approx(seconds, abs=0.25)]


def test_waits_grow_and_then_the_fault_is_transient(server, waits):
    server.answer = lambda request: Response("", 503)
    with pytest.raises(TransientError, match=r"answered 503 \(tried 4 time"):
        client(server, retries=3).get(server.url)
    assert waits == pytest.approx([1, 2, 4], rel=0.26)


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (Response("", 404), HttpError),
        (Response("", 403), LoginError),
        (Response("", 429, {"Retry-After": "99999"}), TransientError),
    ],
)
def test_a_final_answer_or_an_endless_wait_is_not_retried(server, reply, kind):
    server.script(reply)
    with pytest.raises(kind):
        client(server).get(server.url)
    assert len(server.requests) == 1


def test_a_silent_server_times_out(server):
    server.latency = 1
    with pytest.raises(TransientError, match="timed out"):
        client(server, timeout=0.05, retries=0).get(server.url)


@pytest.mark.parametrize(
    "reply",
    [
        Response("x", headers={"Content-Length": str(10**12)}),
        Response("x" * 50_000, cut="silent"),
        Response(gzip.compress(b"x" * 10**6), headers={"Content-Encoding": "gzip"}),
    ],
    ids=["declared", "streamed", "zipped"],
)
def test_a_reply_past_the_limit_is_refused(server, monkeypatch, reply):
    monkeypatch.setattr(client_module, "MAX_REPLY_BYTES", 10_000)
    server.script(reply)
    with pytest.raises(FaultcastError, match="the limit"):
        client(server).get(server.url)


def test_a_token_follows_redirects_within_its_site_only(server, caplog):
    caplog.set_level(logging.DEBUG)
    with Server(lambda request: "elsewhere") as other:
        server.script(
            Response("", 302, {"Location": "/moved"}),
            Response("", 302, {"Location": f"{other.url}/?a=1&api_key=s3cret"}),
        )
        assert client(server, "s3cret").get(server.url).text == "elsewhere"
    assert [(each.get("api_key"), each.headers["Authorization"]) for each in server.requests] == [
        ("s3cret", "Bearer s3cret")
    ] * 2
    assert [(each.query, each.headers["Authorization"]) for each in other.requests] == [({"a": ["1"]}, None)]
    assert "api_key=***" in caplog.text
    assert "s3cret" not in caplog.text
    assert server.requests[0].headers["User-Agent"].startswith("faultcast/")


def test_a_redirect_out_of_the_web_or_in_a_circle_is_refused(server):
    server.script(Response("", 302, {"Location": "file:///nowhere"}))
    with pytest.raises(HttpError, match="not a web address"):
        client(server).get(server.url)
    server.answer = lambda request: Response("", 302, {"Location": "/"})
    with pytest.raises(HttpError, match="redirects more than"):
        client(server).get(server.url)


def test_a_token_belongs_to_one_host(monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "for-github")
    sites = [Remote(location=url) for url in ("https://api.github.com", "https://github.example.org")]
    assert [source_token(site, Context("test", "salt")) for site in sites] == ["for-github", None]
    assert token_variable("https://a-b.example") != token_variable("https://a.b.example")
    secure, plain = Origin.of("https://a.example"), Origin.of("http://a.example")
    assert (plain.includes(secure), secure.includes(plain)) == (True, False)


def test_the_rate_is_shared_by_the_clients_of_one_home(server, waits, tmp_path):
    for _ in range(3):
        client(server, cache=tmp_path, requests_per_second=0.1).get(server.url)
    assert waits[1:] == pytest.approx([10, 10], abs=2)
