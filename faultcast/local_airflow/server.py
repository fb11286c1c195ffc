"""Starts Airflow's components one by one. `airflow standalone` would bind to every interface, and orphan them."""

import json
import logging
import os
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import requests

from faultcast.base import locks
from faultcast.base.addresses import shown
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.local_airflow import dags_folder
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")

HOST = "127.0.0.1"
USER = "admin"
AIRFLOW = (sys.executable, "-P", "-m", "airflow")
COMPONENTS = {"api-server": (), "scheduler": ("--skip-serve-logs",), "dag-processor": ()}
STARTING_SECONDS = 300


def serve(home: Home, port: int, announce: Callable[[str], None]) -> None:
    """Run Airflow until Ctrl-C or SIGTERM, and then stop every child."""
    if not find_spec("airflow"):
        raise UsageError(
            "Airflow is not installed. From faultcast's folder, install it with: uv tool install --force '.[airflow]'"
        )
    from faultcast.local_airflow.processes import Children

    home.lake()
    folder, stopping = home.airflow_folder, threading.Event()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    with locks.if_free(folder / "faultcast.lock") as is_free, Children(folder, environment(home, port)) as children:
        if not is_free:
            raise UsageError(f"An Airflow is already running for {home.root}.")
        _check_port(port)

        def wait_until(is_done: Callable[[], bool], seconds: float = STARTING_SECONDS) -> None:
            while not is_done() and not stopping.wait(0.5):
                if failed := [name for name in children.ended() if name in COMPONENTS]:
                    raise FaultcastError(f"Airflow's {failed[0]} has stopped. See {children.log(failed[0])}.")
                if (seconds := seconds - 0.5) < 0:
                    raise FaultcastError(f"Airflow did not start in {STARTING_SECONDS} s. See the logs in {folder}.")

        log.info("Starting Airflow, which takes about half a minute")
        migration = children.start("migration", [*AIRFLOW, "db", "migrate"])
        wait_until(lambda: migration.poll() is not None)
        if migration.returncode:
            raise FaultcastError(f"Airflow's database could not be set up. See {children.log('migration')}.")
        if not stopping.is_set():
            for name, flags in COMPONENTS.items():
                children.start(name, [*AIRFLOW, name, *flags])
        wait_until(lambda: is_healthy(f"http://{HOST}:{port}"))
        if not stopping.is_set():
            announce(
                f"Airflow is at http://{HOST}:{port}\n"
                f"Log in as {USER}, with the password in {folder / 'passwords.json'}\nCtrl-C stops it."
            )
        wait_until(lambda: False, float("inf"))
        log.info("Stopping Airflow")


def environment(home: Home, port: int) -> dict[str, str]:
    """Return the environment in which Airflow runs for this home.

    Every path is given, since the airflow.cfg that Airflow writes would tie the home to its present place.
    """
    folder, address = home.airflow_folder, f"http://{HOST}:{port}"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    _secret(folder / "passwords.json", json.dumps({USER: secrets.token_urlsafe(12)}))
    (folder / "airflow.cfg").touch(mode=0o600)
    tunable = {
        "CORE__PARALLELISM": "4",
        "CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        "API__WORKERS": "1",
        "CORE__MAX_MAP_LENGTH": "100000",
    }
    fixed = {
        "CORE__DAGS_FOLDER": str(dags_folder()),
        "CORE__LOAD_EXAMPLES": "False",
        "CORE__EXECUTOR": "LocalExecutor",
        "CORE__EXECUTION_API_SERVER_URL": f"{address}/execution/",
        "CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
        "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
        "CORE__FERNET_KEY": _secret(folder / "fernet.key", secrets.token_urlsafe(32) + "="),
        "DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{folder / 'airflow.db'}",
        "API__HOST": HOST,
        "API__PORT": str(port),
        "API__BASE_URL": address,
        "API__SECRET_KEY": _secret(folder / "api.key", secrets.token_hex(32)),
        "API_AUTH__JWT_SECRET": _secret(folder / "jwt.key", secrets.token_hex(64)),
        "LOGGING__LOGGING_CONFIG_CLASS": f"{__package__}.task_logs.CONFIG",
        "SCHEDULER__ENABLE_HEALTH_CHECK": "False",
    }
    return {
        **{f"AIRFLOW__{name}": value for name, value in tunable.items()},
        **os.environ,
        **{f"AIRFLOW__{name}": value for name, value in fixed.items()},
        "AIRFLOW_HOME": str(folder),
        "AIRFLOW_CONFIG": str(folder / "airflow.cfg"),
        "FAULTCAST_HOME": shown(home.root),
        "no_proxy": ",".join(filter(None, (HOST, os.environ.get("no_proxy", os.environ.get("NO_PROXY"))))),
    }


def is_healthy(address: str) -> bool:
    """Say whether Airflow's database, scheduler and DAG processor are all up."""
    with requests.Session() as session, suppress(requests.RequestException, KeyError):
        session.trust_env = False
        health = session.get(f"{address}/api/v2/monitor/health", timeout=5).json()
        return all(health[part]["status"] == "healthy" for part in ("metadatabase", "scheduler", "dag_processor"))
    return False


def _secret(path: Path, fresh: str) -> str:
    path.touch(mode=0o600)
    if not path.stat().st_size:
        path.write_text(fresh)
    return path.read_text()


def _check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise UsageError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Choose another with --port."
        ) from None
