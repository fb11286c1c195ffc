import pytest

from tests.minio import Relay, minio, variables
from tests.storage.bucket.in_bucket import InBucket


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    with minio(tmp_path_factory.mktemp("minio")) as address:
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
