"""What every forge must do, besides what test_every_tracker.py asks."""

from datetime import date, datetime

import pytest

from faultcast.base.errors import FaultcastError
from faultcast.settings.reading import load_project
from tests.extractors.trackers.live import FORGES
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import World
from tests.loopback import Response

forges = pytest.mark.parametrize("site", FORGES)


def shipping(bugs=0, cap=100):
    world = World(bugs, cap)
    world.releases = [("v1.0.0", datetime(2019, 6, 1)), ("v1.1.0", datetime(2020, 1, 15))]
    return world


@pytest.mark.slow
@forges
def test_releases_and_plans_come_from_the_forge(follow, site):
    world = shipping(bugs=6)
    world.releases += [("v1.2.0", datetime(2020, 2, 1), "prerelease"), ("v1.3.0", datetime(2020, 2, 2), "draft")]
    due = datetime(2020, 6, 1)
    world.milestones = [("v1.2", due, True), ("1.1.4", due, True), ("1.4", due, False), ("Sprint 2020.3", due, True)]
    live = follow(site, world).read()
    assert live.rows("SELECT release, released_on, date_source FROM releases WHERE released_on NOTNULL") == [
        ("1.0", date(2019, 6, 1), "tracker"),
        ("1.1", date(2020, 1, 15), "tracker"),
    ]
    query = "SELECT release, due_on, is_used FROM planned_releases"
    assert live.rows(query) == [("1.2", due.date(), True)]
    assert live.read(as_of=date(2020, 2, 1)).rows(query) == []
    world.wait(days=200)
    assert live.read().rows(query) == [("1.2", due.date(), False)]
    assert live.rows("SELECT release FROM quality_findings WHERE kind = 'overdue_plan'") == [("1.2",)]


@pytest.mark.slow
@forges
def test_each_report_says_where_its_release_comes_from(follow, site):
    world = shipping()
    bodies = [
        "### Version\n\n1.0.3",
        "It fails in widget 1.0.0 on Python 1.1.0",
        # 1.1 had not shipped, and 3.11 never did.
        "### Version\n\n1.1.0",
        "### Version\n\n3.11.2",
        "Version: 1.0.7",
        "widget 1.1.0-nightly",
    ]
    for body in bodies:
        world.file(version="", body=body)
    world.file(version="1.0", body="### Version\n\n1.1.0")
    world.wait(days=14)
    world.file(version="")
    live = follow(site, world).read()
    query = "SELECT release, release_source FROM issues ORDER BY issue_id"
    by_date = ("1.0", "date")
    named = [("1.0", "form"), ("1.0", "body"), *[by_date] * 3, ("1.1", "body"), ("1.0", "label"), ("1.1", "date")]
    assert live.rows(query) == named
    live.configure({"versions": {"unnamed": "ignore"}})
    assert live.read().rows(query) == [(None, None) if source == "date" else (line, source) for line, source in named]
    assert not any(b"It fails in widget" in path.read_bytes() for path in live.home.root.rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"version_from": ["milestone"]}, ("bug", "9.0", "field")),
        ({"version_from": ["body", "label"], "defect_labels": ["crash"]}, ("other", "8.1", "form")),
        ({"version_from": ["body"], "version_in_body": r"build (\S+)"}, ("bug", "7.7", "body")),
    ],
)
def test_settings_say_where_versions_and_defects_are(follow, settings, expected):
    world = World()
    world.file(body="### Version\n\nv8.1.2\n### Other\nbuild 7.7")
    assert follow("github", world, **settings).read().rows("SELECT type, release, release_source FROM issues") == [
        expected
    ]


@pytest.mark.slow
@forges
@pytest.mark.parametrize("loaded_before", [False, True])
def test_the_past_is_seen_with_the_labels_of_its_day(follow, site, loaded_before):
    world = shipping()
    world.file(label="", version="")
    world.file()
    live = follow(site, world).configure({"defects": {"read_words": False}})
    if loaded_before:
        live.sync()
    for edit in ({"label": "Bug"}, {"version": "1.1"}):
        world.wait(days=10)
        world.edit(1, **edit)
    query = "SELECT is_defect, release, release_source, history_complete FROM issues WHERE issue_id = '1'"
    assert live.read().rows(query) == [(True, "1.1", "label", True)]
    assert live.rows("SELECT release, known_from FROM daily_defects WHERE release <> '2.0' ORDER BY 2") == [
        ("1.0", date(2020, 1, 11)),
        ("1.1", date(2020, 1, 21)),
    ]
    assert live.read(as_of=date(2020, 1, 5)).rows(query) == [(False, "1.0", "date", True)]
    # The monthly listing of every issue must not wipe the history.
    world.wait(days=40)
    assert live.read().rows("SELECT count(*) FROM issue_changes WHERE field <> 'labels'") == [(2,)]


