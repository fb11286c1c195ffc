import pytest

from tests.object_store import Relay, object_store, variables
from tests.storage.bucket.in_bucket import InBucket


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    with object_store(tmp_path_factory.mktemp("store")) as address:
        yield address


@pytest.fixture
def relay(store, monkeypatch):
    with Relay(store) as relay:
        for name, value in variables(relay.address).items():
            monkeypatch.setenv(name, value)
        yield relay


@pytest.fixture
def remote(relay, tmp_path):
    return InBucket(tmp_path / "remote")
