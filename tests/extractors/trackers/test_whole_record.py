"""Labels, people, comments and statuses, from each live tracker to the tables."""

from datetime import date, datetime

import pytest

from faultcast.base.errors import FaultcastError
from faultcast.extractors.trackers import listings
from faultcast.extractors.trackers.gnats import numbered
from faultcast.extractors.trackers.sync import stages
from tests.extractors.trackers.live import FORGES, SITES
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import World
from tests.loopback import Response

WITH_HISTORY = [site for site in SITES if not site.startswith("gnats")]


def eventful():
    """Report 1 is filed on 1 January and answered on the 3rd. It is closed on the 5th, reopened, and closed again."""
    world = World(cap=100)
    world.file(tags=("needs-repro",))
    world.file()
    world.wait(days=1)
    world.comment(1, "jo")
    world.comment(1, "triage-bot")
    world.wait(days=1)
    world.comment(1, "sam")
    world.edit(1, tags=("regression",), assignee="sam")
    for resolution in ("FIXED", "", "FIXED"):
        world.wait(days=2)
        world.edit(1, resolution=resolution)
    world.wait(days=1)
    return world


@pytest.mark.slow
@pytest.mark.parametrize("site", [*WITH_HISTORY, "graphql"])
def test_the_whole_record_is_kept_and_can_be_rewound(follow, monkeypatch, site):
    world = eventful()
    if site in {"graphql", "gitlab"}:
        monkeypatch.setenv("FAULTCAST_TOKEN_127_0_0_1", "secret")
    live = follow("github" if site == "graphql" else site, world, people="names")
    if site == "graphql":
        live.server.answer = lambda request: github.with_graphql(world, request)
    first = "FROM issues WHERE issue_id IN ('1', 'WID-1')"
    record = (
        f"SELECT reporter, assignee, comments, first_response_at, times_reopened, is_regression, url NOTNULL {first}"
    )
    labels = "SELECT label, added_at FROM issue_labels WHERE label IN ('regression', 'needs-repro')"
    assert live.read().rows(record) == [("jo", "sam", 3, datetime(2020, 1, 3), 1, True, True)]
    assert live.rows(labels) == [("regression", datetime(2020, 1, 3))]
    assert live.column("SELECT days FROM issue_status_intervals WHERE issue_id IN ('1', 'WID-1')") == [4, 2, 2, 1]
    assert live.rows("SELECT comments, has_response FROM issues WHERE issue_id IN ('2', 'WID-2')") == [(0, False)]

    assert live.read(as_of=date(2020, 1, 2)).rows(record) == [("jo", None, 2, None, 0, None, True)]
    assert live.rows(labels) == [("needs-repro", None)]
    assert live.read(as_of=date(2020, 1, 6)).column(f"SELECT resolved_at {first}") == [datetime(2020, 1, 5)]
    assert live.read(as_of=date(2020, 1, 8)).column(f"SELECT resolved_at {first}") == [None]


@pytest.mark.parametrize("site", WITH_HISTORY)
def test_people_are_pseudonyms_by_default_and_a_team_is_found_by_them(follow, site):
    live = follow(site, eventful()).configure({"teams": {"people": {"core": ["sam", "sam@example.org"]}}}).read()
    ((assignee, team),) = live.rows("SELECT assignee, team FROM issues WHERE assignee NOTNULL")
    assert (len(assignee), team) == (16, "core")
    assert [word for word in ("sam", "example.org") if word in str(live.stored())] == []


@pytest.mark.parametrize("site", FORGES)
def test_labels_give_the_component_and_severity_of_their_day(follow, site):
    world = World()
    world.file(tags=("area/net", "good first issue"))
    world.wait(days=10)
    world.edit(1, tags=("area/ui", "area/db", "crash", "os: windows"))
    live, query = follow(site, world), "SELECT component, severity, level, is_serious, os FROM issues"
    assert live.read().rows(query) == [("db|ui", "crash", "critical", True, "Windows")]
    changed = "SELECT old_value, new_value FROM issue_changes WHERE field = 'component'"
    assert live.rows(changed) == [("net", "db|ui")]
    assert live.read(as_of=date(2020, 1, 5)).rows(query) == [("net", None, None, None, None)]


@pytest.mark.slow
@pytest.mark.parametrize("site", SITES)
def test_an_earlier_release_s_reports_are_read_once_more_and_stay_meanwhile(follow, monkeypatch, site):
    world = World(bugs=110, cap=10)
    for number in world.bugs:
        world.edit(number, resolution="FIXED")
    world.wait(days=1)
    with monkeypatch.context() as earlier:
        for module in (stages, listings):
            earlier.setattr(module, "ISSUE_FIELDS_VERSION", 1)
        earlier.setattr(numbered, "_CLOSED", "closed")
        earlier.setattr(numbered, "REVISITED", 1)
        live = follow(site, world).sync()
    monkeypatch.setattr(numbered, "REVISITED", 1)
    # No tracker notes this edit, so only reading everything again can find it.
    for bug in world.bugs.values():
        bug.assignee = "sam"
    whole = len(live.server.requests)
    live.server.interfere = lambda _: Response("", 503) if len(live.server.requests) > 0.7 * whole else None
    with pytest.raises(FaultcastError):
        live.sync()
    assert live.issues() == world.truth()
    live.server.script()
    assert len(live.sync().server.requests) < whole
    assert all(assignee for (assignee,) in live.stored(columns="assignee"))
    assert (live.issues(), live.rejected()) == (world.truth(), [])


def test_history_that_the_nights_gathered_outlives_a_cheaper_reading(follow):
    world = World(bugs=201, cap=100)
    live = follow("gitea", world).sync()
    world.comment(7, "sam")
    world.edit(7, label="", resolution="FIXED")
    before = live.sync().stored(columns="issue_id, changes, first_response_at")
    live.configure({"tracker": {"product_names": ["gizmo"]}}).sync()
    assert not any("timeline" in request.path for request in live.server.requests)
    after = live.stored(columns="issue_id, changes, first_response_at")
    assert [(key, sorted(map(str, changes)), at) for key, changes, at in after] == [
        (key, sorted(map(str, changes)), at) for key, changes, at in before
    ]


def test_a_bug_whose_comments_fail_is_stored_and_read_again(follow):
    world = eventful()
    live = follow("bugzilla", world)
    live.server.interfere = lambda request: Response("", 500) if "/1/comment" in request.path else None
    assert (live.sync().issues(), live.rejected()) == (world.truth(), ["1"])
    live.server.script()
    assert (live.sync().stored(columns="comments"), live.rejected()) == ([(0,), (3,)], [])
