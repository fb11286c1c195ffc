"""Forecasts by component, severity and team, on a simulated tracker whose rates are known."""

import json
import random
from datetime import date, datetime, timedelta

import pytest

import faultcast
from faultcast.pipeline.run import run
from tests.extractors.trackers.live import Live, serving
from tests.extractors.trackers.world import World
from tests.workspace import Workspace

START, END = datetime(2018, 1, 1), datetime(2020, 12, 31, 23)
RELEASES = [date(2018, 1, 11) + timedelta(days=200 * number) for number in range(6)]


def tracker(extra=()):
    """Each month core gets 30 defects, gui 15 and docs 6, which are never closed. In July 2020 gui is renamed ui."""
    chance, rows = random.Random(3), []
    for component, monthly in (("core", 30), ("gui", 15), ("docs", 6)):
        time = START
        while (time := time + timedelta(days=chance.expovariate(monthly / 30.44))) < END:
            name = "ui" if component == "gui" and time >= datetime(2020, 7, 15) else component
            rows.append((time, name, "critical" if chance.random() < 0.1 else "minor", ""))
    table = [
        ["id", "created", "resolved", "resolution", "affects_versions", "component", "severity", "labels", "assignee"]
    ]
    for number, (time, component, severity, label) in enumerate(sorted([*rows, (END, "core", "minor", ""), *extra])):
        closed = time + timedelta(days=chance.expovariate(1 / 10))
        outcome = (closed, "fixed") if closed < END and component != "docs" else ("", "")
        version = f"1.{max(sum(day <= time.date() for day in RELEASES), 1)}"
        table.append([number, time, *outcome, version, component, severity, label, f"{component}-{number % 3}"])
    return {
        "tracker": table,
        "releases": [["version", "released"], *([f"1.{n}", d] for n, d in enumerate(RELEASES, 1))],
    }


TEAMS = {"teams": {"components": {"engine": ["core"], "front": ["ui", "gui", "docs"]}}}


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("slices")).add(settings=TEAMS, **tracker())
    assert run(space.home) == []
    return space


@pytest.fixture(scope="module")
def surged(tmp_path_factory):
    """In the last weeks docs gets 30 more, and core 14 that are regressions."""
    extra = [(END - timedelta(hours=20 * number + 1), "docs", "minor", "") for number in range(30)]
    extra += [(END - timedelta(days=3 * number + 1), "core", "minor", "regression") for number in range(14)]
    extra += [(datetime.combine(day, START.time()) + timedelta(9), "core", "minor", "regression") for day in RELEASES]
    return Workspace(tmp_path_factory.mktemp("surged")).add(settings=TEAMS, **tracker(extra)).model()


def test_each_component_s_quarter_is_near_its_true_rate_and_a_renamed_one_is_pointed_out(steady):
    rows = {row["slice"]: row for row in steady.json("forecast", "p", "--by", "component")}
    assert {(row["origin"], row["months"]) for row in rows.values()} == {("2021-01-01", 3)}
    for name, true in (("core", 90), ("ui", 45), ("docs", 18)):
        assert rows[name]["p10"] < true < rows[name]["p90"]
        assert rows[name]["expected"] == pytest.approx(true, rel=0.3)
    assert (rows["gui"]["state"], rows["ui"]["state"]) == ("stopped", "new")
    assert rows["gui"]["expected"] < 1
    assert "defects.renamed_components" in steady.cli("forecast", "p", "--by", "component").words


def test_a_renamed_component_can_be_given_its_past(space):
    space.add(settings={"defects": {"renamed_components": {"GUI": "ui"}}}, **tracker()).read()
    assert space.column("SELECT DISTINCT slice FROM defect_slices WHERE dimension = 'component' ORDER BY 1") == [
        "core",
        "docs",
        "ui",
    ]


def test_slices_add_up_to_the_total_and_months_to_the_year(steady):
    sums = steady.rows(
        "SELECT dimension, sum(expected) FROM slice_forecasts WHERE months = 12 AND dimension <> 'serious' GROUP BY 1 "
        "UNION ALL SELECT 'months', sum(expected) FROM slice_forecasts WHERE months = 1 AND dimension = 'all'"
    )
    assert [total for _, total in sums] == pytest.approx([sums[0][1]] * 5)
    month = "SELECT expected, p10, p90 FROM {} = '2021-01-01'"
    assert steady.rows(month.format("slice_forecasts WHERE slice = 'all' AND months = 1 AND origin")) == steady.rows(
        month.format("inflow_forecasts WHERE month_start")
    )


def test_a_span_s_range_is_joint_and_python_gives_the_same(steady):
    (span,) = steady.json("forecast", "p", "--months", "5", "--from", "2021-03-15")
    low, high = steady.rows("SELECT sum(p10), sum(p90) FROM inflow_forecasts WHERE month(month_start) BETWEEN 3 AND 7")[
        0
    ]
    assert low < span["p10"] < 5 * 51 < span["p90"] < high
    frame = faultcast.forecast("p", months=5, start="2021-03-01", home=steady.home.root)
    assert frame.p90.tolist() == [span["p90"]]
    assert "within the 12 whole months" in steady.cli("forecast", "p", "--from", "2021-12-01", status=2).words


