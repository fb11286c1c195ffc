"""What is in a release, and what it brought in, on a simulated repository whose fixes name their causes.

Releases 1.0 to 1.7 are 200 days apart. Each has a large change with three defects, one caught in time, and a small one.
"""

import json
from datetime import date, timedelta

import pytest

import faultcast
from tests.extractors.vcs.repos import Repo, follow, numbered
from tests.workspace import OF_ANY_AGE, Workspace


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    repo = Repo(tmp_path_factory.mktemp("contents") / "repo")

    def fix(number, origin, start, **more):
        files = {f"large{number}.c": numbered(1, start) + numbered(99, 1000 * number + 1)}
        return repo.commit(f"Mend a crash\n\nFixes: {origin[:12]}", files, **more)

    for number in range(8):
        start, large = repo.now, repo.commit("Add much", {f"large{number}.c": numbered(100, 1000 * number)})
        repo.commit("Add little", {f"small{number}.c": numbered(2)})
        fix(number, large, -1, tag=f"v1.{number}.0")
        fix(number, large, -2)
        fix(number, large, -3)
        repo.now = start + timedelta(200)
    repo.git("switch", "--quiet", "--create", "release-1.7", "v1.7.0")
    repo.git("cherry-pick", "-x", "main~1")
    repo.git("tag", "--annotate", "--message", "A patch", "v1.7.1")
    repo.git("switch", "--quiet", "main")
    repo.commit("Add little", {"small.c": numbered(2)})
    repo.commit("Add much", {"large.c": numbered(400), "tests/test_large.c": numbered(900), "README.md": numbered(900)})
    space = follow(Workspace(tmp_path_factory.mktemp("home")), repo.folder, measure=False).configure(OF_ANY_AGE)
    return space.model()


def test_with_no_tracker_the_rest_is_shown_and_the_release_is_held(project):
    said = project.cli("ready", "p", status=3).words
    assert said.startswith("p: Hold the next release. Open defects were not looked at, since the project has no")
    assert "Test first: large.c, " in said
    assert "test_large" not in said
    (row,) = json.loads(project.cli("ready", "p", "--format", "json", status=3).stdout)
    assert (row["passes"], row["open_defects"], row["changes"], row["added"]) == (False, None, 4, 404)
    assert row["introduced_p10"] < 3 < row["introduced"] < row["introduced_p90"]


def test_a_past_release_is_scored_once_its_year_is_over(project):
    rows = project.rows("SELECT release, actual, in_named_files, round(p50) FROM introduced_backtests ORDER BY 1")
    assert rows == [("1.4", 2, 2, 2), ("1.5", 2, 2, 2), ("1.6", 2, 2, 2)]


@pytest.mark.slow
def test_a_past_release_s_forecast_is_what_would_have_been_said_on_its_day(project):
    (expected,) = project.column("SELECT p90 FROM introduced_backtests WHERE release = '1.5'")
    (shipped_on,) = project.column("SELECT released_on FROM releases WHERE release = '1.5'")
    then = faultcast.ready("p", home=project.home.root, as_of=shipped_on - timedelta(1))
    # Only its last fix, of one line, came later.
    assert then.introduced_p90[0] == pytest.approx(expected, rel=0.1)


def test_the_post_mortem_has_each_count_beside_its_baseline(project):
    rows = project.json("forecast", "p", "--release", "1.7", "--explain", "--rows", "origins")
    totals = {row["name"]: (row["count"], row["baseline"]) for row in rows if row["kind"] == "total"}
    assert [totals[name] for name in ("caught", "escaped", "new", "old", "patches")] == [
        *((1, 1), (2, 2), (2, 2), (0, 0), (1, 0))
    ]
    listed = [(row["kind"], row["summary"], row["count"]) for row in rows if row["kind"] != "total"]
    assert listed == [("change", "Add much", 3), ("patch", "Mend a crash", 1)]
    said = project.cli("forecast", "p", "--release", "1.7", "--explain").words
    assert "Defects that it brought in: escaped 2 2 1.4, 1.5, 1.6" in said
    assert "has shipped" in project.cli("forecast", "p", "--release", "9.9", "--explain", status=2).words


def test_a_steady_project_s_quality_is_not_said_to_change(project):
    rows = {row["measure"]: row for row in project.json("metrics", "p", "--rows", "quality")}
    assert {row["verdict"] for row in rows.values()} == {"cannot be told"}
    assert rows["escaped"]["recent"] == pytest.approx(200 / 3)
    assert date.fromisoformat(rows["escaped"]["recent_from"]) > date.fromisoformat(rows["escaped"]["earlier_from"])


def test_a_change_is_risky_by_the_size_of_its_product_code(project):
    large, small = (project.json("hotspots", "p", "--diff", each) for each in ("main~1..main", "main~2..main~1"))
    assert [(row["path"], row["is_risky"]) for row in large if row["share"]] == [("large.c", True)]
    assert [(row["path"], row["is_risky"]) for row in small] == [("small.c", False)]
    assert large[0]["introduced"] > 10 * small[0]["introduced"]
    project.cli("hotspots", "p", "--diff", "main~1..main", "--max-risky", "0", status=3)
