"""What the services' documents and bug reports say that they do, played by the simulated servers."""

import json
import time
from datetime import datetime
from functools import partial
from itertools import count

import pytest

from faultcast.base.errors import FaultcastError, TransientError
from faultcast.extractors.context import Context
from faultcast.extractors.trackers.organisations import members
from tests.extractors.trackers.live import Live, serving
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import World
from tests.loopback import Response, Server

TOKEN = "FAULTCAST_TOKEN_127_0_0_1"
TIMEOUT = {"data": None, "errors": [{"message": "Something went wrong while executing your query. A timeout?"}]}
LIMIT = {"message": "You have exceeded a secondary rate limit."}


def relabelled(bugs=20):
    """Each issue became a bug nine days after the last was filed."""
    world = World(cap=5)
    for _ in range(bugs):
        world.file(label="")
        world.wait(days=1)
    world.wait(days=8)
    for number in world.bugs:
        world.edit(number, label="type: bug")
    world.wait(days=1)
    return world


def with_token(live, world, monkeypatch):
    monkeypatch.setenv(TOKEN, "secret")
    monkeypatch.setattr("faultcast.extractors.http.client.time.sleep", lambda _: None)
    live.server.answer = partial(github.with_graphql, world)
    return live


def spoil_third_page(live, world, spoil, times):
    tries = count()

    def interfere(request):
        is_spoilt = b'"after": "11"' in request.body and next(tries) < times
        return spoil(github.with_graphql(world, request)) if is_spoilt else None

    live.server.interfere = interfere


def null_node(page):
    page["data"]["repository"]["issues"]["nodes"][1] = None
    return page


def forbidden_node(page):
    page["data"]["repository"]["issues"]["nodes"][1]["labels"]["nodes"] = []
    return page | {"errors": [{"type": "FORBIDDEN", "path": ["repository", "issues", "nodes", 1, "labels"]}]}


def whole_histories(live):
    return sum(is_whole and changes == 1 for is_whole, changes in live.stored(columns="history_complete, len(changes)"))


@pytest.mark.parametrize(
    ("spoil", "times"),
    [(lambda _: TIMEOUT, 3), (lambda _: LIMIT, 1), (null_node, 1), (null_node, 99), (forbidden_node, 99)],
)
def test_an_error_on_one_page_of_graphql_costs_no_history(follow, monkeypatch, spoil, times):
    live = with_token(follow("github", world := relabelled()), world, monkeypatch)
    spoil_third_page(live, world, spoil, times)
    assert whole_histories(live.sync()) == 20


def test_when_graphql_stops_answering_the_load_stops_and_later_resumes(follow, monkeypatch):
    live = with_token(follow("github", world := relabelled()), world, monkeypatch)
    spoil_third_page(live, world, lambda _: TIMEOUT, 10)
    with pytest.raises(TransientError, match="Something went wrong"):
        live.sync()
    assert (len(live.issues()), whole_histories(live.sync())) == (10, 20)


def test_a_halved_page_grows_back(follow, monkeypatch):
    live = with_token(follow("github", world := relabelled(40)), world, monkeypatch)
    live.server.interfere = lambda request: TIMEOUT if b'"size": 100, "after": null' in request.body else None
    sizes = [
        json.loads(each.body)["variables"]["size"] for each in live.sync().server.requests if b'"size"' in each.body
    ]
    assert sizes[:6] == [100, 100, 50, 50, 50, 100]


def test_a_token_that_comes_later_completes_the_history_on_its_first_night_only(follow, monkeypatch):
    live = follow("github", world := relabelled())
    live.server.interfere = lambda request: Response({}, 404) if request.path.endswith("/events") else None
    assert whole_histories(live.sync()) == 0
    world.wait(days=1)
    assert whole_histories(with_token(live, world, monkeypatch).sync()) == 20
    world.wait(days=1)
    assert sum(b'"size"' in each.body for each in live.sync().server.requests) == 1