@pytest.mark.slow
@forges
def test_a_large_project_costs_a_request_a_page_and_says_what_history_it_lacks(follow, site, caplog):
    world = shipping(bugs=600)
    for number in range(2400):
        world.edit(number % 600 + 1, label="Bug" if number // 600 % 2 else "")
    world.releases += [(f"v1.1.{patch}", datetime(2020, 2, 1)) for patch in range(1, 150)]
    world.wait(days=1)
    live = follow(site, world)
    caplog.set_level("INFO")
    assert len(live.sync().server.requests) <= (36 if site == "github" else 16)
    assert "p tracker: 600 report(s) loaded" in caplog.messages
    world.wait(days=1)
    assert len(live.sync().server.requests) <= 7
    assert len(live.stored("raw_releases")) == 151
    assert live.read().rows("SELECT count(*) FROM quality_findings WHERE kind = 'label_history'") == [(1,)]


@pytest.mark.slow
@forges
def test_a_deletion_while_paging_hides_no_other_issue(follow, site):
    world = World(bugs=20)
    live, pages = follow(site, world), []

    def delete_one_that_was_read(request):
        if request.path.endswith("/issues"):
            pages.append(request)
            if len(pages) == 4:
                del world.bugs[2 if site == "gitlab" else 19]

    live.server.interfere = delete_one_that_was_read
    assert live.sync().issues() == world.truth()


@pytest.mark.slow
def test_gitlab_is_read_past_its_limit_on_offsets_and_through_issues_filed_in_one_instant(follow):
    world = World(bugs=200)
    for _ in range(11):
        world.file()
    assert follow("gitlab", world).sync().issues() == world.truth()


@pytest.mark.slow
@forges
def test_a_rename_is_followed_and_another_repository_under_the_name_is_refused(follow, site, caplog):
    world = World(bugs=30)
    live = follow(site, world).sync()
    world.repository["name"] = "acme/gizmo"
    world.wait(days=1)
    assert len(live.sync().server.requests) <= 7
    assert "has been renamed to acme/gizmo" in caplog.text
    world.repository["id"] = 2
    with pytest.raises(FaultcastError, match="is now another repository"):
        live.sync()


@pytest.mark.parametrize("site", FORGES)
def test_changing_what_counts_as_a_defect_asks_the_forge_nothing(follow, site):
    world = shipping(bugs=6)
    world.file(label="oops")
    live, query = follow(site, world).read(), "SELECT count(*) FROM issues WHERE is_defect AND defect_source = 'label'"
    assert live.rows(query) == [(6,)]
    quiet_night = len(live.sync().server.requests)
    live.server.requests.clear()
    live.configure({"tracker": {"defect_labels": ["oops"]}})
    assert (live.rows(query), live.server.requests) == ([(1,)], [])
    assert len(live.sync().server.requests) == quiet_night


def test_a_new_label_that_seems_to_mean_a_defect_is_warned_of_until_it_is_listed(follow):
    world = shipping(bugs=2)
    live = follow("github", world).read()
    assert load_project(live.home, "p").tracker.defect_labels == ("Bug",)
    world.file(label="kind/regression")
    query = "SELECT detail FROM quality_findings WHERE kind = 'unlisted_label'"
    assert "kind/regression" in live.read().rows(query)[0][0]
    assert live.configure({"tracker": {"ignored_labels": ["Kind/Regression"]}}).read().rows(query) == []


def test_downloads_are_kept_night_by_night_even_when_the_source_is_loaded_anew(follow):
    world = shipping(bugs=5)
    live = follow("github", world)
    for world.downloads in (5, 8):
        live.sync()
        world.wait(days=1)
    for path in live.home.root.glob("lake/raw_issues/*/*"):
        path.write_bytes(b"damaged")
    world.downloads = 9
    live.read()
    assert live.rows("SELECT downloads FROM release_downloads WHERE release = '1.1' ORDER BY day") == [
        (10,),
        (16,),
        (18,),
    ]
    assert live.rows("SELECT release, value FROM release_metrics WHERE metric = 'downloads' AND value > 0") == [
        ("next", 18)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "trouble",
    [
        [],
        [Response("", 502)] * 2,
        [Response({"errors": [{"type": "RATE_LIMITED"}]}, headers={"Retry-After": "0"})],
        [None, Response({"errors": [{"message": "Something went wrong"}]})],
        [Response({"errors": [{"type": "RESOURCE_LIMITS_EXCEEDED", "message": "Too much"}]})],
        [Response({"errors": [{"message": "Field 'issueType' doesn't exist"}]})],
    ],
    ids=["none", "too slow", "allowance used up", "a passing error", "too costly", "older server"],
)
def test_with_a_token_github_s_issues_and_label_history_come_by_graphql(follow, monkeypatch, trouble):
    monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    world = World(bugs=9)
    world.edit(2, version="1.0", resolution="WONTFIX")
    live, waiting = follow("github", world), list(trouble)
    live.server.answer = lambda request: github.with_graphql(world, request)
    live.server.interfere = lambda request: waiting.pop(0) if waiting and request.path == "/graphql" else None
    assert live.sync().issues() == world.truth()
    assert not any("/repositories/" in request.path for request in live.server.requests)
    assert live.read().rows("SELECT old_value, new_value FROM issue_changes WHERE field = 'version'") == [
        ("2.0", "1.0")
    ]
    assert live.rows("SELECT resolution FROM issues WHERE issue_id = '2'") == [("not_planned",)]
