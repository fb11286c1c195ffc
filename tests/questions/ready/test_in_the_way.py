"""What stands in the way, on a tracker where nobody names a release before it ships."""

import json

import pytest

from tests.extractors.vcs.repos import Repo, follow, numbered

RELEASES = "version,released\n1.0,2020-01-01\n1.1,2020-06-01\n1.2-rc1,2020-08-01"
TRACKER = """
id,created,type,severity,affects_versions,fix_versions,resolution,resolved
old,2020-02-01,bug,critical,1.0,,,
planned,2020-02-02,bug,critical,1.0,1.2,,
since,2020-07-01,bug,critical,1.0,,,
put-off,2020-07-02,bug,blocker,1.1,1.3,,
some-day,2020-07-02,bug,blocker,1.1,Backlog,,
wish,2020-07-03,enhancement,minor,,1.2,,
closed,2020-07-04,bug,blocker,1.1,,fixed,2020-07-05
late,2020-08-02,bug,minor,1.1,,,
"""


def lists(space):
    return dict(space.rows("SELECT list, list(issue_id ORDER BY issue_id) FROM readiness_items GROUP BY list"))


def test_each_open_report_is_in_the_way_or_counted_apart(space):
    space.add(tracker=TRACKER, releases=RELEASES).model(jobs=["ready"])
    assert sorted(space.column("SELECT issue_id FROM readiness_defects")) == ["planned", "since"]
    assert lists(space) == {"older": ["old"], "milestone": ["planned", "wish"], "since_candidate": ["late"]}
    assert space.rows("SELECT release, passes, open_defects, put_off FROM readiness") == [("1.2", True, 3, 2)]


@pytest.mark.slow
def test_only_a_blocker_holds_it_until_a_limit_is_set_and_a_patch_is_answered_too(space):
    space.add(tracker=TRACKER, releases=RELEASES).model()
    assert space.cli("ready", "p").words.startswith("p: Ship 1.2. No blocker is open. Open: 2 serious defects")
    assert space.cli("ready", "p", "--max-serious", "1", status=3).words.startswith("p: Hold 1.2. Open serious")
    (patch,) = json.loads(space.cli("ready", "p", "--release", "1.1.1", "--format", "json").stdout)
    assert (patch["patch"], patch["open_serious"]) == ("1.1.1", 1)
    space.add(tracker=TRACKER + "stop,2020-08-03,bug,blocker,1.0,,,", releases=RELEASES).model()
    assert "Hold 1.2. Open blockers: 1" in space.cli("ready", "p", status=3).words


def test_a_serious_defect_s_fix_that_is_not_on_the_branch_is_listed(space, tmp_path):
    repo = Repo(tmp_path / "repo")
    repo.commit("Add", {"a.c": numbered(3)}, tag="v1.0.0")
    repo.commit("Add more", {"b.c": numbered(3)})
    repo.git("branch", "release-1.1")
    backported = repo.commit("Fix #1", {"a.c": numbered(4)})
    repo.commit("Fix #2", {"b.c": numbered(4)})
    repo.git("switch", "--quiet", "release-1.1")
    repo.git("cherry-pick", "-x", backported)
    repo.git("switch", "--quiet", "main")
    rows = [f"{number},2020-01-02,bug,critical,1.1,fixed,2020-01-04" for number in (1, 2)]
    tracker = "\n".join(
        ["id,created,type,severity,fix_versions,resolution,resolved", *rows, "3,2020-01-09,bug,minor,1.1,,"]
    )
    follow(space.add(tracker=tracker), repo.folder, measure=False).model(jobs=["ready"])
    assert lists(space)["missing_fix"] == ["2"]
    assert space.rows("SELECT branch, changes FROM readiness") == [("release-1.1", 2)]
