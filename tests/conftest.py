import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from faultcast.pipeline.run import run
from tests.examples import surging_project
from tests.keys import check_keys_when_stored
from tests.loopback import Server
from tests.processes import skip_fsync
from tests.workspace import Workspace

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The tests start hundreds of processes, each of which would otherwise compile the package anew.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
check_keys_when_stored()

# These go first, so that the two workers end together.
LONGEST = (
    "test_demo",
    "test_agreement",
    "test_disk_and_file_failures",
    "test_dags",
    "test_random_faults",
    "test_nights",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.fixture(autouse=True, scope="session")
def _one_thread_a_test():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def _no_waiting_for_the_disk():
    """No test cuts the power, and a killed process loses nothing that it has written. Each call is still made."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", skip_fsync)
        yield


@pytest.fixture(autouse=True, scope="session")
def _one_salt():
    """So that two homes of the same project file have the same pseudonyms."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAULTCAST_SALT", "only-for-these-tests")
        yield


@pytest.fixture
def space(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def surged(tmp_path_factory):
    """A home that has run once, and whose alerts hold. Its sources are inside it. No test may change it."""
    space = Workspace(tmp_path_factory.mktemp("surged")).add_inside(**surging_project())
    assert run(space.home) == []
    return space


@pytest.fixture
def surging(surged, space):
    """A copy of `surged`."""
    shutil.copytree(surged.home.root, space.home.root)
    return space


@pytest.fixture
def chat(monkeypatch):
    """A webhook on loopback, which the environment names. `texts()` gives what it has been sent."""
    with Server(lambda _: "ok") as server:
        monkeypatch.setenv("FAULTCAST_WEBHOOK_URL", f"{server.url}/hooks/secret")
        server.texts = lambda: [json.loads(request.body)["text"] for request in server.requests]
        yield server


@pytest.fixture(scope="session")
def reference():
    if not (folder := os.environ.get("FAULTCAST_REFERENCE")):
        pytest.skip("FAULTCAST_REFERENCE does not name the folder of real data and samples")
    return Path(folder).resolve()
