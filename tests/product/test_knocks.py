"""A full disk, damaged files and a careless reader. Each ends in a clear message or a right result."""

import json
import resource
import shutil
import subprocess
from datetime import date

import duckdb
import pytest

from faultcast.home import Home
from faultcast.pipeline.run import run
from faultcast.settings.adding import add
from tests.workspace import Workspace, steady_project

FILES = steady_project(releases=2)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """It has the forecasts of two dates, and the earlier cannot be made again."""
    space = Workspace(tmp_path_factory.mktemp("knocks"))
    space.home.root.mkdir()
    sources = {role: {"location": str(space.write(f"home/{role}.csv", rows))} for role, rows in FILES.items()}
    add(space.home, "p", sources)
    assert run(space.home, as_of=date(2018, 7, 1)) == run(space.home) == []
    return space


@pytest.fixture
def copy(ran, space):
    shutil.copytree(ran.home.root, space.home.root)
    return space


def files_of(space, table):
    lake = space.home.lake()
    return lake.paths(batch for manifest in lake.manifests("p").values() for batch in manifest.of(table))


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


def test_damaged_files_of_every_kind_are_made_again(ran, copy, caplog):
    flip_a_bit(files_of(copy, "raw_issues")[0])
    files_of(copy, "raw_releases")[0].unlink()
    files_of(copy, "defect_counts")[0].write_bytes(b"")
    flip_a_bit(files_of(copy, "curve_fits")[0])
    for path in files_of(copy, "forecasts"):
        flip_a_bit(path)
    assert "is missing or damaged" in copy.cli("status", status=1).words
    assert "`faultcast run p` makes it again" in copy.cli("rebuild", status=1).words
    assert run(copy.home) == []
    assert "restored from the warehouse" in caplog.text
    assert copy.tables() == ran.tables()
    assert copy.column("SELECT count(DISTINCT as_of) FROM forecasts") == [2]


def test_a_damaged_file_whose_source_is_gone_costs_nothing_else(ran, copy):
    (path,) = files_of(copy, "raw_issues")
    backup = path.read_bytes()
    flip_a_bit(path)
    (copy.home.root / "tracker.csv").rename(copy.folder / "away.csv")
    assert f"{path} is missing or damaged" in copy.cli("run", status=1).words
    assert copy.tables() == ran.tables()
    path.write_bytes(backup)
    assert copy.json("sql", "SELECT count(*) AS n FROM issues") == [{"n": len(FILES["tracker"]) - 1}]
    assert json.loads(copy.cli("status", "--format", "json", status=1).stdout)[0]["rows"] == len(FILES["tracker"]) - 1


def test_past_forecasts_with_no_copy_are_dropped_only_on_request(copy):
    flip_a_bit(path := files_of(copy, "forecasts")[0])
    copy.home.warehouse.unlink()
    assert "delete it to go on without the forecasts of 2018-07" in run(copy.home)[0].message
    path.unlink()
    assert run(copy.home) == []
    assert copy.column("SELECT count(DISTINCT as_of) FROM forecasts") == [1]


@pytest.mark.parametrize("room", [100, 6_000, 300_000])
def test_a_full_disk_gives_a_message_and_the_next_run_catches_up(ran, copy, room):
    """A limit on file sizes stands in for it: these stop a manifest, a Parquet file and the warehouse."""
    copy.write("home/tracker.csv", [*FILES["tracker"], ["new", "2018-03-01", "1.1", "bug"]])
    done = subprocess.run(
        copy.command("run"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "a fault in faultcast" not in done.stderr
    assert copy.tables() == ran.tables()
    assert run(copy.home) == []
    assert copy.column("SELECT count(*) FROM issues") == [len(FILES["tracker"])]
    assert copy.column("SELECT count(DISTINCT as_of) FROM forecasts") == [2]


def test_a_client_that_holds_the_warehouse_for_writing_stops_no_run(copy):
    copy.write("home/tracker.csv", [*FILES["tracker"], ["new", "2018-03-01", "1.1", "bug"]])
    with duckdb.connect(copy.home.warehouse) as careless:
        careless.execute("DELETE FROM issues")
        assert "open it with -readonly" in copy.cli("forecast", "p", status=1).words
        copy.cli("run")
    assert copy.column("SELECT count(*) FROM issues") == [len(FILES["tracker"])]


def test_a_moved_home_needs_no_work_and_keeps_its_history(ran, copy, caplog):
    copy.home = Home.at(shutil.move(copy.home.root, copy.folder / "it's [moved] é"))
    copy.home.warehouse.unlink()
    with caplog.at_level("INFO", "faultcast"):
        assert run(copy.home) == []
    assert "forecasting" not in caplog.text
    assert copy.tables() == ran.tables()
