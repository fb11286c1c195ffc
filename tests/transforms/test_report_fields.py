"""Components, levels and teams, from an export and the settings."""

import json
from datetime import date, datetime

import pytest

from faultcast.settings.adding import add
from faultcast.settings.reading import load_project
from tests.extractors.vcs.repos import Repo

LABELLED = """
    id,created,type,labels
    1,2024-01-01,bug,parser|needs-repro|P0
    2,2024-02-01,bug,"area/net, regression"
    3,2024-03-01,bug,crash|low priority
    4,2024-04-01,bug,
"""
FIELDS = "SELECT component, level, is_serious, is_regression FROM issues"


def test_add_says_what_it_took_labels_for_and_writes_that_down(space):
    said = space.cli("add", "p", "--tracker", space.write("issues.csv", LABELLED)).words
    assert "Components (labels.areas): area/net (1), parser (1)." in said
    assert load_project(space.home, "p").labels.others == ("needs-repro",)
    assert space.read().rows(FIELDS) == [
        ("parser", "blocker", True, False),
        ("net", None, False, True),
        (None, "critical", True, False),
        (None, None, False, False),
    ]
    assert space.column("SELECT count(*) FROM quality_findings WHERE kind = 'guessed_labels'") == [0]


@pytest.mark.slow
def test_a_correction_holds_and_a_new_label_is_guessed_aloud(space):
    space.add(tracker=LABELLED).configure({"labels": {"areas": ["AREA/*"], "others": ["parser", "needs-*"]}})
    space.write("p-tracker.csv", LABELLED + "5,2024-05-01,bug,shaders|area/db")
    assert space.read().column("SELECT component FROM issues") == [None, "net", None, None, "db|shaders"]
    (detail,) = space.column("SELECT detail FROM quality_findings WHERE kind = 'guessed_labels'")
    assert 'taken for components: "shaders"' in detail
    assert space.configure({"labels": {"guess": False}}).column("SELECT component FROM issues")[-1] == "db"


def test_labels_are_not_taken_for_a_field_that_the_tracker_has(space):
    space.add(tracker="id,created,component,priority,labels\n1,2024-01-01,core,Major,newbie++\n2,2024-01-02,,,fresh|P0")
    assert space.read().rows("SELECT component, priority FROM issues") == [("core", "Major"), (None, None)]
    assert space.column("SELECT label FROM issue_labels") == ["newbie++", "P0", "fresh"]


@pytest.mark.slow
def test_labels_given_as_the_components_lose_their_workflow(space):
    path = space.write("issues.csv", "number,state,created_at,labels\n1,open,2024-01-01,bug|lsp")
    space.cli("add", "p", "--tracker", path, "--column", "component=labels")
    assert space.read().column("SELECT component FROM issues") == ["lsp"]


@pytest.mark.slow
def test_what_is_serious_and_what_a_word_means_are_settings(space):
    space.add(tracker="id,created,priority\n1,2024-01-01,Critical\n2,2024-01-02,Major\n3,2024-01-03,Wobbly").read()
    query, unknown = (
        "SELECT priority_level, is_serious FROM issues",
        "FROM quality_findings WHERE kind = 'unknown_level'",
    )
    assert space.rows(query) == [(2, True), (4, False), (None, False)]
    assert '"Wobbly"' in str(space.rows(unknown))
    space.configure({"defects": {"serious": "blocker", "levels": {"wobbly": "blocker"}}})
    assert (space.rows(query), space.rows(unknown)) == ([(2, False), (4, False), (1, True)], [])


def test_jira_s_export_gives_people_comments_and_fix_versions(space):
    rows = [
        "Issue key,Created,Reporter,Assignee,Fix Version/s,Fix Version/s,Comment,Comment,Environment".split(","),
        [
            "W-1",
            "14/Jan/23 9:15 AM",
            "ines@example.org",
            "Omar Haddad <omar@example.org>",
            "1.2",
            "2.0",
            "15/Jan/23 9:15 AM;ines@example.org;Still; broken",
            "16/Jan/23 9:15 AM;omar;Seen",
            "Debian 12, amd64",
        ],
        ["W-2", "15/Jan/23 9:15 AM", "ines@example.org", "Unassigned", "", "", "", "", ""],
    ]
    space.add(tracker=rows, settings={"tracker": {"people": "names", "issue_url": "https://bugs.example.org/{id}"}})
    assert space.read().rows(
        "SELECT reporter, assignee, fix_versions, comments, first_response_at, os, url FROM issues"
    ) == [
        ("ines", "Omar Haddad", "1.2|2.0", 2, datetime(2023, 1, 16, 9, 15), "Linux", "https://bugs.example.org/W-1"),
        ("ines", None, None, 0, None, None, "https://bugs.example.org/W-2"),
    ]


