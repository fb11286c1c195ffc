import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
import yaml

from faultcast import steps
from faultcast.base.errors import UsageError
from faultcast.extractors.context import Period
from faultcast.local_airflow.server import environment
from faultcast.pipeline.past.replay import replay
from faultcast.pipeline.run import RunOptions, run
from tests.extractors import acme
from tests.extractors.trackers.live import serving
from tests.extractors.trackers.world import World
from tests.loopback import Response, Server
from tests.workspace import Workspace, steady_project

TOP = Path(__file__).parents[2]


class Airflow:
    def __init__(self, space, process, results, chat):
        self.chat = chat
        self.space, self._process, self._results = space, process, results
        self.found = self._answer()

    def run(self, dag_id, **parameters):
        """The run's state, and each task's state and tries by its name and its label in the UI."""
        print(json.dumps([dag_id, parameters]), file=self._process.stdin, flush=True)
        answer = self._answer()
        self.events = answer["events"]
        return answer["state"], {
            f"{task} {label or ''}".strip(): (state, tries) for task, label, state, tries in answer["tasks"]
        }

    def log(self):
        return (self.space.folder / "drive.log").read_text()

    def _answer(self):
        line = self._results.readline()
        assert line, self.log()[-3000:]
        return json.loads(line)


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    space, (reading, writing) = Workspace(tmp_path_factory.mktemp("airflow")), os.pipe()
    chat = Server(lambda _: "ok")
    acme.install(space.folder)
    settings = environment(space.home, 8080) | {
        "AIRFLOW_CONN_FAULTCAST__WEBHOOK": json.dumps({"conn_type": "http", "password": f"{chat.url}/secret"}),
        "PYTHONPATH": str(space.folder),
        "AIRFLOW_CONN_FAULTCAST_ACME": json.dumps({"conn_type": "http", "host": "127.0.0.1", "password": acme.KEY}),
        "FAULTCAST_RETRY_SECONDS": "0.01",
        "FAULTCAST_ALLOWED_SOURCES": str(space.folder),
        "AIRFLOW_CONN_FAULTCAST_LIVE": json.dumps({"conn_type": "http", "host": "127.0.0.1", "password": "right"}),
    }
    # FAULTCAST_AIRFLOW_PYTHON names the Python of another environment, to try the Airflow that it has.
    python = os.environ.get("FAULTCAST_AIRFLOW_PYTHON", sys.executable)
    command = [python, "-P", Path(__file__).with_name("drive.py"), str(writing)]
    with (
        chat,
        (space.folder / "drive.log").open("w") as log,
        subprocess.Popen(
            command, env=settings, stdin=subprocess.PIPE, stdout=log, stderr=log, text=True, pass_fds=[writing]
        ) as process,
        open(reading) as results,
    ):
        os.close(writing)
        yield Airflow(space, process, results, chat)


def test_the_dags_import(airflow):
    assert airflow.found == {"dags": ["faultcast_backfill", "faultcast_model", "faultcast_nightly"], "errors": {}}


