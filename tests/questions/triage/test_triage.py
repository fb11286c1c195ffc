import subprocess

import pytest

import faultcast
from tests.exports import exported, report
from tests.workspace import Workspace

ANSWERED = [(1000, "ann")]
PRINTING = "Margins are doubled when printing in landscape", "Choose landscape, print, and the margins are doubled."
REPORTS = [
    report("Wrong total in the footer", 0, ["bug"], comments=[(3, "ann")]),
    report("Crash on a very old laptop", 900, ["bug", "area/ui"], comments=ANSWERED),
    report(PRINTING[0], 950, ["bug"], PRINTING[1], closed=960),
    report("Icons are blurred", 990, ["bug"], comments=[(991, name) for name in "abcde"]),
    report("Two people argue", 990, ["bug"], comments=[(991, name) for name in "ab" * 9]),
    report("Labels overlap", 990, ["bug", "area/ui"], comments=[(991, "helper[bot]")]),
    report("Labels are cut off", 990, ["bug"], assignees=[{"login": "ann"}]),
    report("Import fails with an error", 996, [], "Steps to reproduce: it fails, and is broken.", comments=ANSWERED),
    report(PRINTING[0], 997, ["question"], PRINTING[1], comments=ANSWERED),
    report("Segfault on exit", 998, ["bug"], closed=999),
    report("@ann <b>Hangs</b> | on [save](x)", 999, ["bug", "area/io"], "It used to work.", comments=ANSWERED),
    report("Add a dark theme", 1000, ["enhancement"]),
    report(
        "Popular",
        1000,
        ["bug"],
        comments=ANSWERED,
        reactionGroups=[{"content": "THUMBS_UP", "users": {"totalCount": 9}}],
    ),
]


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    space = exported(Workspace(tmp_path_factory.mktemp("triage")), REPORTS)
    return space.configure({"teams": {"components": {"Front": ["ui"]}}}).model(jobs=["triage"])


def lists(space, *options):
    return [(row["list"], row["issue_id"]) for row in space.json("triage", "p", *options)]


def test_each_list_has_its_reports_with_their_reasons_and_addresses(listed):
    rows = listed.json("triage", "p")
    assert [(row["list"], row["issue_id"], row["reason"].lstrip("0123456789")) for row in rows] == [
        ("serious", "11", "hang, by its words; regression, by its words"),
        ("unlabelled", "8", "% likely a defect"),
        ("unanswered", "6", "no answer in 10 days"),
        ("widespread", "13", "votes: 9, people commenting: 1"),
        ("widespread", "4", "people commenting: 5"),
        ("duplicate", "9", "like 3, which is closed"),
        ("untouched", "1", "last touched on 2021-01-04"),
    ]
    assert (rows[5]["url"][-9:], rows[5]["similar_url"][-9:]) == ("/issues/9", "/issues/3")
    assert faultcast.triage("p", home=listed.location).issue_id.tolist() == [row["issue_id"] for row in rows]


def test_the_screen_counts_the_older_serious_defects_and_ends_with_the_untouched(listed):
    lines = listed.cli("triage", "p").stdout.splitlines()
    assert "New serious defects and regressions, from 2023-09-22: 1, and 1 older one open" in lines
    assert "/issues/1 " in lines[-1]


def test_the_lists_are_narrowed_by_component_team_and_day(listed):
    assert lists(listed, "--component", "IO") == [("serious", "11")]
    assert lists(listed, "--team", "front", "--since", "2023-01-01") == [("serious", "2"), ("unanswered", "6")]
    assert lists(listed, "--since", "2023-09-28") == [("widespread", "13"), ("untouched", "1")]
    assert "It has: (none), io, ui" in listed.cli("triage", "p", "--component", "db", status=2).words
    assert "is after 2023-09-28" in listed.cli("triage", "p", "--since", "2024-01-01", status=2).words


def test_a_past_day_s_list_knows_nothing_later(listed):
    assert lists(listed, "--as-of", "2023-06-21") == [("serious", "2"), ("unanswered", "2"), ("untouched", "1")]


def test_markdown_links_the_addresses_and_leaves_titles_as_text(listed):
    text = listed.cli("triage", "p", "--format", "markdown").stdout
    assert "| [11](https://forge.example/acme/widget/issues/11) |" in text
    assert not any(markup in text for markup in ("@ann", "<b>", "[save](x)", "</b> |"))


def test_similar_reports_are_earlier_ones_of_those_open_or_recent(listed):
    assert listed.rows(
        "SELECT similar_id, is_likely_duplicate FROM similar_issues WHERE issue_id = '9' AND rank = 1"
    ) == [("3", True)]
    assert listed.rows("FROM similar_issues WHERE similar_id::INTEGER >= issue_id::INTEGER OR rank > 5") == []


@pytest.mark.slow
@pytest.mark.parametrize("command", ["triage", "forecast", "repair", "ready", "check", "status", "backtest"])
def test_every_answer_says_how_many_were_told_by_their_words(listed, command):
    done = subprocess.run(listed.model().command(command, "p"), capture_output=True, text=True, check=False)
    assert "Going by the reports' words, not labels: 1 of the 11 defects" in done.stdout + done.stderr


def test_the_report_has_the_list(listed):
    listed.cli("report", "p")
    assert "Defects that many have hit: 2" in listed.home.report_file("p").read_text()


def test_a_source_that_says_little_is_not_taken_for_a_quiet_week(space):
    words = space.add(tracker="id,created\n1,2020-01-01").model(jobs=["triage"]).cli("triage", "p").words
    assert "does not show how serious a defect is, or which reports were answered" in words


def test_a_project_with_no_tracker_is_told_what_it_needs(space):
    space.add(releases="version,released\n1.0,2020-01-01").model(jobs=["triage"])
    assert "needs a tracker" in space.cli("triage", "p").words
