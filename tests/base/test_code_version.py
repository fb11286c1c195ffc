import pytest

from faultcast.base.code_version import code_version


def test_the_linked_folders_are_hashed_and_a_missing_one_is_an_error():
    assert len({code_version(folder) for folder in ("extractors", "models", "transforms", "warehouse")}) == 4
    with pytest.raises(FileNotFoundError, match="no-such-folder"):
        code_version("no-such-folder")
