"""Fixes that are told from messages alone."""

import pytest

from faultcast.extractors.vcs.fixes import repairs_a_fault
from tests.extractors.vcs.repos import Repo, follow


@pytest.mark.parametrize(
    "message",
    [
        "fix: keep the last row",
        "fix(parser)!: reject a bare comma (#12)",
        "BUG: wrong sign for empty input",
        "\N{BUG} Keep the last row",
        "net: fix a crash on close",
        "Fixed the rounding and added tests",
        "Fix the `test` command's exit code",
        "Plug a memory leak in the pool",
        'net: close the socket first\n\nFixes: 0123abcd4567 ("net: pool sockets")',
        "Don't drop the last row\n\nFixes #12",
        'Revert "Cache the rows"\n\nThis reverts commit 0123abc.',
        "revert: feat(pool): cache the rows",
        "Merge pull request #7 from jo/rows\n\nFix the last row",
        "Merge pull request 'Fix the last row' (#7) from rows into main",
        "Merged PR 7: Fix the last row",
        "Merge branch 'bugfix/last-row' into 'main'",
    ],
)
def test_these_repair_a_fault(message):
    assert repairs_a_fault(message)


@pytest.mark.parametrize(
    "message",
    [
        "fix: typo",
        "fix(docs): the example's output",
        "fix(ci): cache the wheels",
        "fix(deps): update left-pad to v2",
        "Fix flaky test",
        "Fix lint errors",
        "Fix compiler warnings",
        "Fix a comment",
        "CS fixes",
        "feat: fix the window to the screen's edge",
        "chore: fix the release script",
        "test: cover the crash on close",
        "Add a --fix option",
        "Support fixed-width fonts",
        "Read prefixes from the fixture",
        "Allow two windows\n\nFixes #12",
        "Allow two windows (fixes #12)",
        "Allow two windows\n\nFixes: 1234567",
        "fixup! Fix the last row",
        'Revert "docs: reword the intro"',
        'Revert "Revert "Cache the rows""',
        "Merge pull request #7 from jo/fix-rows\n\nAdd a second window",
        "Merge branch 'main' into fix-rows",
        "",
    ],
)
def test_these_do_not(message):
    assert not repairs_a_fault(message)


def test_a_fix_must_change_the_product_and_a_pull_request_counts_once(space):
    repo = Repo(space.folder / "repo")
    repo.commit("Begin", {"a.py": "1", "tests/test_a.py": "1"})
    repo.commit("Fix the race", {"tests/test_a.py": "2"})
    repo.git("switch", "--create", "rows")
    repo.commit("Start at zero", {"a.py": "2"})
    repo.commit("End at the last", {"a.py": "3"})
    repo.commit("Cover it", {"tests/test_a.py": "3"})
    repo.git("switch", "main")
    repo.git("merge", "--no-ff", "--message", "Merge pull request #7 from jo/rows\n\nFix the last row", "rows")
    follow(space, repo.folder, measure=False).read()
    assert space.column("SELECT subject FROM commits WHERE is_fix") == ["End at the last"]
