"""A program written against a release keeps working: all that a release listed is still there."""

import re

from tests.released.interface import UNRELEASED, present, released

WITHDRAWN = UNRELEASED.with_name("withdrawn.txt").read_text().splitlines()


def is_only_relaxed(line, now):
    """A parameter that was required may gain a default, which breaks no caller."""
    name, requires, required = line.partition(" requires ")
    if not requires:
        return line.startswith("api ") and any(each.startswith(f"{line}=") for each in now)
    today = [each.partition(requires)[2] for each in now if each.startswith(name + requires)]
    return any(set(re.findall(r"\w+", each)) <= set(re.findall(r"\w+", required)) for each in today)


def test_nothing_that_was_released_has_gone_or_changed():
    now = present()
    assert [line for line in sorted(released()) if line not in now and not is_only_relaxed(line, now)] == WITHDRAWN


def test_the_changelog_has_an_upgrade_step_for_all_that_was_withdrawn():
    steps = (UNRELEASED.parents[2] / "CHANGELOG.md").read_text().partition("### To upgrade")[2]
    names = [(words[1], words[-1].partition("=")[0]) for words in map(str.split, WITHDRAWN)]
    assert [name for pair in names for name in pair if not re.search(rf"`{name}[`(]", steps)] == []


def test_everything_public_is_on_the_list():
    assert sorted(present() - released()) == UNRELEASED.read_text().splitlines(), (
        "run python -m tests.released.interface"
    )
