import csv
import random
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import faultcast
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from tests.workspace import Workspace

HEADINGS = ["id", "created", "resolved", "resolution", "priority", "component"]


def repairs(space, as_of=None):
    model(space.load(as_of=as_of).home, "p", "repair")
    publish(space.home)
    return space


def tickets():
    """Simulated: the median repair takes 2 days if urgent and 20 if not, and one in ten stays open."""
    chance = random.Random(1)
    for number in range(1200):
        created, urgent = datetime(2018, 1, 1) + timedelta(days=number), number % 3 == 0
        resolved = created + timedelta(days=(2 if urgent else 20) * chance.lognormvariate(0, 1))
        ending = [resolved, "fixed"] if number % 10 else ["", ""]
        yield [number, created, *ending, "urgent" if urgent else "low", "all|ui" if number % 2 else "ui"]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return repairs(Workspace(tmp_path_factory.mktemp("repair")).add(tracker=[HEADINGS, *tickets()]))


def test_slices_have_their_own_times(fitted):
    query = "SELECT slice, median_days FROM repair_fits WHERE method = 'censored' AND distribution = 'lognormal'"
    medians = dict(fitted.rows(query))
    assert medians.keys() == {"all", "urgent", "low", "ui", "all (component)", "2018", "2019", "2020", "2021"}
    assert (medians["urgent"], medians["low"]) == pytest.approx((2, 20), rel=0.15)


def test_the_answer_names_the_times_and_the_backlog(fitted):
    words = fitted.cli("repair", "p", "--detail").words
    for part in ("half of all repairs will be made within", "About 90% of defects", "Expect a backlog", "Brier score"):
        assert part in words
    assert words.index("So far: of 1,063 repairs, half took") < words.index("Estimated, allowing for those still open")
    rows = {row["issue_id"]: row for row in fitted.json("repair", "p", "--rows", "open")}
    assert (rows["0"]["is_overdue"], rows["1199"]["is_overdue"]) == (True, False)
    assert rows["0"]["chance_90"] < 0.05 < rows["1199"]["chance_7"] < rows["1199"]["chance_30"]
    assert len(fitted.json("repair", "p", "--rows", "backlog")) == 12
    fitted.cli("report", "p")
    assert "Kaplan-Meier" in fitted.home.report_file("p").read_text()


@pytest.mark.slow
def test_a_backtest_is_the_forecast_of_a_run_that_never_saw_later_data(fitted, space):
    cut = datetime(2021, 1, 1)
    rows = [row if row[2] and row[2] < cut else [*row[:2], "", "", *row[4:]] for row in tickets() if row[1] < cut]
    repairs(space.add(tracker=[HEADINGS, *rows], settings={"observation": {"until": date(2020, 12, 31)}}))
    replay = "WHERE origin = '2021-01-01'"
    columns = "SELECT month_end, p10, p50, p90 FROM"
    assert fitted.rows(f"{columns} backlog_backtests {replay}") == space.rows(f"{columns} backlog_forecasts")[:3]
    assert fitted.column(f"SELECT sum(expected) FROM repair_backtests {replay} AND model = 'paced'") == pytest.approx(
        space.column("SELECT sum(chance_90) FROM open_defects")
    )


def test_each_defect_has_the_outcome_that_was_known_at_as_of(space):
    tracker = """id,created,resolved,resolution
        1,2020-01-01,2020-01-05,fixed
        2,2020-01-02,2020-01-05,duplicate
        3,2020-01-03,2020-01-01,fixed
        4,2020-01-04,,fixed
        5,2020-01-05,2020-01-09,migrated
        6,2020-01-06,2020-03-01,fixed
        7,2020-01-20,,"""
    repairs(space.add(tracker=tracker))
    outcomes = ["repaired", "closed", "unknown", "unknown", "moved", "open", "open"]
    assert space.column("SELECT outcome FROM repair_times") == outcomes
    assert "resolved_before_created" in space.column("SELECT kind FROM quality_findings")
    assert "Only 1 of the 7 defects have a dated repair" in space.cli("repair", "p").words


