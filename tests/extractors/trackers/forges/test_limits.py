"""Forges as they treat a newcomer: few requests, doubtful counts, slow lists, and some things only after a login."""

import json
import os
from datetime import datetime

import pytest

from faultcast.base.errors import TransientError
from faultcast.extractors.http import origins
from faultcast.extractors.trackers.forges import github_graphql
from faultcast.settings.adding import add
from faultcast.settings.reading import load_project
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import World
from tests.extractors.vcs.repos import Repo
from tests.loopback import Response, as_response


class Allowance:
    """GitHub's hourly limit for an anonymous reader."""

    def __init__(self, live, world, left):
        self.left, self.world = left, world
        live.server.answer = self.answer

    def answer(self, request):
        refusal = Response({"message": "API rate limit exceeded"}, 403, {"Retry-After": "3400"})
        response = as_response(github.api(self.world, request)) if self.left else refusal
        self.left = max(self.left - 1, 0)
        headers = {"X-RateLimit-Limit": 60, "X-RateLimit-Remaining": self.left}
        return Response(response.body, response.status, response.headers | headers)


def numbers(live):
    return sorted(map(int, live.issues()))


@pytest.mark.slow
def test_without_a_token_the_newest_reports_come_first_and_never_pass_for_the_whole(follow):
    world = World(bugs=60, cap=10)
    live = follow("github", world)
    allowance = Allowance(live, world, 7)
    with pytest.raises(TransientError, match=r"FAULTCAST_TOKEN_127_0_0_1.*tracker\.since"):
        live.sync()
    assert numbers(live) == list(range(31, 61))
    world.wait(days=1)
    world.file()
    allowance.left = 6
    answer = live.cli("run", status=1)
    assert numbers(live) == list(range(21, 62))
    assert "rest only on the 41 reports" in " ".join(answer.stdout.split())
    assert "has not been read to its end" in live.cli("forecast", "p", "--format", "json").stderr
    allowance.left = 60
    assert "not been read to its end" not in live.cli("run").words
    assert live.issues() == world.truth()


def test_scarce_requests_are_not_spent_on_history(follow):
    world = World(bugs=30, cap=100)
    live = follow("github", world)
    Allowance(live, world, 60)
    live.sync()
    world.wait(days=1)
    for number in world.bugs:
        world.edit(number, version="3.0")
    assert len(live.sync().server.requests) == 7


def test_add_does_not_wait_for_the_allowance_even_with_a_token(follow, monkeypatch):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    live = follow("github", world := World(bugs=3))
    Allowance(live, world, 0)
    with pytest.raises(TransientError, match="3,400 s"):
        add(live.home, "q", {"tracker": {"location": live.server.url, "product": "acme/widget", "kind": "github"}})


@pytest.mark.parametrize("count", [{"total_count": 3, "incomplete_results": True}, {"total_count": 41}])
def test_a_doubtful_count_does_not_list_every_issue_each_night(follow, count):
    live = follow("github", world := World(bugs=40))
    live.server.interfere = lambda request: count if request.path == "/search/issues" else None
    live.sync()
    world.wait(days=1)
    assert len(live.sync().server.requests) == 7


def test_a_listing_that_is_cut_short_resumes_and_keeps_what_was_filed_meanwhile(follow):
    world = World(bugs=60, cap=10)
    live = follow("github", world).sync()
    del world.bugs[55], world.bugs[5]
    world.wait(days=1)
    allowance = Allowance(live, world, 10)
    with pytest.raises(TransientError):
        live.sync()
    world.file()
    allowance.left = 9
    assert live.sync().issues() == world.truth()


@pytest.mark.parametrize(("largest", "stored"), [(20, 30), (0, 0)])
def test_a_slow_list_of_releases_is_read_in_smaller_pages_or_left_out(follow, caplog, largest, stored):
    world = World(bugs=3)
    world.releases = [(f"v1.{minor}.0", datetime(2019, 1, minor + 1)) for minor in range(30)]
    live = follow("github", world)
    live.server.interfere = lambda request: (
        Response("", 504) if request.path.endswith("/releases") and int(request.get("per_page")) > largest else None
    )
    assert live.sync().issues() == world.truth()
    assert len(live.stored("raw_releases")) == stored
    assert ("the releases cannot be listed" in caplog.text) == (not stored)


