"""Exports to a real PostgreSQL on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import psycopg
import pytest

from faultcast import steps
from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.pipeline.admin.copying import backup
from faultcast.pipeline.admin.remove import remove
from faultcast.pipeline.export.exporting import export
from faultcast.warehouse.schema import published_tables, views
from tests.dags.services import eventually, free_port, postgres
from tests.workspace import Workspace

PASSWORD = secrets.token_hex(8)
SUMMARY = 'He said "no";\n\\.\n\'); DROP TABLE issues; -- ü'
TRACKER = [["id", "created", "summary"], [1, "2024-01-01T10:00:00", SUMMARY], [2, "2024-02-01", ""]]


@pytest.fixture(scope="module")
def server():
    with postgres(port := free_port(), PASSWORD):
        yield f"postgresql://airflow@127.0.0.1:{port}/airflow"


@pytest.fixture
def database(server, monkeypatch):
    """The address of a new schema, and a function that queries it."""
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    schema = f"s{secrets.token_hex(4)}"
    with psycopg.connect(server, autocommit=True, options=f"-c search_path={schema}") as client:
        yield f"{server}?schema={schema}", lambda query: (done := client.execute(query)).description and done.fetchall()


@pytest.mark.services
def test_every_table_arrives_typed_and_commented_and_only_changed_projects_are_replaced(space, database):
    address, ask = database
    for name in ("a", "b"):
        space.add(name, tracker=TRACKER).model(name)
    assert "0 unchanged" in space.cli("export", address).words
    for table in (*published_tables(), *views()):
        assert ask(f"SELECT count(*) FROM {table.name}") == space.rows(f"SELECT count(*) FROM {table.name}")
    assert ask("SELECT created_at, is_defect, summary FROM issues WHERE project = 'a' ORDER BY 1") == [
        (datetime(2024, 1, 1, 10), True, SUMMARY),
        (datetime(2024, 2, 1), True, None),
    ]
    assert ask("SELECT left(obj_description('issues'::regclass), 22), col_description('issues'::regclass, 2)") == [
        ("Start here. One report", "The tracker's identifier.")
    ]

    ask("CREATE VIEW mine AS SELECT issue_id FROM issues")
    written_by = "SELECT DISTINCT project, xmin::text FROM issues ORDER BY 1"
    before = ask(written_by)
    assert export(space.home, address)["written"] == 0
    space.write("b-tracker.csv", [*TRACKER, [3, "2024-03-01", ""]])
    export(space.model("b").home, address)
    assert [old == new for old, new in zip(before, ask(written_by), strict=True)] == [True, False]
    remove(space.home, "a")
    export(space.home, address)
    assert ask("SELECT count(*) FROM mine") == [(3,)]
    ask("DROP TABLE repair_times")
    export(space.home, address)
    assert ask("SELECT count(*) FROM repair_times") == [(3,)]


@pytest.mark.services
def test_an_export_that_fails_midway_changes_nothing(space, database):
    address, ask = database
    export(space.add(tracker=TRACKER).load().home, address)
    ask("ALTER TABLE repair_times ADD CHECK (issue_id <> '3')")
    space.write("p-tracker.csv", [*TRACKER, [3, "2024-03-01", ""]])
    with pytest.raises(FaultcastError, match="No rows were changed there"):
        export(space.load().home, address)
    assert ask("SELECT count(*) FROM issues") == [(2,)]


@pytest.mark.services
def test_other_people_s_tables_and_other_homes_projects_are_left_alone(space, database, tmp_path):
    address, ask = database
    schema = address.rpartition("=")[2]
    ask(f"CREATE SCHEMA {schema}; CREATE TABLE releases (name text)")
    with pytest.raises(UsageError, match="releases that faultcast did not write"):
        export(space.add(tracker=TRACKER).load().home, address)
    ask("DROP TABLE releases")
    export(space.home, address)
    other = Workspace(tmp_path / "other").add(tracker=TRACKER[:2]).load()
    with pytest.raises(FaultcastError, match="from another home"):
        export(other.home, address)
    assert ask("SELECT count(*) FROM issues") == [(2,)]
    export(other.home, address, overwrite=True)
    assert ask("SELECT count(*) FROM issues") == [(1,)]


@pytest.mark.services
def test_an_orchestrator_s_password_goes_only_to_its_own_host(space, database, monkeypatch):
    address, ask = database
    space.add(tracker=TRACKER, settings={"storage": {"export_to": address}}).load()
    monkeypatch.setenv("FAULTCAST_HOME", str(space.home.root))
    monkeypatch.setenv("PGPASSWORD", "wrong")
    with pytest.raises(FaultcastError, match="The password comes from PGPASSWORD"):
        steps.export()
    with pytest.raises(UsageError, match="is not sent to"):
        steps.export(steps.Login("localhost", PASSWORD))
    steps.export(steps.Login("127.0.0.1", PASSWORD))
    assert ask("SELECT count(*) FROM issues") == [(2,)]
    assert not any(PASSWORD.encode() in content for content in space.files().values())


@pytest.mark.parametrize(
    "address", ["postgresql://ann:hunter2@127.0.0.1/db", "postgres://127.0.0.1/db?password=hunter2"]
)
def test_an_address_with_a_password_is_refused_and_not_repeated(space, address):
    said = space.cli("export", address, status=2).words
    assert ("PGPASSWORD" in said, "hunter2" in said) == (True, False)


@pytest.mark.services
def test_a_copy_may_carry_on_an_export_and_the_other_then_neither_replaces_nor_deletes_it(space, database, tmp_path):
    address, ask = database
    export(space.add_inside(tracker=TRACKER[:2]).load().home, address)
    backup(space.home, (copy := Workspace(tmp_path / "copy")).location)
    copy.write("home/tracker.csv", TRACKER)
    export(copy.load().home, address)
    with pytest.raises(FaultcastError, match="another copy of this one"):
        export(space.home, address)
    remove(space.home, "p")
    export(space.home, address)
    assert ask("SELECT count(*) FROM issues") == [(2,)]


@pytest.mark.services
def test_a_database_that_publishes_all_its_changes_takes_an_export(space, database):
    address, ask = database
    ask("CREATE PUBLICATION everything FOR ALL TABLES")
    try:
        export(space.add(tracker=TRACKER).load().home, address)
    finally:
        ask("DROP PUBLICATION everything")
    assert ask("SELECT count(*) FROM issues") == [(2,)]


@pytest.mark.services
def test_a_new_column_does_not_wait_for_ever_behind_an_open_reader(space, database, monkeypatch):
    address, ask = database
    monkeypatch.setattr("faultcast.pipeline.export.postgres._LOCK_TRIES", 1)
    export(space.add(tracker=TRACKER).load().home, address)
    ask("ALTER TABLE issues DROP votes")
    ask("BEGIN; SELECT FROM issues")
    with pytest.raises(TransientError, match="holds their lock"):
        export(space.home, address)
    ask("COMMIT")
    export(space.home, address)
    assert ask("SELECT count(votes) FROM issues") == [(0,)]


@pytest.mark.services
def test_exports_go_on_working_behind_pgbouncer_in_transaction_mode(space, server, database):
    if not (program := shutil.which("pgbouncer")):
        pytest.skip("PgBouncer is not installed")
    port, own_port = free_port(), server.rpartition(":")[2].partition("/")[0]
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        Path(folder, "users").write_text(f'"airflow" "{PASSWORD}"')
        Path(folder, "pool.ini").write_text(
            f"[databases]\nairflow = host=127.0.0.1 port={own_port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\npool_mode = transaction\ndefault_pool_size = 1\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\n"
        )

        def is_listening():
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        with subprocess.Popen([program, f"{folder}/pool.ini"], user="nobody" if os.geteuid() == 0 else None) as pool:
            try:
                eventually(is_listening, 30)
                for name in ("a", "b"):
                    export(space.add(name, tracker=TRACKER).load(name).home, database[0].replace(own_port, str(port)))
            finally:
                pool.kill()
    assert database[1]("SELECT count(*) FROM issues") == [(4,)]
