import json
import logging
from datetime import date

import duckdb
import pytest

from faultcast.pipeline.run import run
from faultcast.warehouse.schema import published_tables
from tests.workspace import Workspace, steady_project

SMALL = steady_project(releases=2)


@pytest.mark.slow
def test_a_changed_file_is_read_again_and_its_removed_rows_and_rejects_go(space):
    space.add(tracker="id,created\n1,2020-01-01\n2,2020-01-02\n3,bad").load()
    assert space.rows("SELECT source, position FROM rejects") == [("tracker", "line 4")]
    space.write("p-tracker.csv", "id,created\n1,2020-01-01\n3,2020-01-03")
    assert space.load().column("SELECT issue_id FROM issues") == ["1", "3"]
    assert space.rows("FROM rejects") == []


def test_only_steps_whose_inputs_or_settings_changed_are_redone(space, caplog):
    def steps():
        caplog.clear()
        assert run(space.home) == []
        words = ("loaded", "counting", "fitting", "forecasting", "backtesting", "Published", "wrote")
        return {word for word in words for message in caplog.messages if word in message.split()}

    caplog.set_level(logging.INFO, "faultcast")
    space.add(**SMALL)
    assert len(steps()) == 7
    assert steps() == set()
    space.configure({"defects": {"fixed_resolutions": ["implemented"]}})
    assert steps() == {"counting"}
    space.home.warehouse.unlink()
    space.home.report_file("p").unlink()
    assert steps() == {"Published", "wrote"}


@pytest.mark.slow
def test_forecasts_are_kept_for_every_as_of_and_a_rerun_replaces_only_its_own(space):
    early, late = date(2018, 7, 1), date(2018, 7, 20)
    query = "SELECT as_of, expected FROM forecast_totals WHERE release = '1.2' AND model = 'succession' ORDER BY 1"
    before = (
        space.add(settings={"storage": {"max_deleted_share": 1}}, **SMALL)
        .model(as_of=early)
        .model(as_of=late)
        .rows(query)
    )
    space.write("p-tracker.csv", SMALL["tracker"][::2])
    after = space.model(as_of=early).rows(query)
    assert [day for day, _ in after] == [early, late]
    assert after[0][1] < before[0][1]
    assert after[1] == before[1]


@pytest.mark.slow
def test_nothing_after_as_of_changes_any_table(tmp_path):
    as_of, files = date(2019, 6, 15), steady_project()
    past = {
        role: [row for row in rows if str(row[1])[:10] <= str(as_of) or row is rows[0]] for role, rows in files.items()
    }
    files["tracker"] += [[f"x{n}", "2019-06-16T00:00:00", f"0.{n % 9}", "bug"] for n in range(500)]
    files["releases"] += [["9.0", "2019-06-16"], ["1.04.9", "2019-07-01"]]
    pinned = {"observation": {"since": date(2018, 1, 1), "until": date(2020, 1, 1)}}
    with_future, without = (
        Workspace(tmp_path / name).add(**contents, settings=pinned).model(as_of=as_of).tables()
        for name, contents in (("a", files), ("b", past))
    )
    assert with_future["forecasts"]
    assert with_future["backtest_months"]
    assert with_future == without


@pytest.mark.slow
def test_a_failing_source_stops_nothing_else_and_loses_nothing(space):
    space.add("good", **SMALL).add("bad", **SMALL).load("bad")
    space.write("bad-tracker.csv", "")
    space.home.project_file("broken").write_text("salt = ")
    failures = run(space.home, workers=0)
    assert [(f.project, f.step, f.exit_status) for f in failures] == [
        ("bad", "tracker", 1),
        ("broken", "settings", 2),
    ]
    assert space.rows("SELECT project, count(*) FROM issues GROUP BY 1 ORDER BY 1") == [
        (name, len(SMALL["tracker"]) - 1) for name in ("bad", "good")
    ]
    assert {row["project"]: row["state"] for row in _status(space) if row["source"] != "releases"} == {
        "bad": "failed",
        "broken": "failed",
        "good": "ok",
    }


def _status(space):

    return json.loads(space.cli("status", "--format", "json", status=1).stdout)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["tracker", "releases"])
def test_any_one_source_makes_a_project_in_which_every_table_exists_with_comments(space, source):
    assert run(space.add(**{source: SMALL[source]}).home) == []
    assert {*space.tables(), "run_steps"} == {table.name for table in published_tables()}
    for catalogue in ("duckdb_tables()", "duckdb_columns()"):
        assert (
            space.rows(f"FROM {catalogue} WHERE database_name = 'warehouse' AND NOT internal AND comment IS NULL") == []
        )


@pytest.mark.slow
def test_an_open_reader_neither_blocks_a_publish_nor_sees_half_of_it(space):
    space.add(tracker="id,created\n1,2020-01-01").load()
    with duckdb.connect(space.home.warehouse, read_only=True) as reader:
        space.write("p-tracker.csv", "id,created\n1,2020-01-01\n2,2020-01-02")
        assert space.load().column("SELECT count(*) FROM issues") == [2]
        assert reader.execute("SELECT count(*) FROM issues").fetchall() == [(1,)]


@pytest.mark.slow
def test_the_real_jquery_tracker_gives_the_known_counts_as_of_its_last_day(space, reference):
    folder = reference / "data/trackers/jquery"
    space.cli("add", "jquery", "--tracker", folder / "issues.csv", "--releases", folder / "releases.csv")
    counts = space.load("jquery").column("SELECT defects FROM defect_counts WHERE release = '1.7' ORDER BY month")
    assert (counts[0], sum(counts[:12])) == (192, 1149)
    assert space.rows("SELECT as_of, (SELECT count(*) FROM issues) FROM observation") == [(date(2014, 10, 2), 13_852)]
