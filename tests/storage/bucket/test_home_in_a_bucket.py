"""Against a real SeaweedFS, from an empty disk each time."""

import json
import os
import socket
import subprocess
from datetime import date

import pytest

import faultcast
from faultcast import steps
from faultcast.base import atomic
from faultcast.base.errors import ConflictError, FaultcastError
from faultcast.pipeline.admin.copying import backup
from faultcast.pipeline.extract import extract
from faultcast.pipeline.run import run
from faultcast.settings.adding import add
from faultcast.storage.bucket import catalogue
from faultcast.storage.opening import opened
from tests.workspace import Workspace, steady_project

pytestmark = pytest.mark.services

PROJECT = steady_project(releases=3)


def add_files(remote, name="p", tracker=PROJECT["tracker"]):
    paths = {
        "tracker": remote.write(f"{name}.csv", tracker),
        "releases": remote.write("releases.csv", PROJECT["releases"]),
    }
    faultcast.add(name, home=remote.location, **paths)
    return paths


def git(folder, *words):
    identity = ["-c", "user.name=Tester", "-c", "user.email=tester@example.org"]
    dates = dict.fromkeys(("GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"), "2018-03-01T00:00:00Z")
    subprocess.run(["git", "-C", folder, *identity, *words], check=True, capture_output=True, env=os.environ | dates)


def commit(folder, text):
    (folder / "main.c").write_text(text)
    git(folder, "add", "main.c")
    git(folder, "commit", "--message", "Fix a crash")


