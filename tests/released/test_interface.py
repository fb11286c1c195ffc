"""A program written against a release keeps working: interface.txt may grow, and never shrink."""

from tests.released.interface import FILE, present


def test_nothing_that_was_released_has_gone_or_changed():
    assert sorted(set(FILE.read_text().splitlines()) - present()) == []


def test_everything_public_is_on_the_list():
    assert sorted(present() - set(FILE.read_text().splitlines())) == [], "run python -m tests.released.interface"
