"""The join between tracker and code: pull requests' commits, and the release that each change shipped in."""

import json
from datetime import date, timedelta

import pytest

from faultcast.extractors.records import ReleaseDate
from faultcast.extractors.vcs.tags import naming_by_majors
from tests.extractors.vcs.repos import Repo, follow, measured, numbered

TRACKER = "id,created,type,resolution,resolved\n1,2020-01-01,bug,fixed,2020-01-04\n2,2020-03-01,bug,,"


@pytest.fixture
def repo(tmp_path):
    made = Repo(tmp_path / "repo")
    made.commit("Start", {"a.c": "0"}, tag="v1.0.0")
    return made


def pull(repo, number=10, title="Keep the sign", body="Fixes #1", **more):
    times = {"createdAt": "2020-01-01T13:00:00Z", "mergedAt": f"{repo.now:%Y-%m-%dT%H:%M:%S}Z"}
    return {"number": number, "title": title, "body": body, "baseRefName": "main", **times, **more}


def loaded(space, repo, *pulls, **options):
    return follow(space.add(tracker=TRACKER, pulls=json.dumps(pulls)), repo.folder).read(**options)


@pytest.mark.parametrize("has_merge_commit", [True, False])
@pytest.mark.parametrize("way", ["merged", "squashed", "rebased"])
def test_a_pull_request_links_its_defect_to_its_commits(space, repo, way, has_merge_commit):
    repo.git("switch", "--quiet", "--create", "topic")
    own = [repo.commit("First half", {"a.c": "1"}), repo.commit("Second half", {"b.c": "2"})]
    repo.git("switch", "--quiet", "main")
    repo.commit("Unrelated", {"c.c": "3"})
    exported = pull(repo)
    if way == "merged":
        repo.git("merge", "--no-ff", "--message", "Merge pull request #10 from jo/topic", "topic")
    elif way == "squashed":
        repo.git("merge", "--squash", "topic")
        own = [repo.commit("Keep the sign (#10)")]
    else:
        repo.git("cherry-pick", *own)
        own = repo.git("rev-list", "-2", "HEAD").split()
    exported |= {"mergeCommit": {"oid": repo.git("rev-parse", "HEAD")}} if has_merge_commit else {}
    query = "SELECT commit_id FROM commits JOIN commit_issues USING (commit_id) WHERE is_fix AND pull_request = 10"
    assert sorted(loaded(space, repo, exported).column(query)) == sorted(own)


@pytest.fixture
def history(repo):
    """A fix that is backported to 1.0.1, a fix with no report, and a change that is reverted before 1.1.0."""
    pulls = [pull(repo)]
    repo.commit("Keep the sign (#10)", {"a.c": "1"})
    pulls.append(pull(repo, 11, "fix: close the file", ""))
    repo.commit("Close the file (#11)", {"b.c": "1"})
    repo.git("switch", "--quiet", "--create", "release-1.0", "v1.0.0")
    pulls.append(pull(repo, 12, "[Backport 1.0] Keep the sign", "Backport of #10", baseRefName="release-1.0"))
    repo.commit("Old branch (#12)", {"a.c": "1\n2\n"}, tag="v1.0.1")
    repo.git("switch", "--quiet", "main")
    cached = repo.commit("Cache it", {"c.c": "1"}, tag="v1.1.0-rc1")
    repo.commit(f'Revert "Cache it"\n\nThis reverts commit {cached}.', {"c.c": None}, tag="v1.1.0")
    repo.commit("Later", {"d.c": "1"})
    return pulls


def test_each_change_and_fix_has_the_release_that_first_had_it(space, repo, history):
    query = "SELECT subject, first_version, shipped_in, is_fix, fixed_defects, reverted_in FROM release_contents"
    assert loaded(space, repo, *history).load().rows(f"{query} ORDER BY committed_at") == [
        ("Start", "v1.0.0", "v1.0.0", False, None, None),
        ("Keep the sign (#10)", "v1.1.0-rc1", "v1.1.0", True, "1", None),
        ("Close the file (#11)", "v1.1.0-rc1", "v1.1.0", True, None, None),
        ("Old branch (#12)", "v1.0.1", "v1.0.1", True, "1", None),
        ("Cache it", "v1.1.0-rc1", "v1.1.0", False, None, "v1.1.0"),
        ('Revert "Cache it"', "v1.1.0", "v1.1.0", True, None, None),
        ("Later", None, None, False, None, None),
    ]
    assert space.rows("SELECT issue_id, shipped_in, release, days_to_ship FROM shipped_fixes") == [
        ("1", "v1.0.1", "1.0", 3)
    ]
    assert space.column("SELECT value FROM release_metrics WHERE release = '1.1' AND metric = 'fixes'") == [2]


def test_nothing_after_a_date_shows_at_that_date(space, repo, history):
    loaded(space, repo, *history, as_of=date(2020, 1, 2))
    assert space.rows("SELECT number, state, merge_commit IS NULL FROM pull_requests ORDER BY 1") == [
        (10, "merged", False),
        (11, "open", True),
        (12, "open", True),
    ]
    assert space.column("SELECT first_version FROM commits ORDER BY committed_at") == ["v1.0.0", None]
    assert space.rows("FROM shipped_fixes") == []


