import shutil
from datetime import date

import pytest

import faultcast
from faultcast.pipeline.past import replay as replaying
from faultcast.pipeline.past.replay import replay
from faultcast.warehouse.schema import history_tables
from tests.examples import surging_project
from tests.workspace import Workspace

HISTORY = [table.name for table in history_tables()]
DAYS = [date(2018, 7, 1), date(2018, 8, 1)]


@pytest.fixture(scope="module")
def replayed(surged, tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("replayed"))
    shutil.copytree(surged.home.root, space.home.root)
    space.said = space.cli("replay", "p", "--since", "2018-06-02", "--until", "2018-08-31", "--workers", 1).words
    return space


def test_it_adds_marked_rows_and_changes_nothing_else(surged, replayed):
    assert "Replayed 2 month(s) of p, from 2018-07-01 to 2018-08-01" in replayed.said
    tables = replayed.tables()
    assert {
        name: [row for row in rows if name not in HISTORY or not row[-1]] for name, rows in tables.items()
    } == surged.tables()
    for table in ("forecasts", "forecast_totals", "inflow_forecasts", "backlog_forecasts", "alert_checks"):
        assert replayed.column(f"SELECT DISTINCT as_of FROM {table} WHERE is_replay ORDER BY 1") == DAYS
    assert (
        replayed.cli("check", "--format", "json", status=3).stdout
        == surged.cli("check", "--format", "json", status=3).stdout
    )


@pytest.mark.slow
def test_its_forecasts_are_those_of_a_run_as_of_that_day(replayed, surging):
    surging.model(as_of=DAYS[1])
    for table in ("forecasts", "forecast_totals", "inflow_forecasts", "backlog_forecasts"):
        query = f"FROM {table} WHERE as_of = '{DAYS[1]}' ORDER BY ALL"
        assert replayed.rows(query) == surging.rows(query) != []


@pytest.mark.slow
def test_it_resumes_and_shows_nothing_until_it_is_whole(surged, replayed, surging, monkeypatch):
    worked, work_out = [], replaying.work_out

    def interrupted(home, past, name, day, *rest, **options):
        worked.append(day)
        if len(worked) == 2:
            raise KeyboardInterrupt
        work_out(home, past, name, day, *rest, **options)

    monkeypatch.setattr(replaying, "work_out", interrupted)
    with pytest.raises(KeyboardInterrupt):
        faultcast.replay("p", *DAYS, home=surging.home.root)
    assert faultcast.check(home=surging.home.root).equals(faultcast.check(home=surged.home.root))
    assert faultcast.replay("p", *DAYS, home=surging.home.root) == DAYS
    assert worked == [DAYS[0], DAYS[1], DAYS[1]]
    assert surging.tables() == replayed.tables()


@pytest.mark.slow
def test_it_never_replaces_a_record_even_one_that_only_the_warehouse_has(space):
    project = surging_project()
    headings, *rows = project["tracker"]
    early = [
        headings,
        *(row for row in rows if row[1] < "2018-07"),
        ["last", "2018-07-01T12:00:00", "1.2", "bug", "", ""],
    ]
    recorded = space.add(tracker=early, releases=project["releases"]).model().rows("FROM forecast_totals ORDER BY ALL")
    space.write(
        "p-tracker.csv",
        [
            *early,
            *([f"late{n}", "2018-06-20", "1.2", "bug", "", ""] for n in range(9)),
            ["z", "2018-07-20", "1.2", "bug", "", ""],
        ],
    )
    space.model().forget("p", "model-forecast")
    assert replay(space.home, "p", DAYS[0], DAYS[0], workers=0) == replaying.Replayed([], DAYS[:1])
    assert space.rows(f"FROM forecast_totals WHERE as_of = '{DAYS[0]}' ORDER BY ALL") == recorded


def test_the_scorecard_sets_each_forecast_beside_what_the_file_says_happened(replayed):
    reports = surging_project()["tracker"][1:]
    card = [row for row in replayed.json("backtest", "p", "--scorecard") if row["as_of"] == "2018-07-01"]

    def one(kind, ends_on):
        (row,) = (row for row in card if (row["kind"], row["ends_on"]) == (kind, ends_on))
        assert row["is_replay"]
        assert row["is_inside"] == (row["p10"] <= row["actual"] <= row["p90"])
        return row["release"], row["actual"]

    def filed(first, last, release=None):
        return sum(first <= row[1][:10] <= last and release in {None, row[2]} for row in reports)

    still_open = sum(row[1] < "2018-10" and not (row[4] and str(row[4]) < "2018-10") for row in reports)
    assert one("inflow", "2018-08-31") == (None, filed("2018-08-01", "2018-08-31"))
    assert one("backlog", "2018-09-30") == (None, still_open)
    assert one("release_year", "2019-01-10") == ("1.1", filed("2018-01-11", "2019-01-10", "1.1"))
    assert one("next_month", "2018-12-06") == ("1.3", filed("2018-11-07", "2018-12-06", "1.3"))
    assert max(row["ends_on"] for row in card) < max(row[1] for row in reports)
    assert "Replayed All defects, next month 2 " in replayed.cli("backtest", "p").words
    assert (faultcast.backtest("p", "scorecard", replayed.home.root).as_of == "2018-07-01").sum() == len(card)


def test_with_nothing_to_score_it_says_how_to_get_something(surged):
    assert "`faultcast replay p` works out" in surged.cli("backtest", "p").words


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--until", "2142-01-01"), "is in the future"),
        (("--since", "2019-01-01", "--until", "2018-01-01"), "is after until"),
        (("--since", "2015-01-01", "--until", "2016-01-01"), "No month starts"),
    ],
)
def test_a_span_with_nothing_to_replay_is_refused(surged, flags, cause):
    assert cause in surged.cli("replay", "p", *flags, status=2).words
