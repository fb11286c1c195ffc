"""A running Airflow's REST API, and a whole Celery cluster on loopback with the settings of docker/airflow.env."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import requests

from faultcast.local_airflow import dags_folder
from faultcast.local_airflow.processes import Children
from faultcast.local_airflow.server import AIRFLOW, is_healthy

SETTINGS = Path(__file__).parents[2] / "docker/airflow.env"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(find, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.5)
    return found


class TrackerApi:
    def __init__(self, port, password):
        self._root = f"http://127.0.0.1:{port}"
        self.token = requests.post(f"{self._root}/auth/token", json={"username": "admin", "password": password}).json()[
            "access_token"
        ]
        eventually(lambda: self.call("GET", "dags")["total_entries"] == 3)

    def call(self, method, path, body=None):
        reply = requests.request(
            method, f"{self._root}/api/v2/{path}", json=body, headers={"Authorization": f"Bearer {self.token}"}
        )
        assert reply.ok, reply.text
        return reply.json()

    def trigger(self, dag_id, **parameters):
        return self.call("POST", f"dags/{dag_id}/dagRuns", {"logical_date": None, "conf": parameters})["dag_run_id"]

    def runs(self, dag_id):
        return self.call("GET", f"dags/{dag_id}/dagRuns?order_by=id")["dag_runs"]

    def settled(self, dag_id, count, seconds=300):
        """The DAG's runs, once there are so many and all have ended."""

        def ended():
            runs = self.runs(dag_id)
            return len(runs) >= count and all(run["state"] in {"success", "failed"} for run in runs) and runs

        return eventually(ended, seconds)

    def tasks(self, dag_id, run_id):
        return self.call("GET", f"dags/{dag_id}/dagRuns/{run_id}/taskInstances")["task_instances"]


def interpolated(values):
    """The file's settings, with ${NAME:-default} and ${NAME:?message} filled in as Compose does."""

    def value(found):
        return values[found[1]] if found[2] == "?" else values.get(found[1], found[3])

    lines = (line for line in SETTINGS.read_text().splitlines() if line and not line.startswith("#"))
    return dict(re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, line).split("=", 1) for line in lines)


@contextmanager
def postgres(port, password):
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: int(path.parent.name))
    # PostgreSQL refuses to run as root.
    user = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(password)
        if user:
            shutil.chown(folder, **user)

        def call(program, *words):
            options = {"cwd": folder, "env": {"PGPASSWORD": password}, "stdout": subprocess.DEVNULL}
            subprocess.run([programs / program, *words], check=True, **options, **user)

        call(
            "initdb",
            "--pgdata=data",
            "--username=airflow",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--no-sync",
        )
        call("pg_ctl", "start", "--pgdata=data", "--log=log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")
        try:
            call("createdb", "--host=127.0.0.1", f"--port={port}", "--username=airflow", "airflow")
            yield
        finally:
            call("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")


@contextmanager
def cluster(settings, folder, workers, concurrency=1):
    """Yields the API and the children, among which are worker-0, worker-1 and so on. Each has a folder of its own.

    `settings` has those of docker/.env that say where the home is.
    """
    ports = {name: free_port() for name in ("POSTGRES", "REDIS", "API")}
    values = {f"{name}_ADDRESS": f"127.0.0.1:{port}" for name, port in ports.items()}
    values |= {name: secrets.token_hex(32) for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "JWT_SECRET")}
    values |= {"FERNET_KEY": secrets.token_urlsafe(32) + "="} | settings
    values |= {"DAGS_FOLDER": str(dags_folder()), "WORKER_CONCURRENCY": str(concurrency)}
    folder.mkdir()
    (folder / "passwords.json").write_text(json.dumps({"admin": (password := secrets.token_hex(8))}))
    # What a container's own network and disk stand for there, and no schedule, so that only our runs happen.
    here = {
        "AIRFLOW_HOME": str(folder),
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__PORT": str(ports["API"]),
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
        "FAULTCAST_SCHEDULE": "",
        "FAULTCAST_RETRY_SECONDS": "1",
    }
    with (
        postgres(ports["POSTGRES"], values["POSTGRES_PASSWORD"]),
        Children(folder, os.environ | interpolated(values) | here) as children,
    ):
        redis = [
            "--bind",
            "127.0.0.1",
            "--port",
            str(ports["REDIS"]),
            "--requirepass",
            values["REDIS_PASSWORD"],
            "--save",
            "",
        ]
        children.start("redis", ["redis-server", *redis, "--dir", str(folder)])
        assert children.start("migrate", [*AIRFLOW, "db", "migrate"]).wait() == 0, children.log("migrate").read_text()
        for name, *flags in (["api-server"], ["scheduler", "--skip-serve-logs"], ["dag-processor"]):
            children.start(name, [*AIRFLOW, name, *flags])
        names = [f"worker-{number}" for number in range(workers)]
        for name in names:
            own = ["--skip-serve-logs", "--celery-hostname", name, "--pid", str(folder / f"{name}.pid")]
            (disk := folder / f"{name}-disk").mkdir()
            children.start(name, ["env", f"--chdir={disk}", f"TMPDIR={disk}", *AIRFLOW, "celery", "worker", *own])
        eventually(lambda: is_healthy(f"http://127.0.0.1:{ports['API']}"))
        eventually(lambda: all("ready." in children.log(name).read_text() for name in names))
        yield TrackerApi(ports["API"], password), children
