"""What reports' words decide, and what they never do."""

import random
from datetime import date

import pytest

from tests.exports import exported, report
from tests.extractors.trackers.live import Live
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import World
from tests.loopback import Server

CRASH = "Crash when opening a file", "It fails with an error. Steps to reproduce: open any file. Expected no crash."
WISH = "Add support for dark mode", "It would be nice to have an option for a dark theme. Would you consider it?"


def verdicts(space, columns="is_defect, defect_source"):
    return space.read().rows(f"SELECT {columns} FROM issues ORDER BY issue_id::INTEGER")


def test_an_untyped_report_goes_by_its_words_and_what_a_person_said_wins(space):
    cases = [(CRASH, []), (WISH, []), (CRASH, ["ui"]), (CRASH, ["question"]), (CRASH, ["kind/docs"]), (WISH, ["bug"])]
    exported(space, [report(title, 0, labels, body) for (title, body), labels in cases] + [report("Kaixo mundua")])
    by_words = [(True, "words"), (False, "words"), (True, "words")]
    assert verdicts(space) == [*by_words, (False, "label"), (False, "label"), (True, "label"), (False, None)]
    assert space.column("SELECT detail FROM assumptions") == [
        "Going by the reports' words, not labels: 2 of the 3 defects; 2 serious ones (defects.read_words)."
    ]
    space.configure({"defects": {"read_words": False}})
    assert verdicts(space, "is_defect, is_serious") == [(False, None)] * 5 + [(True, None), (False, None)]
    assert space.rows("FROM assumptions") == []


def test_a_blank_type_in_a_tracker_s_own_field_is_filled_by_the_title(space):
    space.add(tracker=f"id,created,type,summary\n1,2020-01-01,Task,{CRASH[0]}\n2,2020-01-02,,{CRASH[0]}")
    assert verdicts(space) == [(False, "type"), (True, "words")]


def jargon(days, is_labelled, seed):
    """Reports in an invented language, where zorb marks a defect."""
    chance, filler = random.Random(seed), "mipa tolu sena wiku rapo numi kela doso".split()
    return [
        report(
            " ".join([*chance.sample(filler, 3), "zorb" if day % 2 else "flim"]),
            day,
            (["bug"] if day % 2 else ["enhancement"]) if is_labelled else [],
            closed=day + 1,
        )
        for day in days
    ]


def test_a_project_s_own_labels_teach_and_go_on_doing_so_after_labelling_has_stopped(space):
    exported(space, jargon(range(80), True, 1) + jargon(range(700, 720), False, 2))
    assert verdicts(space, "is_defect")[80:] == [(bool(day % 2),) for day in range(700, 720)]


def test_no_reading_rests_on_later_reports_or_changes_when_they_come(space):
    early = jargon(range(10), False, 1) + jargon(range(10, 80), True, 2) + jargon(range(100, 110), False, 3)
    before = verdicts(exported(space, early), "defect_chance")
    assert max(before[:10]) < (0.5,) < max(before[80:])
    contrary = [each | {"labels": [{"name": "question"}]} for each in jargon(range(110, 300), True, 4)]
    assert verdicts(exported(space, early + contrary), "defect_chance")[:90] == before
    assert space.read(as_of=date(2021, 4, 25)).rows("SELECT defect_chance FROM issues")[:90] == before


def test_a_team_that_labels_only_its_defects_does_not_teach_that_all_is_one(space):
    labelled = [report(f"{CRASH[0]} {day}", day, ["bug"], CRASH[1], closed=day) for day in range(60)]
    assert verdicts(exported(space, [*labelled, report(WISH[0], 200, body=WISH[1])]))[-1] == (False, "words")


def test_words_give_a_level_only_where_nobody_did_and_only_to_a_defect(space):
    labels = [["bug"], ["bug", "priority: low"], ["question"]]
    reports = [report("Hangs on start", 0, each, "It used to work.") for each in labels]
    exported(space, [*reports, report("Wrong colour", 0, ["bug"], "It is red.")])
    assert verdicts(space, "level, level_source, is_serious, regression_source") == [
        ("high", "words", True, "words"),
        ("low", "priority", False, "words"),
        (None, None, False, None),
        (None, None, False, None),
    ]


