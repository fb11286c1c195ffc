import shutil
from datetime import date

import duckdb
import pandas as pd
import polars as pl
import pytest
from pyarrow import fs

import faultcast
from faultcast.base.errors import FaultcastError
from faultcast.pipeline.export.exporting import VARIABLE, export, export_as_set
from tests.object_store import object_store, variables
from tests.workspace import Workspace

ROWS = [["id", "created", "summary"], *([n, f"2020-01-{n:02}", "It fails"] for n in range(1, 9))]


@pytest.fixture
def two(space):
    return space.add("a", tracker=ROWS).load("a").add("b", tracker=ROWS[:4]).load("b")


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def test_pandas_polars_and_duckdb_read_every_table_as_it_is(two, tmp_path):
    two.cli("export", out := tmp_path / "out")
    for table, rows in two.tables().items():
        query = f"SELECT project, * EXCLUDE (project) FROM '{out}/{table}/*/*.parquet' ORDER BY ALL"
        assert duckdb.sql(query).fetchall() == rows
        assert len(pd.read_parquet(out / table)) == len(pl.read_parquet(out / table)) == len(rows)
    assert pd.read_parquet(out / "issues")["project"].value_counts().to_dict() == {"a": 8, "b": 3}


@pytest.mark.slow
def test_only_what_changed_is_rewritten_and_no_stale_row_or_foreign_file_suffers(two, tmp_path):
    export(two.home, str(out := tmp_path / "out"))
    (mine := out / "rejects/project=a/notes.txt").write_text("mine")
    before = files(out)
    assert export(two.home, str(out))["written"] == 0
    two.write("b-tracker.csv", [*ROWS[:3], [3, "2020-01-03", "Reworded"]])
    export(two.load("b").home, str(out))
    rewritten = sorted(path.parts[-3:-1] for path, time in files(out).items() if time != before[path])
    assert rewritten == [("issues", "project=b"), ("run_steps", "project=b")]
    two.cli("remove", "a", "--yes")
    (out / "issues/project=b/faultcast.parquet").write_bytes(b"damaged")
    export(two.home, str(out))
    assert pd.read_parquet(out / "issues")["summary"].tolist() == ["It fails", "It fails", "Reworded"]
    assert list(out.glob("*/project=a/*")) == [mine]


@pytest.mark.slow
def test_a_file_of_someone_else_s_in_its_place_is_left_alone(two, tmp_path):
    (theirs := tmp_path / "out/issues/project=a/faultcast.parquet").parent.mkdir(parents=True)
    theirs.write_text("mine")
    for _ in range(2):
        with pytest.raises(FaultcastError, match="was not written by faultcast"):
            faultcast.export(tmp_path / "out", home=two.home.root)
    assert theirs.read_text() == "mine"
    assert "is in the lake" in two.cli("export", two.home.root / "lake", status=2).words


@pytest.mark.slow
def test_a_setting_makes_it_part_of_every_run(two, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "all"))
    faultcast.run(home=two.configure({"storage": {"export_to": "own"}}, "a").home.root)
    assert [len(pd.read_parquet(each / "issues")) for each in (two.home.root / "own", tmp_path / "all")] == [8, 3]


@pytest.mark.slow
@pytest.mark.parametrize("is_copy", [False, True], ids=["another home", "a copy of this one"])
def test_two_homes_with_one_project_name_never_replace_or_delete_each_other_s_files(space, tmp_path, is_copy):
    export(space.add_inside(tracker=ROWS).load().home, str(out := tmp_path / "out"))
    other = Workspace(tmp_path / "other")
    if is_copy:
        shutil.copytree(space.home.root, other.home.root)
        space.write("home/tracker.csv", [*ROWS, [9, "2020-01-09", "New"]])
        export(space.load().home, str(out))
    before = files(out)
    with pytest.raises(FaultcastError, match="was written by another home"):
        export(other.add_inside(tracker=ROWS[:3]).add("own", tracker=ROWS).load().load("own").home, str(out))
    assert {path: time for path, time in files(out).items() if "project=own" not in str(path)} == before
    assert len(pd.read_parquet(out / "issues/project=own")) == 8
    other.cli("export", out, "--overwrite")
    space.cli("remove", "p", "--yes")
    export(space.home, str(out))
    assert len(pd.read_parquet(out / "issues/project=p")) == 2


@pytest.mark.slow
def test_a_home_that_has_lost_its_record_still_knows_its_files(space, tmp_path):
    export(space.add(tracker=ROWS).load().home, str(out := tmp_path / "out"))
    shutil.rmtree(space.home.root / "exports")
    space.write("p-tracker.csv", ROWS[:-1])
    export(space.load().home, str(out))
    assert len(pd.read_parquet(out / "issues")) == 7


@pytest.mark.slow
def test_a_past_day_is_exported_only_on_request_and_not_over_today_s_tables(space, tmp_path):
    export(space.add(tracker=ROWS).load().home, str(today := tmp_path / "today"))
    for day in (3, 4):
        export(space.load(as_of=date(2020, 1, day)).home, str(past := tmp_path / "past"))
    with pytest.raises(FaultcastError, match="is turned back to a past day"):
        export(space.home, str(today))
    export_as_set(space.configure({"storage": {"export_to": str(today)}}).home, ["p"])
    assert [len(pd.read_parquet(each / "issues")) for each in (today, past)] == [8, 4]


@pytest.mark.slow
@pytest.mark.parametrize("command", [("remove", "a", "--yes"), ("rename", "a", "c")])
def test_a_project_that_goes_leaves_the_export_that_only_its_own_settings_named(two, command):
    export_as_set(two.configure({"storage": {"export_to": "own"}}, "a").home, ["a", "b"])
    assert files(two.home.root / "own")
    two.cli(*command)
    export_as_set(two.home, ["b"])
    assert files(two.home.root / "own") == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["007", "1.10", "2024-01-01", "true"])
def test_a_name_that_looks_like_a_number_or_a_date_comes_back_as_text(space, tmp_path, name):
    export(space.add(name, tracker=ROWS).load(name).home, str(tmp_path))
    folder = tmp_path / "issues"
    assert pd.read_parquet(folder)["project"].tolist() == pl.read_parquet(folder)["project"].to_list() == [name] * 8
    assert duckdb.sql(f"SELECT project FROM '{folder}/*/*.parquet'").fetchall() == [(name,)] * 8


@pytest.mark.services
def test_a_bucket_gets_the_same_and_a_wrong_key_is_named(two, tmp_path, monkeypatch):
    with object_store(tmp_path / "store") as address:
        for name, value in variables(address).items():
            monkeypatch.setenv(name, value)
        store = fs.S3FileSystem(endpoint_override=f"http://{address}", region="us-east-1")
        assert export(two.home, "s3://faultcast/lake")["written"] > 100
        assert export(two.home, "s3://faultcast/lake")["written"] == 0
        assert len(pd.read_parquet("faultcast/lake/issues", filesystem=store)) == 11
        two.cli("remove", "a", "--yes")
        export(two.home, "s3://faultcast/lake")
        assert len(pd.read_parquet("faultcast/lake/issues", filesystem=store)) == 3
        assert "no-such-bucket" in two.cli("export", "s3://no-such-bucket", status=1, env={"TZ": "UTC"}).words
        refused = two.cli("export", "s3://faultcast", status=1, env={"AWS_SECRET_ACCESS_KEY": "wrong-secret"}).words
        assert "Check the bucket, AWS_ACCESS_KEY_ID" in refused
        assert "wrong-secret" not in refused