def test_every_command_works_and_gives_what_a_folder_gives(remote, space, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    tracker, releases = (remote.write(f"{role}.csv", rows) for role, rows in PROJECT.items())
    for each in (remote, space):
        for name in ("p", "q"):
            assert (
                f"Wrote {each.location}/projects/{name}.toml"
                in each.cli("add", name, "--tracker", tracker, "--releases", releases).words
            )
    space.cli("run")
    assert f"Report: {remote.location}/reports/p.html" in remote.cli("run").words
    assert remote.tables() == space.tables()
    for words in (["forecast", "p"], ["backtest", "p"], ["repair", "p"], ["forecast", "p", "--as-of", "2018-10-01"]):
        assert remote.json(*words) == space.json(*words)
    assert remote.json("sql", "SELECT count(*) AS n FROM issues") == [{"n": 2 * (len(PROJECT["tracker"]) - 1)}]
    assert [row["state"] for row in remote.json("status", "p")] == ["ok", "ok"]
    assert remote.json("check", "--max-age", "36500") == space.json("check", "--max-age", "36500")
    assert len(faultcast.forecast("p", home=remote.location)) == len(faultcast.forecast("p", home=space.location)) > 0
    for each in (remote, space):
        each.cli("replay", "p", "--since", "2018-10-01", "--until", "2018-11-01")
        each.cli("rename", "p", "r")
        each.cli("remove", "q", "--yes")
        assert [row["kind"] for row in each.json("trash")] == ["project"]
        each.cli("restore", "q")
        each.cli("rebuild")
        each.cli("validate")
        each.cli("export", each.folder / "out")
    assert remote.tables() == space.tables()
    assert remote.column(f"SELECT DISTINCT project FROM '{remote.folder}/out/issues/*/*.parquet' ORDER BY ALL") == [
        "q",
        "r",
    ]
    assert sorted(remote.bucket.listing("reports")) == ["reports/index.html", "reports/q.html", "reports/r.html"]
    assert "faultcast-checkout" not in remote.cli("forecast", "p", status=2).words
    for words in (["run"], ["sql", "FROM issues"]):
        remote.cli(*words, env={"TMPDIR": str(scratch)})
    assert list(scratch.iterdir()) == []
    assert not list(remote.folder.glob("s3*"))
    assert "<html" in faultcast.report("r", home=remote.location).read_text()


def test_the_demo_runs_there(remote):
    assert f"{remote.location}/reports/jquery.html" in remote.cli("demo").words
    assert remote.json("hotspots", "example")


def test_a_quiet_night_moves_no_table_and_the_mirror_is_not_cloned_again(remote, relay, tmp_path):
    (origin := tmp_path / "origin").mkdir()
    git(origin, "init")
    commit(origin, "int main() {}")
    add_files(remote)
    faultcast.add("p", repo=f"file://{origin}", home=remote.location)
    faultcast.run(home=remote.location)
    relay.passed.clear()
    assert "Nothing new" in remote.cli("run").words
    large = [path for method, path, size in relay.passed if "/data/" in path and size > 20_000]
    assert large == []
    assert sum(size for *_, size in relay.passed) < 150_000

    def mirror():
        files = catalogue.read(remote.bucket, "p").files
        return {file: entry.key for file, entry in files.items() if "/objects/" in file}

    before = mirror()
    commit(origin, "int main() { return 1; }")
    faultcast.run(home=remote.location)
    assert before.items() < mirror().items()
    assert len(before) > 0
    assert remote.column("SELECT count(*) FROM commits") == [2]


def test_a_source_stays_where_it_is_and_is_followed_there(remote, relay, tmp_path):
    (clone := tmp_path / "clone").mkdir()
    git(clone, "init")
    git(clone, "remote", "add", "origin", "http://ci:HUSH@127.0.0.1:9/w.git")
    commit(clone, "int main() {}")
    paths = add_files(remote, tracker=PROJECT["tracker"][:101])
    faultcast.add("p", repo=clone, home=remote.location)
    faultcast.run(home=remote.location)
    assert not [key for key in remote.bucket.listing("") if b"HUSH" in remote.bucket.read(key)[0] or ".csv" in key]
    remote.cli("rename", "p", "q")
    remote.write("p.csv", PROJECT["tracker"][:121])
    assert "has changed since it was last read" in remote.cli("check", status=3).words
    paths["tracker"].unlink()
    assert "p.csv is not on this machine" in remote.cli("run", status=1).words
    remote.put("drop/p.csv", PROJECT["tracker"][:141])
    remote.cli("add", "q", "--tracker", f"{remote.location}/drop/p.csv")
    faultcast.run(home=remote.location)
    assert remote.rows("SELECT (SELECT count(*) FROM issues), count(*) FROM commits") == [(140, 1)]
    relay.passed.clear()
    faultcast.run(home=remote.location)
    assert not [path for method, path, _ in relay.passed if "/drop/" in path and method == "GET"]


def test_a_copy_that_format_3_made_is_read_but_never_in_silence(remote):
    original, key = remote.write("p.csv", PROJECT["tracker"][:61]), "sources/p/tracker/p.csv"
    remote.put(key, PROJECT["tracker"][:61])
    remote.put("projects/p.toml", f'[tracker]\nlocation = "{key}"')
    stamps = {"": [original.stat().st_size, original.stat().st_mtime_ns]}
    origins = json.dumps({key: {"host": socket.gethostname(), "path": str(original), "files": stamps}})
    remote.do(lambda home: atomic.write_text(home.file("lake/_origins/p"), origins))
    assert f"{key} is a frozen copy" in remote.cli("run").words
    remote.cli("check", "--kind", "source", "--max-age", "36500")
    remote.write("p.csv", PROJECT["tracker"][:71])
    assert "which has changed" in remote.cli("check", "--kind", "source", "--max-age", "36500", status=3).words


def test_a_backup_names_the_users_files_and_needs_a_prefix_with_nothing_in_it(remote, space):
    space.add_inside(**PROJECT).read()
    assert "are not uploaded. Keep them" in space.cli("backup", remote.location).words
    assert not [key for key in remote.bucket.listing("") if key.endswith(".csv")]
    assert remote.do(extract, "p", "tracker") is None
    remote.put("team/reports/index.html", "mine")
    assert "is not empty" in space.cli("backup", f"{remote.location}/team", status=2).words


def test_the_first_add_always_works(remote):
    path = remote.write("releases.csv", PROJECT["releases"])
    assert all(faultcast.add("p", releases=path, home=f"{remote.location}/{number}") for number in range(15))


def test_a_stale_worker_cannot_overwrite_newer_work_and_two_sources_go_side_by_side(remote):
    add_files(remote, tracker=PROJECT["tracker"][:51])
    with opened(remote.location) as first, opened(remote.location) as second:
        extract(first, "p", "tracker")
        extract(second, "p", "releases")
    assert remote.do(lambda home: sorted(home.lake().manifests("p"))) == ["source-releases", "source-tracker"]
    assert remote.do(lambda home: home.lake().step_log("p").read_text().count('"changed"')) == 2

    def overtaken(overtake):
        with opened(remote.location) as stale:
            extract(stale, "p", "tracker")
            overtake()

    def load_more():
        remote.write("p.csv", PROJECT["tracker"][:71])
        assert remote.do(run, workers=0) == []

    remote.write("p.csv", PROJECT["tracker"][:61])
    with pytest.raises(ConflictError, match="newer work on p"):
        overtaken(load_more)
    assert remote.do(lambda home: home.lake().manifest("p", "source-tracker").record_counts["raw_issues"]) == 70
    with pytest.raises(ConflictError):
        overtaken(lambda: remote.cli("remove", "p", "--yes"))
    assert remote.do(lambda home: home.lake().projects()) == []


def test_two_runs_that_race_for_one_project_both_end_well(remote, space):
    add_files(remote)
    racers = [subprocess.Popen(remote.command("--quiet", "run")) for _ in range(2)]
    assert [each.wait() for each in racers] == [0, 0]
    assert run(space.add(**PROJECT).home) == []
    assert remote.tables() == space.tables()


@pytest.mark.parametrize("fault", ["refuse", "cut", "lose the answer"])
@pytest.mark.parametrize("where", ["/data/p/", "/catalogues/p.", "/catalogues/_home", "/warehouse.duckdb"])
def test_a_store_that_fails_in_mid_write_loses_nothing(remote, relay, fault, where, monkeypatch):
    monkeypatch.setattr("faultcast.storage.s3._RETRIES", {"max_retries": 1})
    add_files(remote, tracker=PROJECT["tracker"][:61])
    assert remote.do(run, workers=0) == []
    remote.write("p.csv", PROJECT["tracker"][:71])
    relay.fault = lambda method, path: fault if method == "PUT" and where in path else None
    try:
        said = [failure.message for failure in remote.do(run, workers=0)]
    except FaultcastError as error:
        said = [str(error)]
    assert not [each for each in said if "a fault in faultcast" in each]
    relay.fault = lambda *_: None
    assert faultcast.query("FROM issues", home=remote.location).num_rows in {60, 70}
    assert remote.do(run, workers=0) == []
    assert remote.rows("SELECT count(*), (SELECT count(DISTINCT as_of) FROM inflow_forecasts) FROM issues") == [(70, 2)]


def test_lost_objects_are_made_again_and_replaced_ones_go_after_a_day(remote, monkeypatch):
    add_files(remote, tracker=PROJECT["tracker"][:201])
    faultcast.run(home=remote.location)
    files = catalogue.read(remote.bucket, "p").files
    remote.bucket.delete(
        entry.key for file, entry in files.items() if file.startswith(("lake/forecasts/", "lake/raw_issues/"))
    )
    remote.write("p.csv", PROJECT["tracker"])
    assert remote.do(run, workers=0) == []
    assert remote.column("SELECT count(DISTINCT as_of) FROM forecasts") == [2]
    assert remote.column("SELECT count(*) FROM issues") == [len(PROJECT["tracker"]) - 1]
    stored = catalogue.read(remote.bucket, "p")
    assert stored.retired.keys() & remote.bucket.listing("data/p").keys()
    monkeypatch.setattr(catalogue, "GRACE_SECONDS", -5)
    faultcast.run(home=remote.location)
    kept = {entry.key for entry in catalogue.read(remote.bucket, "p").files.values()} - {None}
    assert remote.bucket.listing("data/p").keys() == kept


def test_a_home_moves_to_a_bucket_and_back_with_its_past(remote, space, tmp_path):
    space.add(**PROJECT)
    faultcast.run(home=space.location, as_of=date(2018, 10, 1))
    faultcast.run(home=space.location)
    space.cli("move", remote.location)
    assert f"has moved to {remote.location}" in space.cli("run", status=2).words
    assert remote.tables() == space.tables()
    assert "is not empty" in remote.cli("backup", space.folder, status=2).words
    faultcast.run(home=remote.location)
    back = Workspace(tmp_path / "back")
    assert remote.do(backup, back.location) == 1
    back.home.warehouse.unlink()
    faultcast.run(home=back.location)
    assert back.tables() == remote.tables() == space.tables()
    space.cli("move", "--undo")
    space.cli("forecast", "p")


def test_a_login_is_named_when_it_is_wrong_and_a_connection_stands_in_for_it(remote, relay, monkeypatch):
    remote.do(add, "p", {"tracker": {"location": str(remote.write("p.csv", PROJECT["tracker"]))}})
    assert "NoSuchBucket" in remote.cli("--home", "s3://no-such-bucket", "status", status=1).words
    right = {"access_key_id": os.environ["AWS_ACCESS_KEY_ID"], "secret_access_key": os.environ["AWS_SECRET_ACCESS_KEY"]}
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
    refused = remote.cli("status", status=1).words
    assert "Check the bucket, AWS_ACCESS_KEY_ID" in refused
    assert "wrong-secret" not in refused
    monkeypatch.setenv("FAULTCAST_HOME", remote.location)
    with steps.bucket_login(right):
        assert steps.projects() == ["p"]
    assert "wrong-secret" not in json.dumps(relay.passed)
