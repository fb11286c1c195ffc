"""What every live tracker must do. Each server cuts its lists at four rows without saying so."""

from datetime import date

import pytest

from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Period
from faultcast.settings.reading import load_project
from tests.extractors.trackers.live import FORGES, SITES
from tests.extractors.trackers.world import World
from tests.loopback import LOGIN_PAGE, Response

every = pytest.mark.parametrize("site", SITES)
apis = pytest.mark.parametrize("site", ["bugzilla", "jira-server", "jira-cloud", *FORGES])
with_history = pytest.mark.parametrize("site", ["bugzilla", "bugzilla-classic", "jira-server", "jira-cloud"])


@every
def test_the_kind_is_detected_and_silent_caps_lose_nothing(follow, site):
    world = World(bugs=25)
    world.edit(3, resolution="FIXED", summary="Ünïcödé <b>&amp;</b>, =1")
    world.wait(hours=1)
    live = follow(site, world).sync()
    assert load_project(live.home, "p").tracker.kind == SITES[site][0]
    assert live.issues() == world.truth()
    assert live.read().rows("SELECT as_of, observed_until FROM observation") == [(world.now.date(), world.now)]
    assert live.rows("SELECT count_if(is_defect), count_if(is_fixed) FROM issues") == [(25, 1)]


@pytest.mark.slow
@every
def test_a_mass_edit_in_one_second_is_caught_whatever_the_server_s_zone(follow, site):
    world = World(bugs=14)
    live = follow(site, world).sync()
    world.wait(hours=1)
    for number in world.bugs:
        world.edit(number, resolution="FIXED")
    world.wait(days=1)
    assert live.sync().issues() == world.truth()


@pytest.mark.slow
@every
def test_deleted_hidden_moved_and_renamed_reports_are_noticed(follow, site):
    world = World(bugs=9)
    live = follow(site, world).sync()
    del world.bugs[9]
    world.bugs[2].is_private, world.bugs[5].product = True, "Gadget"
    world.wait(days=1)
    assert live.sync().issues() == world.truth()
    world.bugs[2].is_private = False
    assert live.sync().issues() == world.truth()
    world.rename(1, "1.1")
    assert live.sync().issues() == world.truth()


@pytest.mark.slow
@every
def test_one_unreadable_report_is_a_reject_that_is_tried_again(follow, site):
    world = World(bugs=9)
    world.spoiled.add(7)
    live = follow(site, world).sync()
    assert (live.rejected(), sorted(live.issues())) == (["7"], list("12345689"))
    world.spoiled.clear()
    world.wait(days=1)
    assert (live.sync().rejected(), live.issues()) == ([], world.truth())


@pytest.mark.slow
@every
@pytest.mark.parametrize(
    ("reply", "message"), [(LOGIN_PAGE, "wants a login"), (Response("", 401), "login was refused")], ids=["200", "401"]
)
def test_a_login_page_is_an_error_and_what_was_stored_stays(follow, site, reply, message):
    world = World(bugs=5)
    live = follow(site, world).sync()
    live.server.interfere = lambda request: None if request.path == "/robots.txt" else reply
    with pytest.raises(FaultcastError, match=message):
        live.sync()
    assert live.issues() == world.truth()


@pytest.mark.slow
@every
def test_a_tracker_that_suddenly_shows_nothing_is_an_error_and_not_a_mass_deletion(follow, site):
    world = World(bugs=5)
    live, before = follow(site, world).sync(), world.truth()
    world.bugs.clear()
    with pytest.raises(FaultcastError, match=r"no bugs|no reports|none of the stored"):
        live.sync()
    assert live.issues() == before


@pytest.mark.parametrize("site", [site for site in SITES if site != "gnats-pages"])
def test_an_unknown_product_is_an_error_at_add(follow, site):
    with pytest.raises(UsageError, match=r"no (product|project|bugs|reports|repository)"):
        follow(site, World(bugs=3), product="acme/nope" if site in FORGES else "Nope")