@pytest.mark.parametrize("has_token", [True, False])
def test_a_renamed_label_erases_no_history(follow, monkeypatch, has_token):
    live = follow("github", world := relabelled(2))
    (with_token(live, world, monkeypatch) if has_token else live).sync()
    before = live.stored(columns="changes")
    world.old_label_names = {"type: bug": "bug"}
    world.wait(days=1)
    world.comment(1, "lee")
    assert sorted(map(str, live.sync().stored(columns="changes"))) == sorted(map(str, before))
    assert dict(live.stored(columns="issue_id, history_complete")) == {"1": has_token, "2": True}


def test_gitlab_s_past_milestones_are_read_and_a_service_account_gives_no_response(follow):
    world = World()
    world.file(milestone="")
    world.comment(1, "service_account_group_9_ab12")
    for milestone in ("1.0", "2.0", ""):
        world.wait(days=30)
        world.edit(1, milestone=milestone)
    ((changes, first_response),) = follow("gitlab", world).sync().stored(columns="changes, first_response_at")
    assert [(each["old_value"], each["new_value"]) for each in changes] == [
        (None, "1.0"),
        ("1.0", "2.0"),
        ("2.0", None),
    ]
    assert first_response is None


def test_bugzilla_is_asked_for_fewer_comments_after_a_timeout(follow):
    live = follow("bugzilla", world := World(bugs=4, cap=10), timeout=0.3, retries=0)
    world.comment(4, "lee")
    live.server.interfere = lambda request: time.sleep(
        0.6 * ("comment" in request.path and len(request.query.get("ids", ())) > 1)
    )
    assert sorted(live.sync().stored(columns="comments")) == [(0,), (0,), (0,), (1,)]


def test_jira_cloud_s_oldest_comments_are_asked_for_and_its_links_lead_to_the_site(follow):
    world = World(bugs=1, cap=10)
    for _ in range(25):
        world.comment(1, "lee")
        world.wait(days=1)
    live, info = follow("jira-cloud", world), {"deploymentType": "Cloud", "baseUrl": "https://acme.example"}
    live.server.interfere = lambda request: info if request.path.endswith("serverInfo") else None
    assert live.sync().stored(columns="comments, first_response_at, url") == [
        (25, datetime(2020, 1, 11), "https://acme.example/browse/WID-1")
    ]


@pytest.mark.parametrize(
    ("site", "refused", "refusal", "scope"),
    [
        (
            "github",
            "/pulls",
            Response({}, 403, {"X-Accepted-GitHub-Permissions": "pull_requests=read"}),
            "pull_requests",
        ),
        (
            "gitlab",
            "/merge_requests",
            Response({"error": "insufficient_scope", "scope": "read_api"}, 403),
            "needs read_api",
        ),
        ("gitea", "/releases", Response({"message": "token lacks required scope(s)"}, 403), "read:repository"),
        (
            "jira-cloud",
            "/search/jql",
            Response({"message": "Unauthorized; scope does not match"}, 401),
            "read:jira-work",
        ),
    ],
)
def test_add_fails_at_once_with_the_scope_that_a_night_would_lack(tmp_path, monkeypatch, site, refused, refusal, scope):
    monkeypatch.setenv(TOKEN, "secret")
    with serving(site, World(bugs=2)) as server:
        server.interfere = lambda request: refusal if request.path.endswith(refused) else None
        with pytest.raises(FaultcastError, match=scope):
            Live(tmp_path, site, server)


def test_a_user_s_own_private_repositories_are_listed_and_projects_awaiting_deletion_left_out(monkeypatch):
    monkeypatch.setenv(TOKEN, "secret")
    pages = {
        "/user": {"login": "Ann"},
        "/users/ann/repos": [{"full_name": "ann/open"}],
        "/user/repos": [{"full_name": "ann/open"}, {"full_name": "ann/private"}],
        "/api/v4/groups/ann/projects": [{"path_with_namespace": "ann/old", "marked_for_deletion_on": "2024-01-01"}],
    }
    with Server(lambda request: pages.get(request.path, Response({}, 404))) as server:
        found = [members(f"{server.url}/ann", {"kind": kind}, Context("p", "salt")) for kind in ("github", "gitlab")]
    assert [(each.product, each.left_out) for listed in found for each in listed] == [
        ("ann/open", None),
        ("ann/private", None),
        ("ann/old", "awaiting deletion"),
    ]
