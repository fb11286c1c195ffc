"""A full disk, damaged files and a careless reader. Each ends in a clear message or a right result."""

import json
import os
import resource
import shutil
import subprocess
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import count
from pathlib import Path

import duckdb
import pytest

from faultcast.base.clock import utc_now
from faultcast.base.errors import TransientError
from faultcast.extractors.context import Period
from faultcast.pipeline.admin.restore import restore
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.run import RunOptions, run
from faultcast.settings.adding import add
from faultcast.storage.home import Home
from faultcast.warehouse.loading.source_update import MassDeletionError
from tests.extractors.trackers.live import Live, serving
from tests.extractors.trackers.world import World
from tests.loopback import Response
from tests.pipeline.faults import disk_fault, flip_a_bit
from tests.workspace import Workspace, steady_project

FILES = steady_project(releases=2)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """It has the forecasts of two dates, and the earlier cannot be made again."""
    space = Workspace(tmp_path_factory.mktemp("knocks"))
    space.home.root.mkdir()
    sources = {role: {"location": str(space.write(f"home/{role}.csv", rows))} for role, rows in FILES.items()}
    add(space.home, "p", sources)
    assert run(space.home, options=RunOptions(date(2018, 7, 1))) == run(space.home) == []
    return space


@pytest.fixture
def copy(ran, space):
    shutil.copytree(ran.home.root, space.home.root)
    return space


def files_of(space, table):
    lake = space.home.lake()
    return lake.paths(batch for manifest in lake.manifests("p").values() for batch in manifest.batches_of(table))


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_damaged_file_whose_source_is_gone_costs_nothing_else(ran, copy):
    (path,) = files_of(copy, "raw_issues")
    backup = path.read_bytes()
    flip_a_bit(path)
    (copy.home.root / "tracker.csv").rename(copy.folder / "away.csv")
    assert f"{path} is missing or damaged" in copy.cli("run", status=1).words
    assert copy.tables() | {"quality_findings": []} == ran.tables()
    assert copy.column("SELECT kind FROM quality_findings") == ["not_updated"]
    path.write_bytes(backup)
    assert copy.json("sql", "SELECT count(*) AS n FROM issues") == [{"n": len(FILES["tracker"]) - 1}]
    assert json.loads(copy.cli("status", "--format", "json", status=1).stdout)[0]["rows"] == len(FILES["tracker"]) - 1


@pytest.mark.slow
@pytest.mark.parametrize("damage", [flip_a_bit, Path.unlink])
def test_past_forecasts_with_no_copy_are_given_up_only_on_request(copy, damage):
    damage(files_of(copy, "forecasts")[0])
    copy.home.warehouse.unlink()
    assert "no whole copy of its past forecasts. Nothing was changed" in run(copy.home)[0].message
    assert run(copy.home, options=RunOptions(accept_deletions=True)) == []
    assert copy.column("SELECT count(DISTINCT as_of) FROM forecasts") == [1]
    assert len(list((copy.home.root / "trash").rglob("*.parquet"))) == (damage is flip_a_bit)


@pytest.mark.slow
def test_a_locked_warehouse_is_not_taken_for_a_missing_copy(ran, copy):
    files_of(copy, "forecasts")[0].unlink()
    with duckdb.connect(copy.home.warehouse):
        assert "Close any client that writes to it" in copy.cli("run", status=1).words
    assert run(copy.home) == []
    assert copy.tables() == ran.tables()


@pytest.mark.slow
def test_a_full_disk_is_not_taken_for_a_missing_copy(ran, copy):
    files_of(copy, "forecasts")[0].unlink()
    room = files_of(ran, "forecasts")[0].stat().st_size - 100
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    assert subprocess.run(copy.command("run"), capture_output=True, preexec_fn=limit).returncode == 1
    assert run(copy.home) == []
    assert copy.tables() == ran.tables()


