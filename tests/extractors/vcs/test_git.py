import os
import shutil
import subprocess
from datetime import UTC, date, datetime

import pytest
from pydriller import Repository

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.vcs.citations import cited_issues
from tests.extractors.vcs.repos import follow, numbered


def busy(repo):
    repo.commit("Start", {"a.c": numbered(60), "tab\tand é.txt": "x\n", "logo.png": b"\0\1", "old.txt": b"caf\xe9\n"})
    repo.git("checkout", "-qb", "side")
    repo.commit("On the side\n\n1\t2\tlooks like a file\n\x01", {"side.c": numbered(1, 500)})
    repo.git("checkout", "-q", "main")
    repo.commit("Rename and trim", {"a.c": None, "b.c": numbered(57)})
    repo.git("merge", "--quiet", "--no-ff", "side", "--message", "Merge")
    repo.commit("Nothing")
    repo.commit("Rename again", {"b.c": None, "lib/c.c": numbered(57), "old.txt": None})
    repo.commit("A new file under the old name", {"a.c": numbered(5, 900)})


def test_bulk_history_agrees_with_pydriller(space, repo):
    busy(repo)
    follow(space, repo.folder).read()
    theirs = list(Repository(str(repo.folder)).traverse_commits())
    assert set(space.rows("SELECT commit_id, committed_at, is_merge FROM commits")) == {
        (each.hash, each.committer_date.astimezone(UTC).replace(tzinfo=None), each.merge) for each in theirs
    }
    ours = space.rows("SELECT commit_id, path, coalesce(added, 0), coalesce(deleted, 0) FROM file_changes")
    assert sorted(ours) == sorted(
        (each.hash, file.new_path or file.old_path, file.added_lines, file.deleted_lines)
        for each in theirs
        for file in each.modified_files
    )


def test_renames_are_one_row_and_are_followed_and_merges_add_no_lines(space, repo):
    busy(repo)
    query = "SELECT path, old_path, added, deleted, present_path FROM file_changes JOIN commits USING (commit_id)"
    assert follow(space, repo.folder).read().rows(f"{query} WHERE path LIKE '%.c' ORDER BY committed_at") == [
        ("a.c", None, 60, 0, "lib/c.c"),
        ("side.c", None, 1, 0, "side.c"),
        ("b.c", "a.c", 0, 3, "lib/c.c"),
        ("lib/c.c", "b.c", 0, 0, "lib/c.c"),
        ("a.c", None, 5, 0, "a.c"),
    ]
    assert space.rows("SELECT added FROM file_changes WHERE path = 'logo.png'") == [(None,)]


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "file://"], ids=["path", "mirror"])
def test_old_work_merged_late_arrives_and_a_force_push_leaves_nothing_stale(space, repo, prefix):
    first = repo.commit("A")
    repo.git("checkout", "-qb", "topic")
    topic = repo.commit("Early work")
    repo.git("checkout", "-q", "main")
    second, third = repo.commit("B"), repo.commit("C", tag="v1.0")
    untouched = snapshot(repo.folder)
    assert set(follow(space, f"{prefix}{repo.folder}").read().column("SELECT commit_id FROM commits")) == {
        first,
        second,
        third,
    }
    assert snapshot(repo.folder) == untouched
    repo.git("tag", "--delete", "v1.0")
    repo.git("reset", "--hard", first)
    repo.commit("B2")
    repo.git("merge", "--no-ff", "topic", "--message", "Merge")
    repo.git("reflog", "expire", "--expire=now", "--all")
    repo.git("gc", "--quiet", "--prune=now")
    expected = sorted(repo.git("rev-list", "main").split())
    assert topic in expected
    assert sorted(space.read().column("SELECT commit_id FROM commits")) == expected
    assert space.rows("FROM releases") == []
    shutil.rmtree(space.home.cache, ignore_errors=True)
    assert sorted(space.read().column("SELECT commit_id FROM commits")) == expected


