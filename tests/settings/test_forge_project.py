"""`faultcast add ADDRESS`, and the settings that `add` chooses."""

from datetime import date, datetime

import pytest

import faultcast
from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.detection import detect
from faultcast.extractors.tracker_settings import Tracker
from faultcast.settings import forge_project
from faultcast.settings.reading import load_project
from tests.extractors.trackers.live import FORGES, serving
from tests.extractors.trackers.world import World
from tests.extractors.vcs.repos import Repo
from tests.loopback import Response


@pytest.mark.parametrize(
    ("address", "name", "kind", "product", "clone"),
    [
        ("https://github.com/acme/Wid.get/issues/4?x=1", "Wid.get", "github", "acme/Wid.get", "https://github.com"),
        ("git@github.com:acme/widget.git", "widget", "github", "acme/widget", "https://github.com"),
        ("github.com/acme/tree/", "tree", "github", "acme/tree", "https://github.com"),
        ("https://gitlab.com/a/b/widget/-/issues", "widget", "gitlab", "a/b/widget", "https://gitlab.com"),
        ("https://codeberg.org/acme/widget/releases", "widget", "gitea", "acme/widget", "https://codeberg.org"),
    ],
)
def test_well_known_forges_are_told_from_the_address_with_no_request(address, name, kind, product, clone):
    address = forge_project.web_address(address)
    found = detect("tracker", {"location": address}, Context("p", "salt"))
    assert (forge_project.project_name(address), found["kind"], found["product"]) == (name, kind, product)
    assert list(forge_project.clone_addresses(Tracker(**found), "file:///etc")) == [f"{clone}/{product}.git"]


@pytest.mark.parametrize("site", FORGES)
def test_add_says_what_it_found_and_goes_on_without_the_code(space, site):
    world = World(bugs=3, cap=100)
    world.file(label="not a bug", version="")
    world.releases = [("v1.0.0", datetime(2019, 6, 1))]
    with serving(site, world) as server:
        said = space.cli("add", f"{server.url}/acme/widget").words
    for words in ("Bug (3)", "2020 4 3 3 3", "v1.0.0 on 2019-06-01", "FAULTCAST_TOKEN_127_0_0_1", "repo: left out"):
        assert words in said
    project = load_project(space.home, "widget")
    assert (project.tracker.kind, project.versions.unnamed, project.repo) == (site, "newest", None)


def test_the_first_load_s_time_follows_the_rate_limit(space):
    world = World(cap=100)
    world._filed = 20_000
    world.file()
    limits = {"X-RateLimit-Limit": 60, "X-RateLimit-Remaining": 50}
    with serving("github", world) as server:
        server.interfere = lambda r: Response({"id": 1}, headers=limits) if r.path == "/repos/acme/widget" else None
        found = faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
    assert "up to 3 hour(s) at the limit of 60 an hour" in found["tracker"]


@pytest.mark.slow
def test_a_release_on_the_forge_comes_before_its_tag_and_tags_date_the_rest(space, tmp_path):
    repo, world = Repo(tmp_path / "code"), World(bugs=30, cap=100)
    for tag in ("v0.9.0", "v1.0.0", "v1.0.1", "v1.1.0", "v1.2.0"):
        repo.commit(tag=tag)
    world.releases = [
        ("v1.0.1", datetime(2020, 1, 4)),
        ("v1.1.0", datetime(2020, 1, 9)),
        ("v1.2.0", datetime(2020, 1, 9), "prerelease"),
        # Published long after the fact.
        ("v0.9.0", datetime(2020, 8, 1)),
    ]
    described = {"id": 1, "clone_url": repo.folder.as_uri()}
    with serving("github", world) as server:
        server.interfere = lambda request: described if request.path == "/repos/acme/widget" else None
        faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
        space.load("widget")
    assert space.rows(
        "SELECT release, released_on, date_source FROM releases WHERE released_on NOTNULL ORDER BY 1"
    ) == [
        ("0.9", date(2020, 1, 1), "tag"),
        ("1.0", date(2020, 1, 2), "tag"),
        ("1.1", date(2020, 1, 9), "tracker"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "lines"),
    [
        (["v41", "v42"], ["41", "42"]),
        (["2019-11-02", "2019-11-20", "2019-12-05"], ["2019-11", "2019-12"]),
        (["2019.11.0", "2019.12.1"], ["2019.11", "2019.12"]),
        ([f"0.0.{patch}" for patch in range(8)], [f"0.0.{patch}" for patch in range(8)]),
    ],
)
def test_releases_that_are_not_numbered_x_y_need_no_setting(space, tags, lines):
    world = World(cap=100)
    world.file(version="")
    world.releases = [(tag, datetime(2019, 12, day)) for day, tag in enumerate(tags, 1)]
    with serving("github", world) as server:
        faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
        assert space.load("widget").column("SELECT release FROM releases ORDER BY version_order") == lines


def test_an_address_never_takes_over_another_project_of_the_same_name(space):
    space.add("widget", tracker="id,created,version\n1,2020-01-01,1.0")
    before = space.home.project_file("widget").read_text()
    with serving("github", World(bugs=1)) as server, pytest.raises(UsageError, match="already a project 'widget'"):
        faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
    assert space.home.project_file("widget").read_text() == before


def test_adding_an_address_again_keeps_what_the_user_chose(space):
    with serving("github", World(bugs=1)) as server:
        faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
        space.configure({"versions": {"unnamed": "ignore"}, "tracker": {"defect_labels": ["oops"]}}, "widget")
        faultcast.add(f"{server.url}/acme/widget", home=space.home.root)
    project = load_project(space.home, "widget")
    assert (project.versions.unnamed, project.tracker.defect_labels) == ("ignore", ("oops",))


@pytest.mark.parametrize(
    ("export", "unnamed"),
    [
        ("id,created\n1,2020-01-01", "newest"),
        ("id,created,version\n1,2020-01-01,\n2,2020-01-02,unspecified", "newest"),
        ("id,created,version\n1,2020-01-01,\n2,2020-01-02,1.0", "auto"),
    ],
)
@pytest.mark.parametrize("has_file", [False, True])
def test_an_export_that_names_no_version_is_counted_by_date(space, export, unnamed, has_file):
    if has_file:
        space.add(releases="version,released\n1.0,2019-01-01")
    assert load_project(space.add(tracker=export).home, "p").versions.unnamed == unnamed
