"""Can it ship? On a simulated tracker where each release gets a report every other day for its last 90."""

import json
import random
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import faultcast
from faultcast.models.readiness.clearing import Clearing
from faultcast.models.repair.hazards import BANDS
from faultcast.pipeline.run import run
from tests.workspace import Workspace

DAYS = [date(2018, 4, 1) + timedelta(days=180 * number) for number in range(6)]
LAST_DAY = DAYS[-1] - timedelta(15)


def project(times_as_many):
    chance, rows = random.Random(2), []
    for number, day in enumerate(DAYS):
        early = 45 * (times_as_many if day == DAYS[-1] else 1)
        rows += [(day - timedelta(int(90 * (each + 1) / early)), number) for each in range(int(early))]
        rows += [(day + timedelta(2 * each), number) for each in range(90)]
    table = [["id", "created", "resolved", "resolution", "affects_versions", "severity", "url", "fix_versions"]]
    for key, (day, number) in enumerate(sorted(row for row in rows if row[0] <= LAST_DAY)):
        closed = day + timedelta(1 + int(chance.expovariate(1 / 6)))
        outcome = (closed, "fixed") if closed <= LAST_DAY else ("", "")
        table.append(
            [key, day, *outcome, f"1.{number}", "major" if key % 5 == 0 else "minor", f"https://t.example/{key}", ""]
        )
    table.append(["old", DAYS[2], "", "", "1.2", "blocker", "https://t.example/old", "1.5.0"])
    table.append(
        ["last", datetime.combine(LAST_DAY, datetime.max.time()).replace(microsecond=0), "", "", "1.4", "minor", "", ""]
    )
    return {"tracker": table, "releases": [["version", "released"], *([f"1.{n}", d] for n, d in enumerate(DAYS[:-1]))]}


@pytest.fixture(scope="module")
def bad(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("ready")).add_inside(**project(3))
    assert run(space.home) == []
    return space


def row_of(space, *words, status):
    (row,) = json.loads(space.cli("ready", "p", *words, "--format", "json", status=status).stdout)
    return row


@pytest.mark.slow
@pytest.mark.parametrize(("times_as_many", "verdict"), [(1, "usual"), (0.3, "better")])
def test_a_release_like_the_others_or_better_passes_unless_it_breaks_a_limit(space, times_as_many, verdict):
    space.add(**project(times_as_many)).model()
    row = row_of(space, "--max-blockers", "1", status=0)
    assert (row["release"], row["verdict"], row["usual_lately"], row["open_blockers"]) == ("1.5", verdict, 30, 1)
    assert "where the limit is 0" in row_of(space, status=3)["broken_limits"]
    assert "cannot be checked" in row_of(space, "--max-regressions", "0", status=3)["broken_limits"]


def test_three_times_the_reports_is_worse_in_every_place(bad):
    assert row_of(bad, status=3)["verdict"] == bad.column("SELECT verdict FROM readiness")[0] == "worse"
    assert "The coming release 1.5 looks worse" in bad.cli("check", "--release", "1.5", status=3).words
    assert not faultcast.ready("p", "v1.5.0", home=bad.home.root).passes[0]
    assert "looks worse than usual, by the tracker" in bad.home.report_file("p").read_text()


def test_the_answer_lists_the_oldest_open_defect_first_and_gives_the_forecast_s_own_figure(bad):
    answer = bad.cli("ready", "p", "--on", DAYS[-1], "--format", "markdown", status=3).stdout
    assert answer.index("example/old") == min(answer.index("example/"), answer.index("example/old"))
    assert "The chance that no serious defect or regression is open on" in answer
    (year,) = bad.column("SELECT expected FROM forecast_totals WHERE release = 'next' AND model = 'succession'")
    row = row_of(bad, status=3)
    assert row["first_30_days"] < row["first_90_days"] < row["first_year"] == year


@pytest.mark.slow
def test_a_past_day_is_judged_as_the_backtest_judges_it(bad):
    day = DAYS[4] - timedelta(15)
    row = row_of(bad, "--as-of", day, "--on", DAYS[4], status=0)
    assert (row["release"], row["verdict"]) == bad.rows("SELECT release, verdict FROM readiness_backtests")[-1]


@pytest.mark.slow
def test_with_too_little_to_compare_there_is_a_reason_and_no_hold(bad):
    row = row_of(bad, "--as-of", DAYS[1] - timedelta(15), status=0)
    assert (row["verdict"], "2 earlier releases" in row["reason"]) == (None, True)


@pytest.mark.parametrize(
    ("release", "words"), [("1.4", "shipped on"), ("9.9", "No report or plan names"), (" ", "is empty")]
)
def test_a_release_that_cannot_be_asked_about_is_refused(bad, release, words):
    assert words in bad.cli("ready", "p", "--release", release, status=2).words


