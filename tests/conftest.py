import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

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


@pytest.fixture(autouse=True, scope="session")
def _one_thread_a_test():
    with threadpool_limits(1):
        yield


@pytest.fixture
def space(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def reference():
    if not (folder := os.environ.get("FAULTCAST_REFERENCE")):
        pytest.skip("FAULTCAST_REFERENCE does not name the folder of real data and samples")
    return Path(folder).resolve()
