"""How quickly the DAG files parse, and a night with news for 100 simulated projects, under Celery and by `run`."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import Targets, faultcast
from benchmarks.small_projects import before_a_night
from faultcast.local_airflow import dags_folder
from faultcast.local_airflow.server import environment
from tests.dags.services import cluster
from tests.workspace import Workspace

PROJECTS = 100
PARSE = """
import sys, time
from airflow.sdk import Asset, Connection, Param, dag, task, task_group
sys.path.insert(0, sys.argv[1])
started = time.perf_counter()
import faultcast_backfill, faultcast_model, faultcast_nightly
print(time.perf_counter() - started, len({"scipy", "pandas"} & set(sys.modules)))
"""


def night(home, folder):
    """From the trigger to the last report, with a task at a time on each core."""
    with cluster(
        {"FAULTCAST_BUCKET": str(home.root), "STORE_PASSWORD": "unused"}, folder, workers=1, concurrency=os.cpu_count()
    ) as (api, _):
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
        home = before_a_night(folder / "projects", PROJECTS).home
        by_run = faultcast(shutil.copytree(home.root, folder / "copy"), "run").seconds
        seconds = night(home, folder / "cluster")
        targets.at_most(
            f"under Celery, {seconds:.0f} s against {by_run:.0f} s by `run`", seconds / by_run, 1.5, "times"
        )


if __name__ == "__main__":
    main()