@pytest.mark.slow
def test_it_does_not_pass_on_data_that_has_not_been_read(space):
    space.add(**project(1)).model()
    with (space.folder / "p-tracker.csv").open("a") as file:
        file.write(f"new,{LAST_DAY},,,1.5,blocker,,\n")
    assert "has changed since it was last read" in row_of(space, status=3)["doubts"]


def test_the_chance_of_closing_matches_a_simulation():
    model, random = Clearing(np.full(len(BANDS) - 1, 0.2), np.array([3.0, 40.0]), 0.1), np.random.default_rng(1)
    clear = []
    for pace, rate in zip(0.2 * random.lognormal(0, 0.9, 4000), 0.1 * random.lognormal(-0.125, 0.5, 4000), strict=True):
        filed = np.concatenate([[0, 0], random.uniform(0, 20, random.poisson(20 * rate))])
        clear.append((filed + random.exponential(1 / pace, len(filed)) <= 20).all())
    assert model.chance(20) == pytest.approx(np.mean(clear), abs=0.03)
    assert model.chance(model.days_until(0.5)) >= 0.5 > model.chance(model.days_until(0.5) - 1)


@pytest.mark.slow
def test_a_release_that_nobody_has_reported_on_lately_is_not_called_better(space):
    files = project(1)
    files["tracker"] = [row for row in files["tracker"] if row[4] != "1.5" or row[1] < LAST_DAY - timedelta(62)]
    space.add(**files).model()
    row = row_of(space, status=3)
    assert (row["release"], row["reports_lately"], row["verdict"]) == ("1.5", 0, None)
    assert "nobody is trying it" in row["reason"]


@pytest.mark.slow
def test_a_release_that_nothing_names_has_the_defects_filed_since_the_last(space):
    files = project(1)
    files["tracker"] = [row for row in files["tracker"] if row[4] != "1.5" and row[0] != "old"]
    space.add(**files).model()
    row = row_of(space, "--on", DAYS[-1], status=0)
    still_open = sum(not each[2] for each in files["tracker"][1:])
    assert (row["release"], row["verdict"], row["open_defects"]) == ("next", None, still_open)


@pytest.mark.slow
def test_where_no_report_names_a_version_the_outlook_goes_by_all_of_them(space):
    files = project(6)
    files["tracker"] = [row[:4] + row[5:7] for row in files["tracker"] if row[0] != "old"]
    row = row_of(space.add(**files).model(), status=3)
    assert (row["verdict"], row["counts_all_reports"], row["open_blockers"]) == ("worse", True, 0)


def test_a_date_to_come_in_the_releases_file_is_a_plan_but_not_on_a_past_day(space):
    files, due = project(1), date.today() + timedelta(30)
    files["releases"].append(["1.5", due])
    query = "SELECT release, due_on, is_used FROM planned_releases"
    assert space.add(**files).read().rows(query) == [("1.5", due, True)]
    assert space.read(as_of=LAST_DAY - timedelta(1)).rows(query) == []
    # A date that has passed is what happened, which an export that ends before it must not know.
    files["releases"][-1] = ["1.5", DAYS[-1]]
    assert space.add(**files).read().rows(query) == []


@pytest.mark.slow
def test_a_version_that_jira_lists_as_not_released_is_due_on_its_date(space):
    versions = [{"name": f"1.{n}", "released": day < DAYS[-1], "releaseDate": str(day)} for n, day in enumerate(DAYS)]
    space.add(tracker=project(1)["tracker"], releases=json.dumps([*versions, {"name": "2.0", "released": False}]))
    row = row_of(space.model(), "--max-blockers", "1", status=0)
    assert (row["release"], row["ships_on"], row["days_before"]) == ("1.5", str(DAYS[-1]), 14)


@pytest.mark.slow
def test_a_release_that_is_named_only_as_a_fix_version_has_its_open_defects_and_limits(space):
    files = project(1)
    files["tracker"] = [row for row in files["tracker"] if row[4] != "1.5"]
    for key, version in enumerate(["1.6", "Sprint 9", "7.0 wish list", "1.4.2"]):
        files["tracker"].append([f"other-{key}", DAYS[3], "", "", "1.3", "blocker", "", version])
    space.add(**files).model()
    row = row_of(space, "--max-blockers", "0", status=3)
    assert (row["release"], row["verdict"], row["open_blockers"]) == ("1.5", None, 1)
    assert "where the limit is 0" in row["broken_limits"]
    assert row_of(space, "--release", "1.6.0", status=3)["open_blockers"] == 1
    assert "have not shipped: 1.5, 1.6." in space.cli("ready", "p", "--release", "7.0", status=2).words


def test_a_release_whose_status_says_so_has_not_shipped_though_its_date_has_passed(space):
    releases = f"version,status,release date\n1.3,Released,{DAYS[3]}\n1.4,Unreleased,{DAYS[4]}"
    space.add(tracker=project(1)["tracker"], releases=releases).read()
    assert space.column("SELECT release FROM releases WHERE released_on IS NOT NULL") == ["1.3"]
    assert space.rows("SELECT release, is_overdue FROM planned_releases") == [("1.4", True)]
