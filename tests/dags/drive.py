"""Runs DAGs with dag.test() in a process of its own, since importing Airflow rewires logging.

Reads a line of JSON for each run, and writes the run's and its tasks' states to the file descriptor given.
"""

import json
import os
import subprocess
import sys

from airflow.configuration import conf
from airflow.models.asset import AssetEvent
from airflow.models.variable import Variable
from airflow.utils import db
from airflow.utils.session import create_session


def parsed(is_first=False):
    """Anew for each run, since dag.test() writes a run's parameters into the DAG's defaults."""
    folder = conf.get("core", "dags_folder")
    try:
        from airflow.dag_processing.dagbag import BundleDagBag
    except ImportError:
        from airflow.models.dagbag import DagBag

        sys.path.append(folder)
        if is_first:
            subprocess.run(
                [sys.executable, "-P", "-m", "airflow", "dags", "reserialize"],
                check=True,
                env=os.environ | {"PYTHONPATH": folder},
            )
        return DagBag(folder, include_examples=False)
    return BundleDagBag(folder, bundle_path=folder, bundle_name="dags-folder")


def events_of(run):
    with create_session() as session:
        events = session.query(AssetEvent).filter_by(source_run_id=run.run_id).order_by(AssetEvent.id)
        return [(event.source_task_id, event.asset.name, event.extra) for event in events]


if __name__ == "__main__":
    db.initdb()
    bag = parsed(is_first=True)
    with open(int(sys.argv[1]), "w", buffering=1) as results:
        print(json.dumps({"dags": sorted(bag.dags), "errors": bag.import_errors}), file=results)
        for line in sys.stdin:
            dag_id, parameters = json.loads(line)
            if dag_id == "set_variable":
                Variable.set(parameters["name"], parameters["value"])
                print(json.dumps({"state": None, "tasks": [], "events": []}), file=results)
                continue
            run = parsed().dags[dag_id].test(run_conf=parameters)
            tasks = [
                (task.task_id, task.rendered_map_index, task.state, task.try_number)
                for task in run.get_task_instances()
            ]
            print(json.dumps({"state": run.state, "tasks": tasks, "events": events_of(run)}), file=results)
