"""Results must not depend on the path taken."""

import shutil
from datetime import datetime, timedelta

import pytest

from faultcast.models.repair import censored
from faultcast.pipeline import project_size
from faultcast.pipeline.publish import publish
from faultcast.pipeline.run import run
from faultcast.warehouse.database import attach
from faultcast.warehouse.publishing import file_writer
from faultcast.warehouse.schema import tables
from tests.pipeline.faults import flip_a_bit
from tests.workspace import Workspace, steady_project

pytestmark = pytest.mark.slow

PROJECT = steady_project(releases=6, days_apart=200, per_day=0.5)
# They pass the end of a release's first year, a month's end, a new release and a new year.
NIGHTS = [datetime(2020, 9, 1) + timedelta(days=days) for days in (0, 1, 5, 40, 45, 130)]


def export_on(night, reopened=()):
    rows = [[*PROJECT["tracker"][0], "resolved", "resolution", "priority"]]
    for row in (row for row in PROJECT["tracker"][1:] if datetime.fromisoformat(row[1]) < night):
        ended = datetime.fromisoformat(row[1]) + timedelta(days=1.3 ** (row[0] % 23))
        ending = [ended, "fixed"] if ended < night and row[0] not in reopened else ["", ""]
        rows.append([*row, *ending, ("high", "low")[row[0] % 2]])
    return rows


def latest(space):
    """Every table, without what only a home that ran on earlier dates can have."""
    rows = space.tables()
    for name in (name for name in rows if tables()[name].is_history):
        rows[name] = space.rows(f"FROM {name} SEMI JOIN observation USING (project, as_of) ORDER BY ALL")
    return rows


def test_many_nights_give_the_tables_of_one_fresh_run(space, tmp_path, monkeypatch):
    space.add(tracker=export_on(NIGHTS[0]), releases=PROJECT["releases"])
    for number, night in enumerate(NIGHTS):
        space.write("p-tracker.csv", export_on(night, reopened=range(100, 100 + number)))
        if number == 3:
            flip_a_bit(space.home.cache / "fits/p.txt")
        space.model()
    fresh = Workspace(tmp_path / "fresh")
    shutil.copytree(space.home.root / "projects", fresh.home.root / "projects")
    # The fresh one takes the way of a large project, whose steps run side by side.
    monkeypatch.setattr(project_size, "LARGE_RECORDS", 100)
    assert run(fresh.home, workers=2) == []
    nightly = latest(space)
    assert all(nightly[table] for table in ("backtest_scores", "repair_backtests", "backlog_forecasts"))
    for table, rows in latest(fresh).items():
        assert nightly[table] == rows, table
    updated = space.tables()
    publish(space.home, force=True)
    assert space.tables() == updated


def test_a_new_report_repeats_neither_past_origins_nor_untouched_slices(space, monkeypatch):
    rows = export_on(NIGHTS[-1])
    space.add(tracker=rows[:-1], releases=PROJECT["releases"]).model()
    space.write("p-tracker.csv", rows)
    sizes, sample_of = [], censored.CensoredSample.of
    monkeypatch.setattr(
        censored.CensoredSample, "of", lambda defects: sizes.append(len(defects.created)) or sample_of(defects)
    )
    space.model()
    (year_2018,) = space.column("SELECT DISTINCT defects FROM repair_fits WHERE slice = '2018' AND method = 'censored'")
    assert len(rows) - 1 in sizes
    assert year_2018 not in sizes


def test_one_changed_project_is_published_alone_while_a_reader_keeps_its_view(space, monkeypatch):
    rows = [["id", "created"], [1, "2020-01-01"], [2, "2020-01-02"]]
    for name in "abc":
        space.add(name, tracker=rows).load(name)
    publish(space.home, force=True)
    monkeypatch.setattr(file_writer, "_fill", lambda *_: pytest.fail("The whole warehouse was built again."))
    with attach(space.home.warehouse, read_only=True) as reader:
        space.write("b-tracker.csv", [*rows, [3, "2020-01-03"]])
        space.load("b")
        assert reader.execute("SELECT count(*) FROM issues").fetchall() == [(6,)]
    assert space.rows("SELECT project, count(*) FROM issues GROUP BY 1 ORDER BY 1") == [("a", 2), ("b", 3), ("c", 2)]
    assert not publish(space.home).changed
    assert publish(space.home).examined == []
