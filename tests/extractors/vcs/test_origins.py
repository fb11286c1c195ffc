"""Where each defect came from: what people stated, and blame where they did not."""

import pytest

from faultcast.extractors.causes import causes_named, fixes_lines
from faultcast.extractors.code import szz
from tests.extractors.vcs.repos import Repo, follow, measured

LIKELIEST = "SELECT fix_commit_id, origin_commit_id, method FROM fix_origins WHERE is_likeliest ORDER BY fixed_at"


def code(*values, indent=""):
    return "".join(f"{indent}int value_of_a_long_name_{n} = compute({value});\n" for n, value in enumerate(values))


@pytest.fixture
def repo(tmp_path):
    return Repo(tmp_path / "repo")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Regressed by #12.", ["#12"]),
        ("This bug was introduced in https://example.org/o/r/pull/7", ["#7"]),
        ("I bisected it to `abc1234`", ["abc1234"]),
        ("abc1234def is the first bad commit", ["abc1234def"]),
        ("It is probably caused by #12", []),
        ("This is not caused by #12", []),
        ("The option was introduced in #12", []),
        ("Fixes #12", []),
    ],
)
def test_a_cause_is_read_only_where_it_is_stated(text, named):
    assert causes_named(text) == named


def test_a_fixes_line_names_a_commit_and_not_a_report():
    assert fixes_lines('Mend it\n\nFixes: ABC1234def ("Add it")\nFixes: 1234567\nFixes: #12') == ["abc1234def"]


def test_what_people_stated_comes_before_blame(space, repo):
    first, second = repo.commit("Add", {"a.c": code(1, 2)}), repo.commit("Add more", {"a.c": code(1, 2, 3)})
    stated = repo.commit(f'Mend it\n\nFixes: {first[:12]} ("Add")', {"a.c": code(1, 2, 4)})
    blamed = repo.commit("Fix a crash", {"a.c": code(1, 5, 4)})
    repo.commit("Add the last", {"b.c": code(1)})
    repo.git("revert", "--no-edit", "HEAD")
    revert, undone = repo.git("rev-list", "-2", "HEAD").split()
    found = measured(follow(space, repo.folder, measure=False)).rows(LIKELIEST)
    assert found == [(stated, first, "fixes line"), (blamed, first, "blame"), (revert, undone, "revert")]
    assert second not in space.column("SELECT origin_commit_id FROM fix_origins")


def test_blame_looks_at_product_code_and_past_indenting_and_renaming(space, repo):
    origin = repo.commit("Add", {"a.c": code(1, 2, 3)})
    repo.commit("Test", {"tests/test_a.c": code(1, 2, 3)})
    repo.commit("Indent", {"a.c": code(1, 2, 3, indent="    ")})
    repo.commit("Move", {"a.c": None, "src/b.c": code(1, 2, 3, indent="    ")})
    repo.commit("Fix a crash", {"src/b.c": code(1, 9, 3, indent="    "), "tests/test_a.c": code(7, 8, 9)})
    measured(follow(space, repo.folder, measure=False))
    assert space.rows("SELECT path, origin_commit_id FROM fix_origins") == [("src/b.c", origin)]


def test_blame_goes_newest_first_resumes_and_counts_no_half_traced_period(space, repo, monkeypatch):
    repo.commit("Add", {"a.c": code(0, 0, 0)})
    fixes = [repo.commit("Fix a crash", {"a.c": code(*[1] * n, *[0] * (3 - n))}) for n in (1, 2, 3)]
    with monkeypatch.context() as patched:
        clock = iter([0, 0, 99])
        patched.setattr(szz, "_AT_ONCE", 1)
        patched.setattr(szz, "_processor_seconds", lambda: next(clock))
        measured(follow(space, repo.folder, measure=False))
    assert space.column("SELECT fix_commit_id FROM defect_origins") == fixes[-1:]
    assert space.rows("SELECT whole_from::VARCHAR, fixes_waiting FROM origin_evidence") == [("2020-01-04", 2)]
    assert measured(space).column("SELECT fix_commit_id FROM defect_origins ORDER BY fixed_at") == fixes
