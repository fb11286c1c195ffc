"""Whole organisations, from simulated forges and Jiras on loopback."""

import re
import time
from dataclasses import replace

import pytest

from faultcast.settings.reading import load_project
from tests.extractors.trackers.live import SITES
from tests.extractors.trackers.world import World
from tests.loopback import Response, Server

LISTS = {"github": "/orgs/acme/repos", "gitea": "/api/v1/orgs/acme/repos", "gitlab": "/api/v4/groups/acme/projects"}


def repository(site, name, fork=False, archived=False, has_issues=True):
    if site == "gitlab":
        forked = {"forked_from_project": {"id": 1}} if fork else {}
        return {"path_with_namespace": f"acme/{name}", "archived": archived, "issues_enabled": has_issues, **forked}
    return {"full_name": f"acme/{name}", "fork": fork, "archived": archived, "has_issues": has_issues}


def organisation(site, repositories):
    """Every repository answers as the one simulated project does, but for `private`. The list has two to a page."""
    world = World(bugs=5)

    def answer(request):
        if request.path == LISTS[site]:
            page = int(request.get("page") or 1)
            more = {"Link": f'<{server.url}{LISTS[site]}?page={page + 1}>; rel="next"'}
            return Response(repositories[2 * page - 2 : 2 * page], headers=more if 2 * page < len(repositories) else {})
        asked = re.search("acme(?:/|%2F)(api|web|new)", request.path)
        path = re.sub("(acme(?:/|%2F))(api|web|new)", r"\1widget", request.path)
        reply = SITES[site][1](world, replace(request, path=path))
        body = getattr(reply, "body", reply)
        for key in {"full_name", "path_with_namespace"} & set(body) if asked and isinstance(body, dict) else ():
            body[key] = f"acme/{asked[1]}"
        return reply

    server = Server(answer, lambda: world.now)
    return server


@pytest.mark.parametrize("site", LISTS)
def test_an_organisation_is_added_but_for_forks_and_archives_and_again_for_new_ones(space, site):
    repositories = [repository(site, name) for name in ("web", "api")]
    repositories += [repository(site, "copy", fork=True), repository(site, "old", archived=True)]
    repositories += [repository(site, "wiki", has_issues=False)]
    space.add("api", tracker=[["id", "created"], [1, "2020-01-01"]])
    with organisation(site, repositories) as server:
        assert "2 would be added, 3 skipped" in space.cli("add", f"{server.url}/acme", "--dry-run").words
        assert space.home.projects() == ["api"]
        said = space.cli("add", f"{server.url}/acme", "--set", "retries=0").words
        assert space.home.projects() == ["acme-api", "api", "web"]
        for part in ("acme/copy: skipped (fork)", "acme/old: skipped (archived)", "(no issue tracker)", "2 added"):
            assert part in said
        tracker = load_project(space.home, "web").tracker
        assert (tracker.kind, tracker.product, tracker.retries) == (site, "acme/web", 0)
        space.home.project_file("web").rename(space.home.project_file("site"))
        repositories += [repository(site, name) for name in ("new", "private", "new-docs")]
        said = space.cli("add", f"{server.url}/acme", "--skip", "*-docs", "--set", "retries=0", status=1).words
        assert "acme/web: already there as site" in said
        assert "acme/private: failed" in said
        assert space.home.projects() == ["acme-api", "api", "new", "site"]
        assert "matches none" in space.cli("add", f"{server.url}/acme", "--match", "nope*", status=2).words


def test_all_of_them_share_the_host_s_rate_and_a_long_wait_stops_the_command(space):
    times = []
    with organisation("github", [repository("github", name) for name in ("api", "web")]) as server:
        server.interfere = lambda request: times.append(time.time()) if ".git" not in request.path else None
        space.cli("add", f"{server.url}/acme", "--kind", "github", "--set", "requests_per_second=40", "--match", "web")
        assert times[-1] - times[0] >= 0.9 * (len(times) - 1) / 40
        limited = Response("", 429, {"Retry-After": "3000"})
        server.interfere = lambda request: limited if "acme/api" in request.path else None
        assert "Stopped at acme/api; the same command goes on" in space.cli("add", f"{server.url}/acme", status=1).words


@pytest.mark.parametrize("site", ["jira-server", "jira-cloud"])
def test_several_of_a_jira_s_projects_are_chosen_by_their_keys(space, site):
    world, projects = World(bugs=3), [{"key": "Widget"}, {"key": "OPS"}, {"key": "WOLD", "archived": True}]

    def answer(request):
        if site == "jira-cloud" and request.path == "/rest/api/2/project/search":
            later = {} if request.get("startAt") else {"nextPage": f"{server.url}{request.path}?startAt=2"}
            return {"values": projects[:2] if later else projects[2:], **later}
        is_list = site == "jira-server" and request.path == "/rest/api/2/project"
        return projects if is_list else SITES[site][1](world, request)

    with Server(answer, lambda: world.now) as server:
        assert "a Jira of 3 project(s)" in space.cli("add", server.url, "--dry-run", status=2).words
        assert "1 added, 1 skipped" in space.cli("add", server.url, "--match", "W*").words
    assert load_project(space.home, "widget").tracker.kind == "jira"
