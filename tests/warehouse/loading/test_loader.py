import json
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcast.base.errors import FaultcastError
from faultcast.extractors.records import Issue
from faultcast.warehouse.database import connect
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import FORMAT, Lake
from faultcast.warehouse.loading import compaction, loader
from faultcast.warehouse.loading.events import Checkpoint, Deletion, Inventory, Reject


def issue(key, summary="first"):
    return Issue(str(key), datetime(2020, 1, 1), summary=summary)


def load(lake, *events):
    with lake.step("p", "s") as step:
        loader.Loader(step, "settings").load(events)


def stored(lake, table="raw_issues", columns="issue_id, summary"):
    query = rows_query(lake, table, lake.manifest("p", "s").batches_of(table))
    return dict(connect().execute(f"SELECT {columns} FROM ({query})").fetchall())


def files(lake):
    return set(lake.root.glob("*/*/*.parquet"))


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path / "a [lake] that's *odd*")


def test_records_after_the_last_checkpoint_stay_invisible(lake, monkeypatch):
    monkeypatch.setattr(loader, "BATCH_ROWS", 1)
    load(lake, issue(1), Checkpoint({"after": 1}), issue(2), issue(3))
    assert (stored(lake), lake.manifest("p", "s").cursor) == ({"1": "first"}, {"after": 1})
    assert len(files(lake)) == 2
    lake.sweep("p")
    assert len(files(lake)) == 1


def test_a_snapshot_replaces_all_before_it(lake):
    load(lake, issue(1), issue(2), Checkpoint({}))
    load(lake, issue(2, "second"), Checkpoint({}, snapshot=("raw_issues",)))
    assert stored(lake) == {"2": "second"}


def test_a_reject_keeps_the_old_record_and_clears_when_its_record_loads(lake):
    load(lake, issue(7), Checkpoint({}), Reject("bug 7", "bad date", "7"), Checkpoint({}))
    assert (stored(lake), stored(lake, "raw_rejects", "position, cause")) == (
        {"7": "first"},
        {"bug 7": "bad date"},
    )
    load(lake, issue(7, "second"), Checkpoint({}))
    assert (stored(lake), stored(lake, "raw_rejects", "position, cause")) == ({"7": "second"}, {})


def test_an_inventory_deletes_records_and_rejects_that_it_lacks(lake):
    load(lake, issue(1), Reject("bug 9", "bad", "9"), Checkpoint({}))
    load(lake, issue(2), issue(3), Inventory("raw_issues", {"2"}), Checkpoint({}))
    assert (stored(lake), stored(lake, "raw_rejects", "position, cause")) == ({"2": "first"}, {})


@pytest.mark.slow
@given(st.lists(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([None, "a", "b"])), max_size=6), max_size=10))
def test_the_latest_write_of_each_key_wins_through_any_compaction(tmp_path_factory, runs):
    lake, truth = Lake(tmp_path_factory.mktemp("lake")), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compaction, "MAX_SMALL_FILES", 2)
        patch.setattr(compaction, "SMALL_ROWS", 4)
        for writes in runs:
            events = [issue(key, text) if text else Deletion("raw_issues", (str(key),)) for key, text in writes]
            load(lake, *events, Checkpoint({}))
            truth |= {str(key): text for key, text in writes}
    lake.sweep("p")
    assert stored(lake) == {key: text for key, text in truth.items() if text}


def test_compaction_bounds_the_files_but_spares_those_being_read(lake):
    load(lake, issue(0), Checkpoint({}))
    with lake.in_use("p"):
        being_read = files(lake)
        load(lake, *(event for key in range(1, 20) for event in (issue(key), Checkpoint({}))))
        lake.sweep("p")
        assert being_read <= files(lake)
    lake.sweep("p")
    assert not being_read & files(lake)
    assert (len(files(lake)), len(stored(lake))) == (4, 20)


def test_a_lake_of_a_newer_format_is_refused(lake):
    load(lake, issue(1), Checkpoint({}))
    (lake.root / "format.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(FaultcastError, match=r"newer than this faultcast.*Upgrade"):
        Lake(lake.root)