def test_what_gitlab_hides_from_an_anonymous_reader_is_said_once_and_not_asked_for_again(follow, caplog):
    live = follow("gitlab", world := World(bugs=5))
    hidden = ("/labels", "/milestones", "/resource_label_events")
    live.server.interfere = lambda request: Response({}, 401) if request.path.endswith(hidden) else None
    for version in ("3.0", "3.1"):
        world.wait(days=1)
        world.edit(1, version=version)
        world.edit(2, version=version)
        live.sync()
    assert caplog.text.count("only after a login") == 1
    assert not [request.path for request in live.server.requests if request.path.endswith(hidden)]
    assert live.issues() == world.truth()


def test_a_long_timeline_on_gitea_is_read_to_its_end(follow):
    world = World(bugs=1)
    for _ in range(120):
        world.wait(days=1)
        world.comment(1, "lee")
    assert follow("gitea", world).sync().stored(columns="len(comment_times)") == [(120,)]


def test_add_stores_a_renamed_repository_under_its_present_name(follow, caplog):
    world = World(bugs=2)
    world.repository["name"] = "acme/gizmo"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(github, "REPOSITORY", "/repos/acme/(?:widget|gizmo)")
        live = follow("github", world)
    assert load_project(live.home, "p").tracker.product == "acme/gizmo"
    assert "has been renamed" in caplog.text


def test_the_version_scheme_is_chosen_from_all_tags_and_not_the_forge_s_first_page(follow, tmp_path):
    live, repo = follow("github", World(bugs=2)), Repo(tmp_path / "code")
    for tag in ("weekly.2012-03-27", "go1.1", "go1.2", "go1.3"):
        repo.commit(tag=tag)
    live.server.interfere = lambda request: [{"name": "weekly.2012-03-27"}] if request.path.endswith("/tags") else None
    sources = {"tracker": {"location": f"{live.server.url}/acme/widget"}, "repo": {"location": f"file://{repo.folder}"}}
    add(live.home, "q", sources)
    versions = load_project(live.home, "q").versions
    assert (versions.pattern, versions.unnamed) == (None, "newest")


def test_the_query_for_an_older_server_lacks_only_the_newer_fields(follow, monkeypatch):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    live = follow("github", world := World(bugs=2))
    live.server.answer = lambda request: (
        {"errors": [{"message": "Field 'issueType' doesn't exist"}]}
        if b"ssueType" in request.body or b"ISSUE_TYPE" in request.body
        else github.with_graphql(world, request)
    )
    queries = [json.loads(each.body)["query"] for each in live.sync().server.requests if b'"size"' in each.body]
    assert queries[0] == github_graphql.QUERY
    assert "LabeledEvent" in queries[1]
    assert queries[1].count("{") == queries[1].count("}")
    assert live.issues() == world.truth()


def test_github_s_token_comes_from_its_variables_or_from_gh(follow, tmp_path, monkeypatch):
    source = load_project(follow("github", World(bugs=1)).home, "p").tracker
    on_github = source.model_copy(update={"location": "https://api.github.com"})
    (tmp_path / "gh").write_text("#!/bin/sh\necho from-gh\n")
    (tmp_path / "gh").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for name in ("GITHUB_TOKEN", "GH_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    context = origins.Context("p", "salt")
    origins._token_of_gh.cache_clear()
    assert [origins.source_token(each, context) for each in (on_github, source)] == ["from-gh", None]
    origins._token_of_gh.cache_clear()
    monkeypatch.setenv("GH_TOKEN", "from-variable")
    assert origins.source_token(on_github, context) == "from-variable"
    assert origins.advised_variable(on_github.location) == "GITHUB_TOKEN"


def test_git_gets_the_tracker_s_token_on_the_same_site_only(follow, monkeypatch):
    monkeypatch.setenv("MINE", "secret")
    live = follow("github", World(bugs=1), token_env="MINE")
    text = live.home.project_file("p").read_text()
    for site, variable in ((live.server.url, "MINE"), ("http://localhost:1", None)):
        live.home.project_file("p").write_text(f'{text}\n[repo]\nlocation = "{site}/acme/widget.git"\n')
        assert load_project(live.home, "p").sources()["repo"].token_env == variable