@pytest.mark.slow
def test_a_backfill_then_nights_with_faults_give_the_warehouse_of_faultcast_run(airflow, tmp_path):
    space, world = airflow.space, World(bugs=12)
    with serving("bugzilla", world) as server:
        state, tasks = airflow.run(
            "faultcast_backfill",
            project="live",
            tracker=server.url,
            product="Widget",
            since="2020-03-01",
            replay_since="2020-04-01",
        )
        assert (state, tasks["extract live tracker"], tasks["hand_over"]) == ("success", ("success", 1), ("success", 1))
        assert server.requests[-1].get("api_key") == "right"
        assert airflow.run("faultcast_model")[0] == "success"
        assert space.column("SELECT count(*) FROM issues") == [6]
        assert space.column("SELECT DISTINCT as_of FROM inflow_forecasts WHERE is_replay") == [date(2020, 4, 1)]

        # Two more projects, with no deployment: one sound, and one whose file is broken. The tracker is down twice.
        space.add("files", **steady_project(releases=2)).configure({"tracker": {"retries": 0}}, "live")
        space.home.project_file("broken").write_text("[tracker\n")
        server.script(Response("", 503), Response("", 503))
        state, tasks = airflow.run("faultcast_nightly")
        assert state == "failed"
        # Both failed in their batch. The tracker's second failure is retried, and the broken file's is not.
        assert (tasks["extract live tracker"], tasks["extract broken settings"]) == (("success", 2), ("failed", 1))
        succeeded = ("load_batch broken and 2 more", "prepare.enrich live", "hand_over")
        assert [tasks[name][0] for name in succeeded] == ["success"] * 3
        assert not any("files" in name for name in tasks)
        # The sound project was handed over before the others' retries.
        assert airflow.events[0] == ["find_unfinished", "faultcast_tables", {"projects": "files"}]
        assert "broken.toml is not valid TOML" in airflow.log()

        state, tasks = airflow.run("faultcast_model")
        assert (state, tasks["publish"], tasks["report_batch files and 1 more"]) == (
            "success",
            ("success", 1),
            ("success", 1),
        )
        assert {each for each, _ in tasks.values()} == {"success"}
        assert airflow.events == [["publish", "faultcast_warehouse", {"warehouse": str(space.home.warehouse)}]]
        (sent,) = airflow.chat.requests
        assert sent.path == "/secret"
        assert "faultcast alert, broken" in json.loads(sent.body)["text"]
        # Under dag.test(), Airflow 3.0 itself prints each secret that it is told to mask, in a line for debugging.
        assert [line for line in airflow.log().splitlines() if "/secret" in line and "[debug" not in line] == []
        space.home.project_file("broken").unlink()
        alone = Workspace(tmp_path)
        shutil.copytree(space.home.root / "projects", alone.home.root / "projects")
        # The backfill's forecast is kept as history, so it is made here too.
        assert run(alone.home, ["live"], options=RunOptions(period=Period(date(2020, 3, 1)))) == []
        replay(alone.home, "live", date(2020, 4, 1), workers=0)
        assert run(alone.home, workers=0) == []
        assert space.tables() == alone.tables()

        airflow.run("faultcast_model")
        state, tasks = airflow.run("faultcast_nightly")
        assert (state, {each for each, _ in tasks.values()}, airflow.events) == ("success", {"success"}, [])
        assert {"extract none needed", "load_batch files and 1 more"} <= tasks.keys()


@pytest.mark.slow
def test_a_mass_deletion_fails_its_task_until_a_run_accepts_it(airflow):
    rows = [["id", "created"], *([n, "2020-01-01"] for n in range(30))]
    airflow.space.add("shrinking", tracker=rows).load("shrinking")
    airflow.space.write("shrinking-tracker.csv", rows[:3])
    for accept, outcome in ((False, "failed"), (True, "success")):
        _, tasks = airflow.run("faultcast_backfill", project="shrinking", accept_deletions=accept)
        assert tasks["extract shrinking tracker"] == (outcome, 1)


@pytest.mark.slow
def test_a_backfill_takes_the_options_of_add_and_logs_what_was_found(airflow):
    path = airflow.space.write("odd.csv", [["Nr", "Wann"], [1, "01/02/2020 09:00"]])
    options = {"date_order": "dmy", "timezone": "Asia/Tokyo", "column": ["id=Nr", "created=Wann"]}
    assert airflow.run("faultcast_backfill", project="odd", tracker=str(path), **options)[0] == "success"
    assert airflow.space.raw("tracker", "raw_issues", "created_at::VARCHAR", "odd") == [("2020-02-01 00:00:00",)]
    assert "odd tracker: " in airflow.log()


@pytest.mark.slow
def test_a_backfill_of_an_unknown_project_fails_at_once(airflow):
    state, tasks = airflow.run("faultcast_backfill", project="unknown")
    assert (state, tasks["add_project"]) == ("failed", ("failed", 1))


def test_a_connection_s_token_goes_to_its_own_host_only():
    assert steps.Login("https://github.com", "t").token_for("https://api.github.com") == "t"
    for host in ("bugs.example.org", ""):
        with pytest.raises(UsageError, match="is not sent to"):
            steps.Login(host, "t").token_for("https://elsewhere.example.org")


