"""Days that were not observed are unknown in every answer: never calm, and never a count of zero."""

import json
from dataclasses import replace

import pytest

import faultcast
from tests.questions.forecast.test_slices import tracker
from tests.workspace import Workspace


@pytest.fixture(scope="module")
def silent(tmp_path_factory):
    """The reports stop on 2020-12-31, and the tracker is read in the course of 2021-05-10, as a live one is."""
    space = Workspace(tmp_path_factory.mktemp("silent")).add(**tracker()).read()
    with space.home.step("p", "source-tracker") as step:
        step.commit(replace(step.manifest, observed_until="2021-05-10T04:30:00"))
    return space.model()


@pytest.mark.slow
@pytest.mark.parametrize("words", [(), ("--kind", "inflow"), ("--release", "1.6"), ("--component", "core")])
def test_the_gate_does_not_pass_on_a_tracker_that_has_fallen_silent(silent, words):
    assert "Nothing is known of new reports from 2021-01-01 on" in silent.cli("check", *words, status=3).words
    assert silent.column("SELECT kind FROM alert_watches WHERE state = 'watched'") == []


@pytest.mark.slow
def test_every_answer_says_so(silent):
    for command in ("forecast", "plan"):
        assert "those days are an outage" in silent.cli(command, "p").words
    assert "Nothing needs attention" not in silent.cli("report", "p", "--format", "markdown").words


def test_no_slice_is_said_to_be_falling_or_to_have_had_none(silent):
    rows = silent.json("forecast", "p", "--by", "component")
    assert {(row["trend"], row["last_period"]) for row in rows} == {(None, None)}


def test_the_closing_rate_is_that_of_the_days_observed(silent):
    # 45 a month are filed outside docs, and all of those are closed.
    assert faultcast.plan("p", home=silent.home.root).current_rate == pytest.approx(45, rel=0.15)


def test_readiness_gives_no_recent_count_and_no_chance(silent):
    (row,) = json.loads(silent.cli("ready", "p", "--on", "2021-06-01", "--format", "json", status=3).stdout)
    assert [row[name] for name in ("verdict", "reports_lately", "trend", "chance_closed")] == [None] * 4


def test_a_release_is_explained_over_the_days_that_were_observed(silent):
    # It shipped on 2020-10-07.
    assert {row["days"] for row in silent.json("forecast", "p", "--release", "1.6", "--explain")} == {86}


@pytest.mark.slow
def test_a_young_project_s_steady_components_are_not_said_to_be_rising(space):
    files = tracker()
    files["tracker"] = [row for row in files["tracker"] if row[1] == "created" or str(row[1]) < "2018-08"]
    rows = space.add(**files).model(jobs=["slices"]).json("forecast", "p", "--by", "component")
    assert {row["slice"]: row["trend"] for row in rows} == {"core": "steady", "gui": "steady", "docs": "steady"}