def test_tags_date_releases_and_release_branches_count(space, repo):
    repo.commit("Candidate", tag="v1.0-rc1")
    repo.commit("First", tag="v1.0")
    repo.commit("Second", tag="WIDGET_1_10_0")
    repo.git("checkout", "-qb", "branch-2.0")
    backport = repo.commit("Only on the release branch")
    repo.git("branch", "tags/R-3-1-0")
    repo.git("checkout", "-q", "main")
    repo.commit("Later")
    query = "SELECT release, released_on, date_source FROM releases ORDER BY version_order"
    assert follow(space, repo.folder).read().rows(query) == [
        ("1.0", date(2020, 1, 2), "tag"),
        ("1.10", date(2020, 1, 3), "tag"),
        ("3.1", date(2020, 1, 4), "tag"),
    ]
    assert backport in space.column("SELECT commit_id FROM commits")
    space.configure({"repo": {"release_tags": "^v", "release_branches": r"^branch-(\d+)\.(\d+)$"}}).read()
    assert space.rows(query) == [("1.0", date(2020, 1, 2), "tag"), ("2.0", date(2020, 1, 3), "tag")]
    assert space.read(as_of=date(2020, 1, 2)).rows("SELECT count(*) FROM commits") == [(2,)]


@pytest.mark.slow
def test_identities_merge_by_mailmap_and_address_and_bots_are_marked(space, repo):
    people = [
        ("Jo Doe", "jo@example.org"),
        ("J. Doe", "JO@example.org"),
        ("jo", "jo@laptop.example"),
        ("Jo Doe", "another-jo@example.net"),
        ("dependabot[bot]", "1+dependabot[bot]@users.noreply.github.com"),
    ]
    for person in people:
        repo.commit(author=person)
    query = "SELECT author, is_bot FROM commits ORDER BY committed_at LIMIT 5"

    def pattern():
        authors = [author for author, _ in space.load().rows(query)]
        return [authors.index(author) for author in authors]

    follow(space, repo.folder)
    assert pattern() == [0, 0, 2, 3, 4]
    repo.commit(files={".mailmap": "<jo@example.org> <jo@laptop.example>\n"})
    assert pattern() == [0, 0, 0, 3, 4]
    assert [is_bot for _, is_bot in space.rows(query)] == [False] * 4 + [True]
    assert "example" not in str(space.tables()["commits"])


@pytest.mark.parametrize(
    ("message", "ids"),
    [
        ("Fix #12, PR#13 and Bug 14; see KEY-15 and bug: 016", ["12", "13", "14", "KEY-15", "16"]),
        ("Closes PR kern/17, https://bugs.example.org/show_bug.cgi?id=18", ["17", "18"]),
        ("Merge pull request #19 from other/repo#20, colour &#21;, debug 22, issue 2.3", ["other/repo#20"]),
        ("Stop it, fixes AB#2 and tdf#3; CID#4 (#5)", ["2", "3", "pull/5"]),
        ("Merged PR 4: Stop it\n\nFixes https://example.org/acme/widget/-/issues/6", ["6"]),
        ("See https://example.org/acme/gadget/issues/7, https://example.org/issues/8", ["acme/gadget#7", "8"]),
        ("Bump lib from 1 to 2\n\nFaster, closes #9", []),
        ("Update lib, fixes #10\n\n> closes #11\n\nChangelog:\n- closes #12\n- closes #13\n\nFixes #14", ["10", "14"]),
        ("Release 1.2.0\n\nFixes #15", []),
    ],
)
def test_citations(message, ids):
    assert cited_issues(message, None) == ids


def test_a_fix_cites_a_defect_that_existed(space, repo):
    for message in ("Mend it (#1)", "Fix the wish #2", "Fixes #3 before it was filed", "Fix a crash", "ticket:1"):
        repo.commit(message)
    query = "SELECT is_fix FROM commits ORDER BY committed_at"
    assert follow(space, repo.folder, issue_pattern=r"#(\d+)").read().column(query) == [False, True, True, True, False]
    space.add(tracker="id,created,type\n1,2019-12-01,bug\n2,2019-12-01,feature\n3,2020-06-01,bug").read()
    assert space.column(query) == [True, False, False, False, False]
    assert space.configure({"repo": {"issue_pattern": r"ticket:(\d+)"}}).read().column(query) == [False] * 4 + [True]