@pytest.mark.slow
@apis
def test_a_quiet_night_takes_at_most_five_requests_or_seven_on_a_forge_even_after_a_late_edit(follow, site):
    world = World(bugs=30)
    world.edit(4, resolution="FIXED")
    world.wait(minutes=30)
    live = follow(site, world).sync()
    for _ in range(2):
        world.wait(days=1)
        assert len(live.sync().server.requests) <= (7 if site in FORGES else 5)


@pytest.mark.slow
@apis
def test_an_edit_during_paging_loses_nothing(follow, site):
    world = World(bugs=12)
    live = follow(site, world)
    during = 6 if site in FORGES else 4
    live.server.interfere = lambda r: world.edit(1, summary="Edited") if len(live.server.requests) == during else None
    assert live.sync().issues().keys() == world.truth().keys()
    world.wait(days=1)
    live.server.script()
    assert live.sync().issues() == world.truth()


@pytest.mark.slow
@every
def test_a_stopped_backfill_resumes_without_starting_over(follow, site):
    world = World(bugs=120, cap=10)
    live = follow(site, world)
    whole = len(live.sync().server.requests)
    live.forget("p", "source-tracker")
    live.server.interfere = lambda request: Response("", 503) if len(live.server.requests) > 0.6 * whole else None
    with pytest.raises(TransientError):
        live.sync(Period())
    assert 0 < len(live.issues()) < 120
    live.server.script()
    assert live.sync(Period()).issues() == world.truth()
    if site == "gnats-pages":
        # It then reads the open reports again, as every run of this kind does.
        assert live.server.requests[1].path == "/51"
    else:
        assert len(live.server.requests) < 0.9 * whole


@every
def test_a_backfill_loads_its_period_and_a_later_run_the_rest(follow, site):
    world = World(bugs=12)
    live = follow(site, world).sync(Period(date(2020, 1, 21), date(2020, 2, 20)))
    assert sorted(live.issues()) == ["3", "4", "5", "6"]
    assert live.sync().issues() == world.truth()


@pytest.mark.slow
@every
def test_the_setting_since_keeps_old_reports_out(follow, site):
    world = World(bugs=9)
    live = follow(site, world).sync().configure({"tracker": {"since": date(2020, 3, 1)}})
    assert sorted(live.sync().sync().issues()) == ["7", "8", "9"]


@pytest.mark.slow
@with_history
def test_the_past_is_seen_as_it_was(follow, site):
    world = World(bugs=3)
    for edit in ({"resolution": "FIXED"}, {"version": "2.0"}, {"resolution": ""}, {"resolution": "WONTFIX"}):
        world.edit(1, **edit)
        world.wait(days=10)
    live = follow(site, world).read()
    own = "WHERE issue_id IN ('1', 'WID-1')"
    assert live.rows(
        f"SELECT field, old_value, new_value FROM issue_changes {own} AND field <> 'status' ORDER BY position"
    ) == [
        ("resolution", None, "FIXED"),
        ("version", "1.10", "2.0"),
        ("resolution", "FIXED", None),
        ("resolution", None, "WONTFIX"),
    ]
    assert live.rows(
        "SELECT release, known_until FROM daily_defects WHERE day = '2020-01-01' ORDER BY known_from, release"
    ) == [("1.10", date(2020, 2, 10)), ("2.0", None)]
    query = f"SELECT release, is_fixed, resolved_at::DATE, history_complete FROM issues {own}"
    assert live.rows(query) == [("2.0", False, date(2020, 3, 1), True)]
    assert live.read(as_of=date(2020, 2, 5)).rows(query) == [("1.10", True, date(2020, 1, 31), True)]


@pytest.mark.slow
def test_backfill_from_the_command_line_says_what_it_loaded_and_forecasts(follow):
    live = follow("jira-server", World(bugs=20))
    assert "p tracker: 20 report(s) loaded" in live.cli("backfill", "p").stderr
    # 2.0 has a date too, but is not released.
    assert live.rows("SELECT release, date_source FROM releases WHERE released_on NOTNULL") == [
        ("1.0", "tracker"),
        ("1.10", "tracker"),
    ]
    assert live.json("forecast", "p")
    assert "is after" in live.cli("backfill", "p", "--since", "2021-01-01", "--until", "2020-01-01", status=2).words
