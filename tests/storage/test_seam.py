"""A home in a bucket, on obstore's store in memory. tests/storage/bucket has a real server's, and its faults."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from obstore.store import MemoryStore

import faultcast
from faultcast.base.errors import FaultcastError
from faultcast.pipeline.admin.copying import backup
from faultcast.pipeline.alerts.attention import attention
from faultcast.pipeline.alerts.delivery import deliver
from faultcast.storage import layout, s3
from faultcast.storage.opening import opened

ADDRESS = "s3://bucket/home"
TOP = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def _in_memory(monkeypatch):
    store = MemoryStore()
    monkeypatch.setattr(s3, "S3Store", lambda *_, **__: store)
    monkeypatch.delenv("AWS_EC2_METADATA_DISABLED", raising=False)


def test_every_path_that_a_home_gives_is_ready_to_be_read(surged):
    backup(surged.home, ADDRESS)
    for path_of in (
        lambda home: home.warehouse,
        lambda home: home.report_file("p"),
        lambda home: home.index_file,
        lambda home: home.salt_file("p"),
        lambda home: home.lake().build_record_file(),
        lambda home: home.lake().files("p")[0],
    ):
        with opened(ADDRESS) as home:
            assert path_of(home).read_bytes() == path_of(surged.home).read_bytes()
    assert faultcast.forecast("p", home=ADDRESS).equals(faultcast.forecast("p", home=surged.location))


def test_two_deliveries_at_once_send_each_alert_once(surged):
    backup(surged.home, ADDRESS)
    found, posted = attention(surged.home, ["p"]), []

    def post_and_be_overtaken(text):
        posted.append(text)
        with opened(ADDRESS) as other:
            deliver(other, found, SimpleNamespace(post=posted.append))

    with opened(ADDRESS) as home:
        assert deliver(home, found, SimpleNamespace(post=post_and_be_overtaken)) == len(found[0].alerts) > 1
    assert len(posted) == len(set(posted))


def test_a_file_that_a_bucket_has_no_place_for_is_an_error_and_the_rest_is_stored():
    def write_both():
        with opened(ADDRESS) as home:
            for path in (home.root / "notes/p.txt", home.fits_file("p.lock")):
                path.parent.mkdir(parents=True)
                path.write_text("kept?")

    with pytest.raises(FaultcastError, match=r"no place for notes/p\.txt"):
        write_both()
    with opened(ADDRESS) as home:
        assert home.fits_file("p.lock").read_text() == "kept?"


def test_every_file_of_a_home_that_has_run_is_of_a_declared_kind(surged):
    files = {path.relative_to(surged.home.root).as_posix() for path in surged.files()}
    assert {file for file in files if not layout.locate(file)} == {"tracker.csv", "releases.csv"}


def test_only_the_storage_code_knows_where_a_home_is():
    folders = ("faultcast", "extractors", "transforms", "warehouse", "models")
    modules = {path.relative_to(TOP) for folder in folders for path in (TOP / folder).rglob("*.py")}
    others = [path for path in modules if not str(path).startswith(("faultcast/storage/", "warehouse/lake/"))]
    knows = re.compile(r"\b(home|lake|target|past|obj)(\(\))?\._?store\b(?! import)|storage\.bucket|home_store")
    assert (len(others) > 400, [path for path in others if knows.search((TOP / path).read_text())]) == (True, [])
