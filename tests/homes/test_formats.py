"""Homes that earlier versions wrote. Their sources are gone, so all must come from their lakes."""

import hashlib
import tarfile
from pathlib import Path

import pytest

from faultcast.pipeline.publish import publish
from faultcast.pipeline.run import RunOptions, prepare
from faultcast.warehouse.database import attach
from faultcast.warehouse.lake.store import FORMAT
from tests.homes.make import EARLIER, LATER

RECORDS = ("issues", "commits", "file_changes", "messages", "beta_users", "rejects", "releases", "daily_defects")
HISTORY = ("forecasts", "forecast_totals", "inflow_forecasts", "backlog_forecasts", "module_risk")


def with_hashed_ids(message):
    """Formats 1 to 3 stored Message-IDs as they were. Nothing else of a message has an @."""
    return tuple(
        hashlib.blake2b(each.encode(), digest_size=12).hexdigest() if "@" in str(each) else each for each in message
    )


@pytest.fixture(params=range(1, FORMAT + 1))
def old(request, space):
    """The tables of the warehouse that came with the home, by the query that reads each."""
    with tarfile.open(Path(__file__).with_name(f"format-{request.param}.tar.xz")) as archive:
        archive.extractall(space.folder, filter="data")
    with attach(space.home.warehouse, read_only=True) as warehouse:
        tables = {}
        for (name,) in warehouse.execute("SELECT table_name FROM duckdb_tables()").fetchall():
            columns = ", ".join(f'"{column}"' for column in warehouse.table(name).columns)
            query = f"SELECT {columns} FROM {name} ORDER BY ALL"
            tables[name] = query, warehouse.execute(query).fetchall()
    space.home.warehouse.unlink()
    return tables


@pytest.mark.slow
def test_every_table_comes_back_whole(space, old):
    space.cli("rebuild")
    assert all(old[name][1] for name in (*RECORDS, *HISTORY))
    assert {name: space.rows(query) for name, (query, _) in old.items()} == {
        name: rows for name, (_, rows) in old.items()
    }
    assert "as of 2021-10-31" in space.cli("forecast", "simulated").words


@pytest.mark.slow
def test_todays_code_reads_the_raw_records_and_keeps_the_past_forecasts(space, old):
    space.forget("simulated", "transform-core")
    failed = {failure.step.partition(".")[0] for failure in prepare(space.home, "simulated", RunOptions(LATER))}
    assert failed == {"tracker", "releases", "counts", "usage", "repo", "mail"}
    publish(space.home)
    for name in RECORDS:
        query, rows = old[name]
        assert space.rows(query) == (sorted(map(with_hashed_ids, rows)) if name == "messages" else rows)
    for query, rows in (old[name] for name in HISTORY):
        assert [row for row in space.rows(query) if EARLIER in row] == [row for row in rows if EARLIER in row] != []


@pytest.mark.parametrize("command", ["forecast", "backtest", "repair", "hotspots", "beta", "metrics", "status"])
def test_a_released_warehouse_answers_before_any_new_run(space, command):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        archive.extractall(space.folder, filter="data")
    assert "simulated" in space.cli(command, "simulated").words


def test_what_a_released_warehouse_lacks_is_asked_for_and_not_left_blank(space):
    with tarfile.open(Path(__file__).with_name("format-2.tar.xz")) as archive:
        archive.extractall(space.folder, filter="data")
    assert "Run `faultcast run simulated`" in space.cli("forecast", "simulated", "--by", "component").words
