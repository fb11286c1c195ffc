"""Faults that belong to one kind of tracker."""

import pytest

from faultcast.base.errors import FaultcastError, UsageError
from tests.extractors.trackers.live import Live
from tests.extractors.trackers.world import World
from tests.loopback import LOGIN_PAGE, Response, Server


def ignoring(live, *names):
    def interfere(request):
        for name in names:
            request.query.pop(name, None)

    live.server.interfere = interfere


@pytest.mark.parametrize(
    ("site", "parameter"), [("bugzilla", "f1"), ("bugzilla-classic", "f1"), ("jira-cloud", "nextPageToken")]
)
def test_ignored_paging_is_an_error_and_not_a_loop_or_a_short_load(follow, site, parameter):
    live = follow(site, World(bugs=9))
    ignoring(live, parameter)
    with pytest.raises(FaultcastError, match="reports would be lost"):
        live.sync()


def test_a_bug_that_turns_private_fails_no_other_in_its_history_batch(follow):
    world = World(bugs=4)
    live = follow("bugzilla", world)
    live.server.interfere = lambda request: (
        setattr(world.bugs[2], "is_private", True) if "history" in request.path else None
    )
    assert (sorted(live.sync().issues()), live.rejected()) == (["1", "3", "4"], [])


def test_a_page_that_always_gives_500_for_one_bug_costs_only_that_bug(follow):
    world = World(bugs=9)
    live = follow("bugzilla", world)
    live.server.interfere = lambda r: (
        Response("", 500) if "history" in r.path and "7" in [r.path.split("/")[3], *r.query.get("ids", ())] else None
    )
    assert (len(live.sync().issues()), live.rejected()) == (8, ["7"])


def test_a_login_page_in_place_of_one_history_keeps_the_stored_one(follow):
    world = World(bugs=3)
    world.edit(2, resolution="FIXED")
    live, before = follow("bugzilla-classic", world).sync(), world.truth()
    world.wait(days=1)
    world.edit(2, summary="Edited")
    live.server.interfere = lambda request: LOGIN_PAGE if "activity" in request.path else None
    assert (live.sync().issues(), live.rejected()) == (before, ["2"])


def test_a_jira_that_refuses_to_page_by_id_is_paged_by_offset(follow):
    world = World(bugs=13)
    live = follow("jira-server", world)
    refusal = Response({"errorMessages": ["The operator '>' is not supported by the 'id' field."]}, 400)
    live.server.interfere = lambda request: refusal if "id >" in request.get("jql", "") else None
    assert live.sync().issues() == world.truth()


@pytest.mark.parametrize("site", ["jira-server", "jira-cloud"])
def test_an_edit_that_the_index_shows_late_arrives(follow, site):
    world = World(bugs=4)
    live = follow(site, world).sync()
    world.edit(1, summary="Indexed late")
    world.wait(minutes=5)
    live.sync()
    world.wait(minutes=10)
    assert live.sync().issues() == world.truth()


def test_a_change_log_that_cannot_be_had_whole_is_marked(follow):
    world = World(bugs=1)
    for number in range(5):
        world.edit(1, summary=str(number))
    world.wait(days=1)
    live = follow("jira-server", world)
    live.server.interfere = lambda request: Response("", 404) if "/issue/" in request.path else None
    assert live.sync().stored(columns="history_complete") == [(False,)]


def test_a_422_from_github_is_a_failure_and_not_the_end(follow):
    live = follow("github", World(bugs=9))
    live.server.interfere = lambda request: (
        Response({"message": "Too deep"}, 422) if request.get("after") == "6" else None
    )
    with pytest.raises(FaultcastError, match="422: Too deep"):
        live.sync()


def test_a_gnatsweb_list_shorter_than_its_count_is_an_error(follow):
    live = follow("gnatsweb", World(bugs=5))
    live.server.interfere = lambda r: (
        live.server.answer(r).replace("5 matches", "6 matches") if r.get("columns") else None
    )
    with pytest.raises(FaultcastError, match="found 6 reports but lists 5"):
        live.sync()


def test_numbered_pages_are_followed_past_gaps(follow):
    world = World(bugs=30)
    for number in range(5, 19):
        world.bugs[number].is_private = True
    assert follow("gnats-pages", world).sync().issues() == world.truth()


def test_robots_txt_stops_scraping_unless_the_operator_says_otherwise(follow):
    live = follow("bugzilla-classic", World(bugs=2))
    live.server.interfere = lambda request: "User-agent: *\nDisallow: /*.cgi" if request.path == "/robots.txt" else None
    with pytest.raises(FaultcastError, match=r"robots\.txt forbids.*ignore_robots"):
        live.sync()
    assert [request.path for request in live.server.requests] == ["/robots.txt"]
    assert len(live.configure({"tracker": {"ignore_robots": True}}).sync().issues()) == 2


def test_a_site_that_is_no_tracker_is_refused(tmp_path):
    with (
        Server(lambda request: LOGIN_PAGE) as server,
        pytest.raises(UsageError, match=r"does not answer as.*wants a login"),
    ):
        Live(tmp_path, "bugzilla", server)


@pytest.mark.slow
def test_a_token_reaches_no_file_and_no_message(follow):
    live = follow("bugzilla", World(bugs=3))
    live.cli("run", env={"FAULTCAST_TOKEN_127_0_0_1": "right"})
    assert live.server.requests[-1].get("api_key") == "right"
    failed = live.cli("run", env={"FAULTCAST_TOKEN_127_0_0_1": "s3cret/+"}, status=1)
    assert "login was refused" in failed.words
    assert "s3cret" not in failed.words
    assert not any(b"s3cret" in path.read_bytes() for path in live.home.root.rglob("*") if path.is_file())
    refused = live.cli("add", "q", "--tracker", live.server.url.replace("//", "//jo:s3cret@"), status=2)
    assert "must not hold a login" in refused.words
    assert "s3cret" not in refused.words