def test_a_failing_test_of_ci_is_no_field_defect(space):
    reports = [
        report("Upload times out", 30, ["kind/bug", "kind/flake"]),
        report("Flaky test: upload crashes", 30, ["kind/bug"]),
        report("Flaky test: upload fails with an error", 30),
        report("Upload fails", 30, ["kind/bug"]),
    ]
    exported(space, reports, releases=space.write("r.csv", "version,released\n1.0,2021-01-01"))
    assert verdicts(space, "is_defect, is_ci_failure, is_field_defect, level") == [
        (True, True, False, None),
        (True, True, False, None),
        (False, True, False, None),
        (True, False, True, None),
    ]
    assert space.rows("SELECT release, defects FROM daily_defects") == [("1.0", 1)]


def test_a_bot_s_closing_as_stale_is_no_repair(space):
    notice = "This has had no recent activity, and is stale."
    endings = [
        {"comments": [(50, "github-actions", notice)]},
        {"labels": ["bug", "closed-by-bot"]},
        {"closed_by": {"login": "stale[bot]"}},
        {"comments": [(50, "github-actions", notice), (55, "ann", "Fixed now.")]},
        {"comments": [(50, "github-actions", notice)], "closed_by": {"login": "ann"}},
        {"comments": [(50, "ann", "The cache was stale.")]},
        {"comments": [(60, "github-actions", "Released in 1.4.")]},
    ]
    exported(space, [report("Wrong colour", **{"labels": ["bug"], "closed": 60} | each) for each in endings])
    assert verdicts(space, "is_fixed") == [(False,)] * 3 + [(True,)] * 4


def test_a_forge_s_history_shows_when_words_decided_and_who_closed(tmp_path, monkeypatch):
    monkeypatch.setenv("FORGE_TOKEN", "secret")
    world = World()
    world.file(label="", summary=CRASH[0], body=CRASH[1])
    world.file(summary=CRASH[0], body=CRASH[1])
    world.file()
    world.wait(days=10)
    world.edit(1, label="question")
    world.edit(2, label="")
    world.comment(3, "keeper[bot]")
    world.edit(3, resolution="FIXED")
    with Server(lambda request: github.with_graphql(world, request), lambda: world.now) as server:
        live = Live(tmp_path, "github", server, token_env="FORGE_TOKEN")
        assert verdicts(live, "is_defect, defect_source, is_fixed") == [(False, "label", False)] * 2 + [
            (True, "label", False)
        ]
        past = live.read(as_of=date(2020, 1, 5)).rows("SELECT is_defect, defect_source FROM issues")
        assert past == [(True, "words"), (True, "label"), (True, "label")]


@pytest.mark.parametrize(
    ("title", "body", "release"),
    [
        ("1.2rc4 crashes on start", "I installed it over widget 1.1.0.", "1.2"),
        ("Cannot start", "This did not happen in v1.1.0 but I noticed it in RC2.", "1.2"),
        ("Cannot start", "It worked in v1.0.0, but fails in v1.1.0.", "1.1"),
        ("Cannot start", "I upgraded from 1.0.0 to v1.1.0.", "1.1"),
        ("Cannot start since 1.0.0", "", "1.0"),
        ("Cannot start on Python 1.2rc4", "### Version\n1.0.0", "1.0"),
    ],
)
def test_the_version_that_worked_is_not_affected_and_a_candidate_is_of_the_coming_release(space, title, body, release):
    releases = space.write("r.csv", "version,released\n1.0.0,2020-01-01\n1.1.0,2020-06-01\n1.2.0,2021-03-01")
    exported(space, [report(title, 0, ["bug"], body), report("Later", 100)], releases=releases)
    assert verdicts(space, "release, release_source <> 'date'")[0] == (release, True)


def test_a_body_is_nowhere_and_its_hashes_are_in_the_lake_alone(space):
    exported(space, [report(CRASH[0], 0, ["bug"], "The passphrase is marzipan.")]).model(jobs=["triage"])
    space.cli("export", space.folder / "out")
    assert len(space.raw("tracker", "raw_issues", "body_words")[0][0]) == 4
    assert "marzipan" not in str([space.raw("tracker", "raw_issues"), space.tables()])
    assert space.rows("FROM duckdb_columns() WHERE column_name LIKE 'body%'") == []
    assert not any(b"body_words" in path.read_bytes() for path in (space.folder / "out").rglob("*.parquet"))
