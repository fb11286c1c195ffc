"""Runs DAGs with dag.test() in a process of its own, since importing Airflow rewires logging.

Reads a line of JSON for each run, and writes the run's and its tasks' states to the file descriptor given.
"""

import json
import sys

from airflow.configuration import conf
from airflow.dag_processing.dagbag import BundleDagBag
from airflow.utils import db


def parsed():
    """Anew for each run, since dag.test() writes a run's parameters into the DAG's defaults."""
    folder = conf.get("core", "dags_folder")
    return BundleDagBag(folder, bundle_path=folder, bundle_name="dags-folder")


if __name__ == "__main__":
    db.initdb()
    bag = parsed()
    with open(int(sys.argv[1]), "w", buffering=1) as results:
        print(json.dumps({"dags": sorted(bag.dags), "errors": bag.import_errors}), file=results)
        for line in sys.stdin:
            dag_id, parameters = json.loads(line)
            run = parsed().dags[dag_id].test(run_conf=parameters)
            tasks = [
                (task.task_id, task.rendered_map_index, task.state, task.try_number)
                for task in run.get_task_instances()
            ]
            print(json.dumps({"state": run.state, "tasks": tasks}), file=results)