def test_gh_s_export_gives_the_same_and_only_web_addresses(space):
    comment = {"author": {"login": "sam"}, "body": "secret words", "createdAt": "2024-01-03T00:00:00Z"}
    issue = {"number": 1, "state": "OPEN", "createdAt": "2024-01-01T00:00:00Z", "author": {"login": "jo"}}
    issue |= {"labels": [{"name": "I/O, files"}], "milestone": {"title": "v2"}, "comments": [comment]}
    space.add(tracker=json.dumps([issue | {"url": "javascript:alert(1)"}])).read()
    assert space.rows("SELECT fix_versions, comments, first_response_at, url FROM issues") == [
        ("v2", 1, datetime(2024, 1, 3), None)
    ]
    assert space.column("SELECT label FROM issue_labels") == ["I/O, files"]


@pytest.fixture
def owned(space):
    repo = Repo(space.folder / "repo")
    owners = "* @acme/core\n/src/net/ @acme/net\n*.css @acme/web # styles\n/docs/* lee@example.org\n"
    repo.commit("Start", {"src/net/a.c": "", "ui/a.css": "", "docs/a.md": "", ".github/CODEOWNERS": owners})
    repo.now = datetime(2024, 2, 1)
    repo.commit("Fix #2", {"ui/a.css": "2"})
    repo.commit("Fix #4", {"docs/a.md": "4"})
    repo.now = datetime(2024, 6, 1)
    repo.commit("Hand over", {".github/CODEOWNERS": owners.replace("acme/net", "acme/wire")})
    space.add(
        tracker="id,created,component\n1,2024-01-02,Net\n2,2024-01-03,looks\n3,2024-01-04,looks\n4,2024-01-05,\n5,2024-07-01,"
    )
    add(space.home, "p", {"repo": {"location": str(repo.folder)}})
    return space


def test_code_owners_give_teams_by_folder_and_by_fixes_as_of_their_day(owned):
    query = "SELECT team FROM issues"
    assert owned.read().column(query) == ["acme/wire", "acme/web", "acme/web", None, None]
    assert owned.read(as_of=date(2024, 1, 20)).column(query) == ["acme/net", None, None, None]
    assert "lee" not in str(owned.raw("repo", "raw_code_owners"))


def test_the_settings_teams_come_first(owned):
    owned.configure({"teams": {"components": {"design": ["LOO*"]}, "people": {"writers": ["lee@example.org"]}}})
    assert owned.read().rows("SELECT team, team_source FROM issues LIMIT 4") == [
        ("acme/wire", "code_owners"),
        ("design", "component"),
        ("design", "component"),
        ("writers", "code_owners"),
    ]


def test_a_system_s_count_is_null_where_most_defects_name_none(space):
    rows = [[n, f"2024-0{1 + n // 10}-1{n % 10}", "Linux" if n < 8 or n == 15 else ""] for n in range(30)]
    releases = "version,released\n1.0,2024-01-10\n1.1,2024-02-01\n1.2,2024-03-01"
    space.add(tracker=[["id", "created", "os"], *rows], releases=releases).read()
    query = "SELECT release, value FROM release_metrics WHERE metric = 'defects_os:linux' AND release <> 'next'"
    assert space.rows(query) == [("1.1", 8), ("1.2", None)]


@pytest.mark.slow
def test_the_backlog_and_a_defect_s_details_need_no_joins(space):
    space.add(
        tracker="""
        id,created,resolved,resolution,component,severity,first_response
        1,2024-01-10,2024-03-10,fixed,net|ui,critical,2024-01-12
        2,2024-01-20,,,net,minor,
        3,2024-04-05,,,,minor,
        """
    ).load()
    backlog = (
        "SELECT opened, closed, open_defects, open_serious FROM monthly_backlog WHERE component = 'net' ORDER BY month"
    )
    assert space.rows(backlog) == [(2, 0, 2, 1), (0, 0, 2, 1), (0, 1, 1, 0), (0, 0, 1, 0)]
    assert space.column("SELECT open_defects FROM monthly_backlog WHERE component IS NULL") == [1]
    assert space.rows("SELECT days_to_response, days_to_close, days_open FROM defect_details WHERE issue_id = '1'") == [
        (2, 60, None)
    ]
    assert len(space.rows("FROM _start_here")) == 15
