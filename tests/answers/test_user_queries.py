"""A query may read the user's files, and write none."""

import subprocess
import sys

import pytest

import faultcast
from tests.workspace import Workspace

WRITES = [
    "EXPLAIN ANALYZE COPY (SELECT 1) TO 'x.csv'",
    "SELECT 'é'; explain /* é */ analyse copy (SELECT 1) TO 'mine.csv' (USE_TMP_FILE false)",
    "WITH c AS (COPY (SELECT 1) TO 'mine.csv' (USE_TMP_FILE false)) FROM 'mine.csv'",
    "CREATE TEMP TABLE t AS WITH c AS (COPY (SELECT 1) TO 'x.csv') SELECT 1",
    "EXPLAIN ANALYZE EXPORT DATABASE 'x'",
    "EXPLAIN ANALYZE ATTACH 'x.duckdb'",
    "SET log_query_path = 'x.log'; SELECT 1",
    "PRAGMA enable_profiling = 'json'; PRAGMA profiling_output = 'mine.csv'; SELECT 1",
    "FROM enable_logging(storage = 'file', storage_path = 'x')",
    "SET enable_external_access = true; SELECT 1",
    "SET secret_directory = 'x'; CREATE PERSISTENT SECRET s (TYPE http, BEARER_TOKEN 't')",
    "CREATE PERSISTENT SECRET s (TYPE http, BEARER_TOKEN 't')",
]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("sql"))
    space.write("mine.csv", "issue_id,copy\n1,Jo")
    space.write("mine-too.csv", "issue_id,copy\n2,Al")
    return space.add(tracker="id,created\n1,2020-01-01\n2,2020-01-02").load()


@pytest.fixture
def ask(published, monkeypatch):
    """Queries through the Python API, where DuckDB's own switches are the only guard. No file may change."""
    monkeypatch.chdir(published.folder)
    monkeypatch.setenv("HOME", str(published.folder))
    before = {path: path.is_file() and path.read_bytes() for path in published.folder.rglob("*")}
    yield lambda query: faultcast.query(query, home=published.home.root).to_pylist()
    assert {path: path.is_file() and path.read_bytes() for path in published.folder.rglob("*")} == before


@pytest.mark.parametrize("query", WRITES)
def test_no_statement_writes_a_file(ask, query):
    with pytest.raises(faultcast.UsageError):
        ask(query)


@pytest.mark.parametrize(
    ("query", "owners"),
    [
        ("SELECT copy FROM issues JOIN 'mine.csv' USING (issue_id)", ["Jo"]),
        ("SELECT copy FROM read_csv('mine*.csv') ORDER BY 1", ["Al", "Jo"]),
        ("SELECT copy FROM read_csv(['~/mine.csv', './mine-too.csv'])", ["Jo", "Al"]),
        ("SET threads = 1; CREATE TEMP TABLE t AS FROM 'mine.csv'; SELECT copy FROM t", ["Jo"]),
    ],
)
def test_the_user_s_files_can_be_read(ask, query, owners):
    assert [row["copy"] for row in ask(query)] == owners


def test_the_command_reads_files_and_refuses_writes(published):
    assert published.json("sql", "FROM 'mine.csv'") == [{"issue_id": 1, "copy": "Jo"}]
    assert "read-only" in published.cli("sql", WRITES[0], status=2).words
    assert not (published.folder / "x.csv").exists()


def test_the_kernel_refuses_writes_outside_the_scratch_folder(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (kept := tmp_path / "kept").write_text("kept")
    script = (
        "import os, pathlib, sys; from faultcast.cli.write_guard import forbid_writes\n"
        "sys.exit(os.system('echo a > scratch/new; echo a > new; echo a > kept; rm kept; true') "
        "if forbid_writes(pathlib.Path('scratch')) else 77)"
    )
    if subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode == 77:
        pytest.skip("this system has no Landlock")
    assert (sorted(tmp_path.rglob("*")), kept.read_text()) == ([kept, scratch, scratch / "new"], "kept")