def test_the_headline_is_the_very_next_month_even_on_a_month_s_last_day(steady):
    assert "in January 2021" in steady.cli("forecast", "p").words


@pytest.mark.slow
def test_past_quarters_have_their_true_counts_and_are_what_would_have_been_said_then(steady):
    query = "SELECT actual, p50, p90 FROM slice_backtests WHERE slice = 'core' AND months = 3 AND origin = '2020-04-01'"
    ((actual, *band),) = steady.rows(query)
    assert actual == sum(row[5] == "core" and "2020-04" <= str(row[1]) < "2020-07" for row in tracker()["tracker"])
    then = steady.json("forecast", "p", "--by", "component", "--as-of", "2020-03-31")[0]
    assert [then["p50"], then["p90"]] == band


def test_a_component_counts_from_the_day_on_which_it_was_given(tmp_path):
    world = World(bugs=1)
    world.edit(1, tags=("area/net",))
    with serving("github", world) as server:
        live = Live(tmp_path, "github", server).read()
        assert live.rows("SELECT slice, known_from, known_until FROM defect_slices WHERE dimension = 'component'") == [
            ("(none)", date(2020, 1, 1), date(2020, 1, 11)),
            ("net", date(2020, 1, 11), None),
        ]


def test_the_drivers_multiply_out_to_the_forecast(steady):
    for release, expected, observed in steady.rows(
        "SELECT release, expected, observed FROM forecast_totals WHERE model = 'succession' AND release IN ('next', "
        "'1.6')"
    ):
        value = dict(steady.rows(f"SELECT driver, value FROM forecast_drivers WHERE release = '{release}'"))
        total = observed + value["rate_as_newest"] * value["months_left_as_newest"] + value["after_superseded"]
        assert total == pytest.approx(expected)


@pytest.mark.slow
def test_a_surge_in_a_part_is_raised_and_check_can_be_narrowed(steady, surged):
    kinds = (
        "SELECT kind, coalesce(subject, release) FROM current_alerts WHERE kind NOT IN ('backlog', 'inflow') ORDER BY 1"
    )
    assert steady.rows(kinds) == []
    assert surged.rows(kinds) == [("component", "docs"), ("regression", "1.6")]
    assert "The component docs got" in surged.cli("check", "--team", "Front", status=3).words
    surged.cli("check", "--component", "docs", status=3)
    # The rise in all defects names ui among its three largest parts. Nothing else bears on it.
    assert [
        row["kind"] for row in json.loads(surged.cli("check", "--component", "ui", "--format", "json", status=3).stdout)
    ] == ["inflow"]
    surged.cli("check", "--component", "ui", "--kind", "component")
    assert "has no component 'nope'" in surged.cli("check", "p", "--component", "nope", status=2).words


def test_an_explanation_s_parts_add_up_and_find_what_was_added(surged):
    rows = surged.json("forecast", "p", "--release", "1.6", "--explain")
    assert sum(row["defects"] for row in rows) == pytest.approx(rows[0]["observed"] - rows[0]["expected"])
    parts = {row["name"]: row["defects"] for row in rows}
    assert (parts["docs"], parts["regression"]) == (pytest.approx(30, abs=12), pytest.approx(14, abs=2))
    assert "does not say what caused them" in surged.cli("forecast", "p", "--release", "1.6", "--explain").words
    surged.cli("forecast", "p", "--release", "next", "--explain", status=2)


def test_a_plan_by_component_says_who_falls_behind_and_how_many_people_it_takes(steady):
    plan = faultcast.plan("p", by="component", people={"core": 6}, home=steady.home.root)
    parts = {part.slice: part for part in plan.slices}
    assert (plan.slices[0].slice, parts["docs"].is_falling_behind, parts["docs"].current_rate) == ("docs", True, 0)
    assert parts["core"].people_50 == pytest.approx(6 * parts["core"].rate_50 / parts["core"].current_rate)
    assert (parts["ui"].people, parts["ui"].people_source) == (3, "closers")
    words = steady.cli("plan", "p", "--by", "team", "--backlog", "100", "--by", "2021-09-30").words
    assert "Falling behind: front" in words
    assert "assumes that each would close as many" in words


@pytest.mark.slow
def test_on_neovim_the_explanation_finds_ui2_and_the_regressions(reference, space):
    folder = reference / "data/modern/neovim"
    space.cli("add", "p", "--tracker", folder / "issues.csv", "--releases", folder / "releases.csv")
    parts = faultcast.forecast("p", explain="0.12", home=space.load().home.root)
    assert {"ui2", "regression"} <= set(parts.name)