@pytest.mark.slow
@pytest.mark.parametrize(
    "lost",
    [
        ["lake/_manifests"],
        ["lake/_manifests", "lake/_manifest_copies"],
        ["lake/_manifests", "lake/_manifest_copies", "warehouse.duckdb"],
        ["lake"],
    ],
    ids=" and ".join,
)
def test_every_past_forecast_outlives_the_manifests(ran, copy, lost):
    for path in (copy.home.root / name for name in lost):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert run(copy.home) == []
    # The lake must have them itself.
    copy.home.warehouse.unlink()
    publish(copy.home)
    assert copy.tables() == ran.tables()


@pytest.mark.slow
def test_records_outlive_their_manifests_when_their_source_has_shrunk(ran, copy):
    for name in ("_manifests", "_manifest_copies"):
        shutil.rmtree(copy.home.root / "lake" / name)
    publish(copy.home)
    copy.write("home/tracker.csv", FILES["tracker"][:20])
    assert "held back" in run(copy.home)[0].message
    assert copy.tables() | {"quality_findings": []} == ran.tables()
    assert len(copy.raw("tracker", "raw_issues")) == len(FILES["tracker"]) - 1


def test_a_damaged_file_is_not_replaced_by_a_cut_off_export(copy):
    flip_a_bit(files_of(copy, "raw_issues")[0])
    copy.write("home/tracker.csv", FILES["tracker"][:20])
    with pytest.raises(MassDeletionError, match=f"of the {len(FILES['tracker']) - 1} stored"):
        extract(copy.home, "p", "tracker")


@pytest.mark.slow
def test_sound_batches_stay_until_their_replacement_is_whole(tmp_path):
    world = World(bugs=40, cap=5)
    with serving("bugzilla", world) as server:
        live = Live(tmp_path, "bugzilla", server).sync().load()
        path = files_of(live, "raw_issues")[2]
        backup = path.read_bytes()
        flip_a_bit(path)
        server.interfere = lambda _: Response("", 503) if len(server.requests) > 8 else None
        with pytest.raises(TransientError):
            live.sync()
        publish(live.home)
        assert live.column("SELECT count(*) FROM issues") == [40]
        path.write_bytes(backup)
        assert live.issues() == world.truth()
        flip_a_bit(path)
        server.script()
        assert live.sync(Period(date(2021, 1, 1))).issues() == world.truth()


@pytest.mark.slow
@pytest.mark.parametrize("text", ["", "{}", '{"batches": []}', "edited"])
def test_a_damaged_manifest_is_mended_from_its_copy_and_reported(ran, copy, text):
    path, _ = copy.home.lake().manifest_store("p").paths("model-forecast")
    path.write_text(path.read_text().replace("2018-07", "2018-06") if text == "edited" else text)
    assert run(copy.home) == []
    assert copy.column("SELECT kind FROM quality_findings") == ["manifest_mended"]
    publish(copy.home)
    assert copy.tables() == ran.tables()


@pytest.mark.slow
@pytest.mark.parametrize("damaged", ["_manifest*/p/transform-core.json", "issues/*=p/*", "forecasts/*=p/*"])
def test_one_project_s_damage_stops_no_other_and_it_keeps_its_rows(ran, copy, damaged):
    for path in (copy.home.root / "lake").glob(damaged):
        flip_a_bit(path)
    copy.add("other", tracker="id,created\n1,2020-01-01").load("other")
    assert copy.rows("SELECT issue_id FROM issues WHERE project = 'other'") == [("1",)]
    own = {table: [row for row in rows if row[0] == "p"] for table, rows in copy.tables().items()}
    assert own | {"quality_findings": []} == ran.tables()
    assert "keeps its last published rows" in own["quality_findings"][0][2]
    assert "keeps its last published rows" in copy.cli("status", status=1).words
    assert run(copy.home, ["p"]) == []
    assert copy.rows("FROM quality_findings WHERE kind = 'not_updated'") == []


