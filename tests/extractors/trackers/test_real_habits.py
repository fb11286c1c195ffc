"""Where real Bugzillas and Jiras differ from the plain case."""

from dataclasses import replace
from datetime import date

import pytest

from faultcast.base.errors import UsageError
from faultcast.settings.adding import add
from tests.extractors.trackers.live import Live
from tests.extractors.trackers.servers import bugzilla
from tests.extractors.trackers.world import World
from tests.loopback import LOGIN_PAGE, Response, Server

TOKEN = "FAULTCAST_TOKEN_127_0_0_1"


def test_a_bugzilla_with_only_rest_cgi_is_read_by_its_api(tmp_path):
    world = World(bugs=3)

    def answer(request):
        if not request.path.startswith("/rest.cgi/"):
            return Response("", 404)
        return bugzilla.rest(world, replace(request, path=request.path.replace(".cgi", "")))

    with Server(answer, lambda: world.now) as server:
        live = Live(tmp_path, "bugzilla", server).sync()
        assert live.sync().issues() == world.truth()
        assert all(request.path.startswith("/rest.cgi/") for request in server.requests)


def test_red_hat_s_bugzilla_gets_the_key_as_a_bearer_and_never_in_the_query(tmp_path, monkeypatch):
    monkeypatch.setenv(TOKEN, "secret")
    world = World(bugs=3)

    def answer(request):
        if request.path == "/rest/version":
            return {"version": "5.0.4.rh103"}
        is_right = request.headers.get("Authorization") == "Bearer secret" and not request.get("api_key")
        return bugzilla.rest(world, request) if is_right else Response("", 401)

    with Server(answer, lambda: world.now) as server:
        assert Live(tmp_path, "bugzilla", server).sync().sync().issues() == world.truth()


@pytest.mark.slow
def test_classic_pages_get_no_key_and_a_login_page_gets_advice_that_works(follow, monkeypatch):
    monkeypatch.setenv(TOKEN, "secret")
    live = follow("bugzilla-classic", World(bugs=2)).sync()
    assert "secret" not in str([(request.query, dict(request.headers)) for request in live.server.requests])
    live.server.interfere = lambda request: None if request.path == "/robots.txt" else LOGIN_PAGE
    assert "save a search as XML or CSV" in live.cli("run", status=1).words


def test_a_bug_moved_here_counts_from_its_arrival_and_never_for_the_other_product_s_version(follow):
    world = World()
    world.file(product="Gadget", version="7.3")
    world.wait(days=10)
    world.edit(1, product="Widget", version="1.0")
    live = follow("bugzilla", world).read()
    assert live.rows("SELECT release, known_from FROM daily_defects") == [("1.0", date(2020, 1, 11))]
    assert live.read(as_of=date(2020, 1, 5)).rows("FROM issues") == []


def test_a_renamed_severity_reloads_the_bugs_and_is_a_finding(follow):
    world, severities = World(bugs=9), [{"name": "major"}, {"name": "enhancement"}]
    live = follow("bugzilla", world)
    fields = {"fields": [{"name": "bug_severity", "values": severities}]}
    live.server.interfere = lambda request: fields if request.path == "/rest/field/bug" else None
    live.sync()
    severities[1]["name"], world.bugs[1].summary = "wish", "Changed without a trace"
    assert live.sync().issues() == world.truth()
    assert "enhancement" in live.read().column("SELECT detail FROM quality_findings WHERE kind = 'renamed_severity'")[0]


def test_jira_s_names_are_asked_for_and_stored_untranslated(follow):
    live = follow("jira-cloud", World(bugs=2))

    def translated(request):
        reply = live.server.answer(request)
        for issue in reply.get("issues", ()) if isinstance(reply, dict) else ():
            issue.get("fields", {})["issuetype"] = {"name": "バグ", "untranslatedName": "Bug"}
        return reply

    live.server.interfere = translated
    assert live.sync().stored(columns="type") == [("Bug",)] * 2
    assert all(request.headers["X-Force-Accept-Language"] == "true" for request in live.server.requests)


def export(*bugs):
    body = "".join(
        f"<bug><bug_id>{number}</bug_id><creation_ts>2020-01-01</creation_ts><delta_ts>{changed}</delta_ts>"
        f"<product>{product}</product><version>{version}</version></bug>"
        for number, changed, product, version in bugs
    )
    return f'<?xml version="1.0"?>\n<bugzilla version="5.0">{body}</bugzilla>\n'


NEW = export((1, "2021-01-01", "Widget", "2.0"), (2, "2021-01-01", "Gadget", "7.0"))
OLD = export((1, "2020-06-01", "Widget", "1.0"), (2, "2020-06-01", "Widget", "1.0"), (3, "2020-06-01", "Widget", "1.0"))


@pytest.mark.parametrize("files", [[NEW + OLD], [NEW, OLD]], ids=["joined", "a folder"])
def test_of_overlapping_xml_exports_the_latest_copy_wins(space, files):
    (space.folder / "xml").mkdir()
    paths = [space.write(f"xml/{number}.xml", text) for number, text in enumerate(files)]
    source = {"location": str(paths[0].parent if paths[1:] else paths[0])}
    with pytest.raises(UsageError, match=r"several products \(Gadget, Widget\)"):
        add(space.home, "p", {"tracker": source})
    add(space.home, "p", {"tracker": source | {"product": "Widget"}})
    assert space.read().rows("SELECT issue_id, release FROM issues ORDER BY 1") == [("1", "2.0"), ("3", "1.0")]


@pytest.mark.parametrize("text", [OLD + OLD[:-40], OLD[:-12] + OLD, OLD + OLD[:25]])
def test_a_cut_off_export_among_joined_ones_is_refused(space, text):
    with pytest.raises(UsageError, match="cut off"):
        add(space.home, "p", {"tracker": {"location": str(space.write("bugs.xml", text))}})