def test_a_shallow_clone_is_refused(space, repo):
    busy(repo)
    repo.git("clone", "--quiet", "--depth=2", f"file://{repo.folder}", str(space.folder / "shallow"))
    with pytest.raises(UsageError, match=r"shallow clone.*--unshallow"):
        follow(space, space.folder / "shallow")
    with pytest.raises(FaultcastError, match="shallow clone"):
        follow(space, f"file://{space.folder}/shallow").read()


def test_a_git_log_that_fails_part_way_marks_nothing_as_done(space, repo):
    busy(repo)
    blob = repo.git("rev-parse", "main~5:a.c")
    stored = repo.folder / ".git/objects" / blob[:2] / blob[2:]
    stored.rename(hidden := space.folder / "hidden")
    with pytest.raises(FaultcastError, match="git log failed"):
        follow(space, repo.folder).read()
    hidden.rename(stored)
    assert space.read().column("SELECT count(*) FROM commits") == [7]


@pytest.mark.parametrize(
    "address",
    ["--upload-pack=touch {}", "ext::sh -c touch% {}", "ssh://-oProxyCommand=touch {}/x", "fd://1", "-x://{}"],
)
def test_an_address_is_never_an_option_or_a_command(space, address):
    with pytest.raises(UsageError, match=r"is not a"):
        follow(space, address.format(space.folder / "ran"))
    assert not (space.folder / "ran").exists()


def test_a_folder_inside_a_repository_is_not_taken_for_it(space, repo):
    repo.commit(files={"inner/a.c": "x"})
    with pytest.raises(UsageError, match="not the top of a git repository"):
        follow(space, repo.folder / "inner")


@pytest.fixture
def cvs_module(tmp_path):
    if not (shutil.which("cvs") and shutil.which("cvs-fast-export")):
        pytest.skip("cvs and cvs-fast-export are not installed")
    root, work = tmp_path / "cvsroot", tmp_path / "work"

    def cvs(*words, folder=work):
        subprocess.run(["cvs", "-Q", "-d", root, *words], cwd=folder, check=True, capture_output=True)

    cvs("init", folder=tmp_path)
    (root / "widget").mkdir()
    cvs("checkout", "-d", "work", "widget", folder=tmp_path)
    for name in ("a.c", "b.c"):
        (work / name).write_text(numbered(3))
    cvs("add", "a.c", "b.c")
    cvs("commit", "-m", "Start")
    cvs("tag", "WIDGET_1_0")
    (work / "a.c").write_text(numbered(5))
    cvs("commit", "-m", "Fix PR#7")
    cvs("tag", "WIDGET_1_1", "a.c")
    return root / "widget"


def test_cvs_is_read_through_cvs_fast_export(space, cvs_module):
    follow(space, cvs_module).read()
    changes = "SELECT subject, path, added FROM commits JOIN file_changes USING (commit_id) ORDER BY ALL"
    assert space.rows(changes) == [("Fix PR#7", "a.c", 2), ("Start", "a.c", 3), ("Start", "b.c", 3)]
    today = datetime.now(UTC).date()
    assert space.rows("SELECT release, released_on FROM releases ORDER BY 1") == [("1.0", today), ("1.1", today)]


def test_cvs_without_its_converter_says_what_to_install(space, monkeypatch):
    (space.folder / "module").mkdir()
    (space.folder / "module/a.c,v").write_text("head 1.1;")
    monkeypatch.setenv("PATH", os.devnull)
    with pytest.raises(UsageError, match="needs cvs-fast-export, which is not installed"):
        follow(space, space.folder / "module")