def test_the_steps_import_nothing_heavy_and_never_airflow():
    heavy = "{'airflow', 'duckdb', 'numpy', 'pandas', 'pyarrow', 'scipy'} & set(sys.modules)"
    check = subprocess.run(
        [sys.executable, "-c", f"import sys, faultcast.steps; print({heavy})"], capture_output=True, text=True
    )
    assert check.stdout == "set()\n"


def test_no_forecast_waits_for_a_job_that_a_wrong_beta_version_can_fail():
    assert [job for job, needs in steps.jobs().items() if "beta" in needs] == ["alerts", "ready"]


@pytest.mark.slow
def test_the_compose_file_is_valid():
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        TOP / "docker/compose.yaml",
    ]
    assert subprocess.run(command, capture_output=True, text=True).stdout.startswith("ok")


@pytest.mark.slow
def test_the_containers_get_the_user_s_variables_and_outlast_a_first_load(tmp_path):
    settings = dict(
        line.split("=", 1) for line in (TOP / "docker/airflow.env").read_text().splitlines() if line[:1] != "#"
    )
    # Airflow ignores a misspelt variable, and would then give its defaults: ten minutes, and 1,024.
    script = (
        "from airflow.configuration import conf\n"
        "print(conf.getfloat('scheduler', 'task_queued_timeout'), conf.getint('core', 'max_map_length'))"
    )
    plain = {name: value for name, value in settings.items() if "$" not in value}
    variables = os.environ | plain | {"AIRFLOW_HOME": str(tmp_path)}
    said = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True, check=True)
    queued_seconds, map_length = map(float, said.stdout.split()[-2:])
    assert queued_seconds > 3 * 86_400
    assert map_length > 1024
    assert int(settings["AIRFLOW__CELERY_BROKER_TRANSPORT_OPTIONS__VISIBILITY_TIMEOUT"]) >= queued_seconds
    services = yaml.safe_load((TOP / "docker/compose.yaml").read_text())["services"]
    for service in (each for each in services.values() if each.get("image") == "faultcast"):
        assert {"path": ".env", "required": False} in service["env_file"]
        assert "volumes" not in service
    assert "s3://faultcast/" in settings["FAULTCAST_HOME"]


@pytest.mark.slow
def test_no_task_is_mapped_more_often_than_airflow_allows(space, monkeypatch):
    monkeypatch.setenv("FAULTCAST_HOME", str(space.home.root))
    space.add(**steady_project(releases=2))
    small = space.home.project_file("p").read_text()
    for number in range(1200):
        text = small if number % 2 else f'salt = "12345678"\n[repo]\nkind = "git"\nlocation = "{space.folder}"\n'
        space.home.project_file(f"p{number}").write_text(text)
    names = steps.projects()
    batched = [name for batch in steps.batches(names) for name in batch]
    alone, others = steps.projects_alone(names, batched)
    assert (sorted(batched + alone), len(alone), others) == (names, 500, [])
    alone, others = steps.projects_alone(names, done=[])
    assert sum(len(steps.sources(name)) for name in alone) <= 1024
    assert sorted(alone + others) == names


@pytest.mark.slow
def test_a_tracker_from_another_package_is_added_and_loaded_with_its_connection_s_token(airflow):
    with Server(acme.answer) as server:
        state, _ = airflow.run("faultcast_backfill", project="acme", tracker=f"{server.url}/acme")
    assert (state, len(airflow.space.raw("tracker", "raw_issues", name="acme"))) == ("success", 2)


@pytest.mark.slow
def test_a_connection_that_goes_missing_is_waited_for_and_then_forgotten(airflow):
    airflow.run("set_variable", name="faultcast_has_seen__faultcast__export", value="yes")
    assert airflow.run("faultcast_model")[1]["export"] == ("failed", 5)
    assert "faultcast__export was there before" in airflow.log()
    assert airflow.run("faultcast_model")[1]["export"] == ("success", 1)