@pytest.mark.slow
def test_a_step_that_runs_out_of_memory_leaves_its_project_as_it_was(ran, copy, monkeypatch):
    def greedy(connection, project):
        connection.execute("SET memory_limit = '20MB'; SELECT list(range) FROM range(100000000)").fetchall()

    monkeypatch.setattr("faultcast.questions.forecast.jobs.forecast.run", greedy)
    copy.write("home/tracker.csv", [*FILES["tracker"], ["new", "2018-12-01", "1.1", "bug"]])
    assert [(each.step, each.message[:20]) for each in run(copy.home)] == [("forecast", "it ran out of memory")]
    assert copy.tables() | {"quality_findings": []} == ran.tables()
    assert "model-forecast was killed or ran out of memory" in copy.cli("forecast", "p").words


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_project_whose_process_is_always_killed_stops_no_other(copy, workers):
    """As the kernel does to a process that takes too much memory."""
    (hooks := copy.folder / "hooks").mkdir()
    (hooks / "sitecustomize.py").write_text(
        "import os, sys\n"
        "sys.addaudithook(lambda event, args: event == 'open' and 'home/tracker.csv' in str(args[0])"
        " and os.kill(os.getpid(), 9))"
    )
    copy.add("small", tracker="id,created\n1,2020-01-01")
    path = os.pathsep.join(filter(None, [str(hooks), os.environ.get("PYTHONPATH")]))
    assert "p run failed" in copy.cli("run", "--workers", workers, status=1, env={"PYTHONPATH": path}).words
    assert copy.rows("SELECT project, count(*) FROM issues GROUP BY 1 ORDER BY 1") == [
        ("p", len(FILES["tracker"]) - 1),
        ("small", 1),
    ]
    assert copy.column("SELECT kind FROM quality_findings WHERE project = 'p'") == ["not_updated"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["once", "kill"])
def test_a_fault_at_any_operation_of_a_load_leaves_the_old_records_or_the_new(space, kind):
    rows = [["id", "created"], *([n, "2020-01-01"] for n in range(8))]
    extract(space.add(tracker=rows).home, "p", "tracker")
    old = space.raw("tracker", "raw_issues")
    space.write("p-tracker.csv", rows[:-2])
    for at in count():
        attempt = Workspace(space.folder / str(at))
        shutil.copytree(space.home.root, attempt.home.root)
        with disk_fault(at, kind) as tried, suppress(OSError):
            extract(attempt.home, "p", "tracker")
        attempt.home.lake().sweep("p")
        found = attempt.raw("tracker", "raw_issues")
        assert found == old or (found == old[:-2] and attempt.home.lake().trash("p").entries())
        if len(tried) <= at:
            break
    assert at > 30
    assert found == old[:-2]


@pytest.mark.slow
def test_a_removed_project_comes_back_whole_even_if_a_file_was_damaged(ran, copy):
    flip_a_bit(files_of(copy, "forecasts")[0])
    assert "For 14 days, `faultcast restore p` undoes this" in copy.cli("remove", "p", "--yes").words
    assert (copy.rows("FROM forecasts"), list((copy.home.root / "lake").rglob("*.parquet"))) == ([], [])
    copy.cli("restore", "p")
    assert copy.tables() == ran.tables()
    assert copy.home.report_file("p").exists()
    assert copy.cli("trash").stdout == "The trash is empty.\n"


def test_a_replaced_past_forecast_can_be_restored(ran, copy):
    copy.configure({"versions": {"leave_out": ["1.1"]}}).model()
    assert copy.tables()["forecasts"] != ran.tables()["forecasts"]
    (entry,) = copy.home.lake().trash("p").entries()
    assert restore(copy.home, entry) == []
    assert copy.tables()["forecasts"] == ran.tables()["forecasts"]


@pytest.mark.slow
def test_normal_nights_put_nothing_in_the_trash_and_old_entries_leave_it(copy, monkeypatch):
    rows = FILES["tracker"]
    for day in ("2018-09-25", "2018-09-26"):
        copy.write("home/tracker.csv", rows := [*rows, [day, day, "1.2", "bug"]])
        copy.model()
    assert not (copy.home.root / "trash").exists()
    copy.write("home/tracker.csv", rows[:-1])
    extract(copy.home, "p", "tracker")
    today = utc_now()
    for days, left in ((13, 1), (14, 0)):
        monkeypatch.setattr("faultcast.warehouse.lake.trash.utc_now", lambda days=days: today + timedelta(days))
        publish(copy.home)
        assert len(list((copy.home.root / "trash").rglob("*.parquet"))) == left


@pytest.mark.slow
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


@pytest.mark.slow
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