@pytest.mark.parametrize("is_merged_in", [True, False])
def test_tags_on_another_projects_history_are_no_releases(space, repo, is_merged_in):
    repo.git("switch", "--quiet", "--orphan", "theirs")
    for version in ("0.6", "0.7"):
        repo.commit("Theirs", {"theirs.c": f"{version} begun"})
        repo.commit("Theirs", {"theirs.c": version}, tag=f"v{version}")
    repo.git("switch", "--quiet", "main")
    if is_merged_in:
        repo.git("merge", "--allow-unrelated-histories", "--message", "Take theirs in", "theirs")
    repo.commit("Ours", {"a.c": "1"}, tag="v1.1.0")
    assert follow(space, repo.folder).read().column("SELECT release FROM releases ORDER BY 1") == ["1.0", "1.1"]
    assert space.column("SELECT shipped_in FROM commits WHERE subject = 'Theirs'") == ["v1.1.0"] * 4 * is_merged_in


def test_tags_that_an_import_made_again_keep_their_dates_and_their_code(space, repo):
    commits = {tag: repo.commit("Work", {"a.c": f"int {tag[-3]}x;"}) for tag in ("v1.1.0", "v1.2.0")}
    repo.now += timedelta(days=400)
    for tag, commit in commits.items():
        repo.git("tag", tag, repo.git("commit-tree", "-p", commit, "-m", "Move the project", f"{commit}^{{tree}}"))
    repo.commit("Go on", {"b.c": "int b;"})
    query = "SELECT released_on, value FROM releases JOIN release_metrics USING (release) WHERE metric = 'files'"
    assert measured(follow(space, repo.folder)).rows(f"{query} ORDER BY 1") == [
        (date(2020, 1, day), 1) for day in (1, 2, 3)
    ]


@pytest.mark.parametrize(("months_later", "naming"), [(8, {"granularity": "major"}), (3, {})])
def test_majors_are_the_releases_where_minors_come_after_the_next_major(months_later, naming):
    dates = [
        ReleaseDate("tag", f"v{major}.{minor}", date(2020, 1, 1) + timedelta(30 * (6 * major + months_later * minor)))
        for major in range(22, 28)
        for minor in (0, 1)
    ]
    assert naming_by_majors(dates) == naming


@pytest.mark.slow
def test_hotspots_say_who_knows_a_file_and_that_the_only_one_has_left(space, repo):
    for number in range(8):
        repo.commit("Fix a crash", {"old.c": numbered(20 + number)}, author=("Ann Invented", "ann@example.org"))
    repo.now += timedelta(days=500)
    repo.commit("Fix a crash", {"new.c": numbered(5)})
    assert "Who knows" not in follow(space, repo.folder).model().cli("hotspots", "p").words
    said = space.configure({"repo": {"people": "names"}}).model().cli("hotspots", "p").words
    assert ("Only Ann Invented knows old.c, and has left" in said, "Jo Doe (100%)" in said) == (True, True)
    then = space.cli("hotspots", "p", "--as-of", "2020-02-01").words
    assert ("Ann Invented (100%)" in then, "new.c" in then) == (True, False)


def test_copies_of_other_peoples_code_are_not_the_product(space, repo):
    files = dict.fromkeys(("cextern/z.c", "pkg/extern/six.py", "src/curve/c.c"), "int a;")
    repo.commit("Squashed 'src/curve/' changes from 1a2b..3c4d", files)
    assert measured(follow(space, repo.folder)).column("SELECT DISTINCT path FROM file_metrics") == ["a.c"]


def test_a_team_gets_a_component_only_if_it_owns_most_of_it(space, repo):
    files = {f"{folder}/{name}.c": "int a;" for folder in ("net", "ui") for name in "abc"}
    repo.commit("Add", files | {"CODEOWNERS": "/net/a.c @acme/core\n/ui/ @acme/web\n/ui/a.c @kim"})
    follow(space.add(tracker="id,created,component\n1,2020-02-01,net\n2,2020-02-02,ui"), repo.folder).read()
    assert space.column("SELECT team FROM issues ORDER BY issue_id") == [None, "acme/web"]
    (detail,) = space.column("SELECT detail FROM quality_findings WHERE kind = 'unowned_components'")
    assert 'No team owns most of "net"' in detail


@pytest.mark.slow
def test_a_count_of_fixes_that_sees_only_a_fraction_has_no_trend(space, repo):
    for minor in (1, 2):
        repo.commit(f"Mend #{minor}", {"a.c": str(minor)})
        repo.commit("Release", tag=f"v1.{minor}.0")
    rows = [[number, "2020-01-01", "bug", "fixed", "2020-01-05"] for number in range(1, 10)]
    space.add(tracker=[["id", "created", "type", "resolution", "resolved"], *rows, [10, "2020-01-09", "bug", "", ""]])
    said = follow(space, repo.folder).model().cli("metrics", "p").words
    assert "Fixes have no trend: only 2 of 9 repaired defects" in said
