"""Histories that were imported, reformatted, or made on a machine with another encoding."""

import os

import pytest

from faultcast.extractors.code.rough_measures import code_lines_and_branches
from tests.extractors.vcs.repos import Repo, follow, measured


@pytest.mark.slow
def test_a_formatter_s_commit_is_not_blamed_if_the_project_says_so(space):
    repo = Repo(space.folder / "code")
    repo.commit("Greet", {"a.py": "x=greet( 1 )\ny=2\n"})
    formatter = repo.commit("Apply the style", {"a.py": "x = greet(1,)\ny = 2\n"})
    repo.commit("List it", {".git-blame-ignore-revs": f"# Style\n{formatter}\n"})
    repo.commit("Fix a crash", {"a.py": "x = greet(3,)\ny = 2\n"})
    measured(follow(space, repo.folder).configure({"hotspots": {"szz": True}}))
    assert space.column("SELECT subject FROM fix_origins JOIN commits ON commit_id = origin_commit_id") == ["Greet"]


def test_a_subtree_s_past_counts_for_its_files_in_their_new_folder(space):
    library, repo = Repo(space.folder / "library"), Repo(space.folder / "code")
    library.commit("Fix a crash", {"src/util.c": "int a;\n"})
    repo.commit("Start", {"src/util.c": "int b;\n"})
    repo.git("fetch", str(library.folder), "main")
    repo.git("merge", "--strategy=ours", "--no-commit", "--allow-unrelated-histories", "FETCH_HEAD")
    repo.git("read-tree", "--prefix=parser/", "-u", "FETCH_HEAD")
    repo.commit("Import the parser")
    query = "SELECT path FROM file_changes JOIN commits USING (commit_id) WHERE is_fix"
    assert follow(space, repo.folder).read().column(query) == ["parser/src/util.c"]


@pytest.mark.slow
def test_a_path_that_is_not_utf_8_has_one_name_in_every_table(space):
    repo, name = Repo(space.folder / "code"), os.fsdecode(b"caf\xe9.py")
    repo.commit("Start", {name: "x = 1\n", ".gitattributes": "gen/* linguist-generated\n"}, tag="v1.0")
    repo.commit("Fix a crash", {name: "x = 2\n"})
    follow(space, repo.folder).configure({"hotspots": {"szz": True}}).model()
    columns = ("path FROM file_changes", "path FROM file_metrics", "path FROM fix_origins", "path FROM file_sizes")
    names = [{each for each in space.column(f"SELECT {column}") if each.startswith("caf")} for column in columns]
    assert len(names[0]) == 1
    assert names == [names[0]] * 4


def test_keys_are_cited_in_any_letter_case(space):
    repo = Repo(space.folder / "code")
    repo.commit("wid-1: stop the crash", {"a.py": "x = 1\n"})
    follow(space.add(tracker="id,created\nWID-1,2019-12-01"), repo.folder)
    assert space.read().column("SELECT issue_id FROM commit_issues") == ["WID-1"]


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("a.lua", "---@field x if set\n--[[ for\nwhile ]]\nif x then end\n"),
        ("a.c", "/* if\nwhile */\n// for\nif (x) y();\n"),
        ("a.el", ";; if\n\n(if x y)\n"),
    ],
)
def test_comments_are_neither_lines_nor_branches_in_any_language(path, text):
    assert code_lines_and_branches(text.encode(), path) == (1, 1)
