"""Airflow for real. These take minutes and need PostgreSQL and Redis, so they run with `pytest -m services`."""

import json
import os
import signal
import subprocess
import threading

import psutil
import pytest

import faultcast
from faultcast import steps
from faultcast.pipeline.run import run
from tests.dags.services import TrackerApi, cluster, eventually, free_port
from tests.extractors.trackers.live import serving
from tests.extractors.trackers.world import World
from tests.object_store import SECRET, object_store, variables
from tests.storage.bucket.in_bucket import InBucket
from tests.workspace import Workspace, steady_project

pytestmark = pytest.mark.services


def family(pid):
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def sockets(processes):
    return [each for process in processes if process.is_running() for each in _sockets(process)]


def _sockets(process):
    try:
        return process.net_connections()
    except psutil.Error:
        return []


@pytest.fixture
def store(tmp_path, monkeypatch):
    with object_store(tmp_path / "store") as address:
        for name, value in variables(address).items():
            monkeypatch.setenv(name, value)
        yield address


def test_celery_on_separate_disks_survives_a_killed_worker_and_gives_the_warehouse_of_faultcast_run(
    store, tmp_path, monkeypatch
):
    space, files = InBucket(tmp_path / "remote"), steady_project(releases=3)
    settings = {"FAULTCAST_BUCKET": space.location, "STORE_ADDRESS": store, "STORE_PASSWORD": SECRET}
    world, in_task, released = World(bugs=40, cap=10), threading.Event(), threading.Event()
    with serving("bugzilla", world) as server, cluster(settings, tmp_path / "cluster", workers=2) as (api, children):
        api.trigger("faultcast_backfill", project="live", tracker=server.url, product="Widget")
        assert [each["state"] for each in api.settled("faultcast_backfill", 1)] == ["success"]
        assert [(each["state"], each["run_type"]) for each in api.settled("faultcast_model", 1)] == [
            ("success", "asset_triggered")
        ]
        assert space.column("SELECT count(*) FROM issues") == [40]

        for number in range(1, 26):
            world.edit(number, resolution="FIXED")
        del world.bugs[30]
        world.file()
        # The same day, so that the warehouse holds the forecasts of one as_of, as a single run's does.
        world.wait(hours=5)
        for role, rows in files.items():
            space.put(f"drop/{role}.csv", rows)
        faultcast.add("files", home=space.location, **{role: f"{space.location}/drop/{role}.csv" for role in files})

        def hold_the_second_page(request):
            if request.get("v1") == "10" and not in_task.is_set():
                in_task.set()
                released.wait(120)

        server.interfere = hold_the_second_page
        night = api.trigger("faultcast_nightly")
        assert in_task.wait(300)
        workers = [family(children.running[name].pid) for name in ("worker-0", "worker-1")]
        (busy,) = [
            each for each in workers if any(s.raddr and server.url.endswith(f":{s.raddr.port}") for s in sockets(each))
        ]
        for process in busy:
            process.kill()
        released.set()

        assert [each["state"] for each in api.settled("faultcast_nightly", 1)] == ["success"]
        tasks = {(task["task_id"], task["rendered_map_index"]): task for task in api.tasks("faultcast_nightly", night)}
        assert tasks["load_batch", "files and 1 more"]["try_number"] >= 2
        assert tasks["extract", "live tracker"]["state"] == tasks["extract", "files tracker"]["state"] == "success"
        monkeypatch.setenv("FAULTCAST_HOME", space.location)
        eventually(lambda: not steps.projects_to_model())
        assert {(each["state"], each["run_type"]) for each in api.settled("faultcast_model", 2)} == {
            ("success", "asset_triggered")
        }

        alone = Workspace(tmp_path / "alone")
        faultcast.add("live", tracker={"location": server.url, "product": "Widget"}, home=alone.location)
        alone.add("files", **files)
        assert run(alone.home, workers=0) == []
    assert space.tables() == alone.tables()
    assert space.column("SELECT count_if(is_fixed) FROM issues") == [25]


def test_faultcast_airflow_runs_a_night_on_loopback_and_leaves_no_process(space):
    """FAULTCAST_COMMAND names an installed faultcast to try instead of this checkout's."""
    space.add(**steady_project(releases=2))
    port, command = free_port(), space.command("airflow")
    if installed := os.environ.get("FAULTCAST_COMMAND"):
        command = [installed, *command[command.index("--home") :]]
    options = {
        "cwd": space.folder,
        "env": os.environ | {"FAULTCAST_SCHEDULE": ""},
        "stdout": subprocess.PIPE,
        "text": True,
    }
    with subprocess.Popen([*command, "--port", str(port)], **options) as server:
        try:
            assert server.stdout.readline() == f"Airflow is at http://127.0.0.1:{port}\n"
            with open(server.stdout.readline().rpartition(" in ")[2].strip()) as passwords:
                api = TrackerApi(port, json.load(passwords)["admin"])
            assert "already running" in space.cli("airflow", "--port", free_port(), status=2).words
            api.trigger("faultcast_nightly")
            assert [each["state"] for each in api.settled("faultcast_model", 1)] == ["success"]
            processes = family(server.pid)
            assert {each.laddr for each in sockets(processes) if each.status == psutil.CONN_LISTEN} == {
                ("127.0.0.1", port)
            }
        finally:
            server.send_signal(signal.SIGTERM)
    assert server.returncode == 0
    eventually(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes), 10)
    assert space.home.report_file("p").exists()