@pytest.mark.slow
def test_a_tracker_with_no_resolution_dates_gets_a_plain_statement(space):
    repairs(space.add(tracker=[row[:2] for row in (HEADINGS, *tickets())]))
    assert "None of the 1,200 defects has a resolution date" in space.cli("repair", "p").words


@pytest.mark.parametrize("column", ["cumulative", "count"])
def test_a_table_of_ages_needs_no_project(space, column):
    table = [
        (row["age"], int(row["B"]))
        for row in csv.DictReader((Path(__file__).parents[2] / "models/repair/table2.csv").open())
    ]
    if column == "count":
        table = [
            (age.replace("Total", "999"), n - before)
            for (age, n), (_, before) in zip(table, [(0, 0), *table], strict=False)
        ]
    fits = space.json("repair", "--ages", space.write("ages.csv", [("age", column), *table]))
    (best,) = (fit for fit in fits if fit["is_best"])
    assert (best["distribution"], best["sigma"]) == ("ltln", pytest.approx(1.362, abs=0.01))


def test_a_coarse_cumulative_table_keeps_its_own_bins(space):
    rows = [(age, round(10_000 * (1 - 0.97 ** (age + 0.5)))) for age in (7, 14, 30, 60, 90)]
    fits = space.json("repair", "--ages", space.write("ages.csv", [("age", "cumulative"), *rows, ("total", 10_000)]))
    assert next(fit["mu"] for fit in fits if fit["distribution"] == "exponential") == pytest.approx(-3.491, abs=0.002)


def test_the_factors_can_be_saved_edited_and_given_back(space):
    saved = space.cli("repair", "--rows", "factors", "--format", "csv").stdout
    path = space.write("factors.csv", saved + "reviews,0.5,1\nReviews,0.5,2")
    *_, row = space.json("repair", "--factors", path)
    assert (row["factor"], row["log_variance"]) == ("reviews", pytest.approx(0.120, abs=0.001))
    assert row["median_better"] == pytest.approx(row["median_now"] / 2**0.5, rel=0.02)
    assert "a sigma of 1.356" in space.cli("repair", "--what-if").words


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--ages", "age,count\n1,5\n-2,3", "line 3: age '-2' is not a number"),
        ("--ages", "age,cumulative\n1,5\n2,3", "cumulative falls"),
        ("--ages", "age,count\n1,5", "at least 3"),
        ("--ages", "age,size\n1,5", "no count or cumulative column"),
        ("--factors", "factor,probability,value\na,0.5,1", "add up to 0.5"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(space, flag, text, message):
    assert message in space.cli("repair", flag, space.write("table.csv", text), status=2).words


def test_a_plan_closes_the_inflow_and_the_surplus(fitted):
    # One defect comes a day, and nine in ten are closed.
    level = faultcast.plan("p", home=fitted.home.root)
    assert level.current_rate == pytest.approx(27.4, rel=0.1)
    assert len(level.months) == 12
    assert all(24 < month.rate_50 < 38 and month.rate_50 < month.rate_80 for month in level.months)
    by = level.as_of + timedelta(days=304)
    (goal,) = fitted.json("plan", "p", "--backlog", level.open_defects - 100, "--by", by)
    assert goal["rate_50"] == pytest.approx(30.4 + 10, rel=0.15)
    assert goal["chance"] < 0.3 < 0.95 < faultcast.plan("p", backlog=1000, by=by, home=fitted.home.root).chance


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--backlog", "5"], "both a backlog and a date"), (["--backlog", "5", "--by", "2001-01-01"], "must be after")],
)
def test_a_plan_with_half_a_goal_or_a_past_date_is_refused(fitted, flags, cause):
    assert cause in fitted.cli("plan", "p", *flags, status=2).words
