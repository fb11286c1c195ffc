import pytest

from faultcast.warehouse.database import working_database
from faultcast.warehouse.lake import derived_tables
from faultcast.warehouse.schema import published_tables


def test_every_published_table_has_a_key_of_its_own_columns():
    assert [t.name for t in published_tables() if not t.key or set(t.key) - {c.name for c in t.columns}] == []


def test_any_test_that_stores_a_key_twice_fails(space):
    twice = {"model_notes": "SELECT 'beta' AS model, 'Too few users.' AS note FROM range(2)"}
    with (
        space.home.lake().step("p", "model-beta") as step,
        working_database() as connection,
        pytest.raises(AssertionError, match="more than once"),
    ):
        derived_tables.store(step, connection, twice, "inputs")
