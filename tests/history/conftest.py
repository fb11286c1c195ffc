import pytest

from tests.history.repos import Repo


@pytest.fixture
def repo(tmp_path):
    return Repo(tmp_path / "repo")
