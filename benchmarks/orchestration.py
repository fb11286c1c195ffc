"""How quickly the DAG files parse, and a night of 20 simulated projects under Celery with one worker and with two."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import Targets, faultcast
from faultcast.local_airflow import dags_folder
from faultcast.local_airflow.server import environment
from tests.dags.services import cluster
from tests.workspace import Workspace, steady_project

PROJECTS = 20
PARSE = """
import sys, time
from airflow.sdk import Asset, Connection, Param, dag, task, task_group
sys.path.insert(0, sys.argv[1])
started = time.perf_counter()
import faultcast_backfill, faultcast_model, faultcast_nightly
print(time.perf_counter() - started, len({"scipy", "pandas"} & set(sys.modules)))
"""


def projects(folder):
    space = Workspace(folder)
    for number in range(PROJECTS):
        space.add(f"p{number}", tracker=steady_project(releases=8, seed=number)["tracker"])
    return space


def night(folder, workers):
    """From the trigger to the last report, with each worker running one task at a time."""
    with cluster(projects(folder).home, folder / "cluster", workers) as (api, _):
        started = time.perf_counter()
        api.trigger("faultcast_nightly")
        runs = [run for dag_id in ("faultcast_nightly", "faultcast_model") for run in api.settled(dag_id, 1, 3600)]
        assert [run["state"] for run in runs] == ["success"] * 2
        return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        folder = Path(name)
        settings = environment(Workspace(folder / "parse").home, 8080)
        parsed = subprocess.run(
            [sys.executable, "-c", PARSE, dags_folder()], env=settings, capture_output=True, text=True, check=True
        )
        seconds, heavy = map(float, parsed.stdout.split()[-2:])
        targets.at_most("parsing the three DAG files, beyond Airflow's import", seconds, 1, "s")
        targets.at_most("  of scipy and pandas, those loaded", heavy, 0, "")
        for workers in (1, 2):
            seconds = night(folder / str(workers), workers)
            print(f"a first night of {PROJECTS} projects, {workers} worker(s): {seconds:.0f} s", flush=True)
        seconds = faultcast(projects(folder / "run").home.root, "run").seconds
        print(f"the same by `faultcast run`, on {os.cpu_count()} cores: {seconds:.0f} s")


if __name__ == "__main__":
    main()
