"""Where faultcast knows the right setting, it uses it."""

import json
import random
from datetime import date, timedelta

import pytest

from faultcast.extractors.meanings.label_roles import LabelEvidence, guess_roles
from tests.exports import exported, report
from tests.extractors.vcs.repos import Repo
from tests.workspace import steady_project


def test_a_defect_label_that_comes_after_add_counts_until_it_is_ignored(space):
    first = [report("One", 0, ["bug"])]
    exported(exported(space, first), [*first, report("Two", 200, ["type: defect"])]).read()
    assert space.column("SELECT is_defect FROM issues") == [True, True]
    assert '"type: defect"' in space.column("SELECT detail FROM assumptions")[0]
    space.configure({"tracker": {"ignored_labels": ["type: defect"]}}).read()
    assert space.column("SELECT is_defect FROM issues") == [True, False]


def test_a_forge_s_export_counts_a_report_with_no_version_by_its_date_with_no_setting(space):
    reports = [report("One", 9, ["bug"], "### Version\n1.0.0"), report("Two", 9, ["bug"])]
    exported(space, reports, releases=space.write("r.csv", "version,released\n1.0,2020-01-01\n1.1,2021-01-01"))
    for unnamed, second in (("auto", "1.1"), ("ignore", None)):
        space.configure({"versions": {"unnamed": unnamed}}).read()
        assert space.column("SELECT release FROM issues") == ["1.0", second]


def test_a_forge_s_export_gives_the_original_that_a_comment_names(space):
    duplicate = report("Two", 1, ["duplicate"], closed=2, comments=[(2, "ann", "Duplicate of #1")])
    assert exported(space, [report("One"), duplicate]).read().column("SELECT duplicate_of FROM issues") == [None, "1"]


def test_a_release_s_answer_counts_the_defects_with_no_version_beside_the_others(space):
    files = steady_project()
    for number, row in enumerate(files["tracker"][1:]):
        row[2] = row[2] if number % 4 == 0 else ""
    words = space.add(**files).model(jobs=["forecast"]).cli("forecast", "p").words
    (expected,) = space.column("SELECT expected FROM forecast_totals WHERE release = 'next' AND model = 'succession'")
    said, _, rest = words.partition("of the last year's defects name no version. With its share of those, expect about")
    assert said.endswith("75% ")
    assert float(rest.split()[0].rstrip(".")) == pytest.approx(4 * expected, rel=0.03)
    assert "versions.unnamed" not in words


@pytest.mark.parametrize(("before", "since"), [(0.15, 1), (1, 0.2)])
def test_a_change_of_habit_years_ago_is_only_a_note_and_the_forecast_follows_the_new_one(space, before, since):
    files, chance = steady_project(releases=12, per_day=2), random.Random(0)
    for row in files["tracker"][1:]:
        row[3] = "bug" if chance.random() < (before if row[1] < "2021-07" else since) else "task"
    space.add(**files).model(jobs=["forecast"])
    assert space.column("SELECT affects FROM quality_findings WHERE kind = 'defect_share'") == [None]
    ((low, high),) = space.rows("SELECT p10, p90 FROM forecast_totals WHERE release = 'next' AND model = 'succession'")
    # A release is the newest for 150 days, and so gets 300 reports.
    assert (low < 300 * since < high, low < 300 * before < high) == (True, False)


def test_praise_wishes_skill_levels_and_labels_that_few_defects_have_are_no_components():
    evidence = LabelEvidence()
    no_areas = ["great writeup", "wish", "Package-expert", "Affects-dev", "¯\\_(ツ)_/¯"]
    for label in ("solver", ":fire:", *no_areas):
        evidence.count(f"bug|{label}", True, False, False, issues=30)
    evidence.count("bug|gizmos|area/tiny", True, False, False)
    roles = {label: guess.role for label, guess in guess_roles(evidence).items()}
    areas = {"solver": "area", "area/tiny": "area", ":fire:": "severity"}
    assert roles == dict.fromkeys([*no_areas, "bug", "gizmos"], "other") | areas


def test_where_most_defects_have_no_component_the_folders_of_their_fixes_answer(space):
    repo = Repo(space.folder / "repo")
    repo.now = repo.now.replace(year=2021, day=3)
    folders = ["src/net", "src/net", "src/ui", "lib"] * 10
    for number, folder in enumerate(folders, 1):
        repo.commit(f"Fix #{number}", {f"{folder}/code.c": f"int a{number};", "tests/test_all.c": f"int t{number};"})
    reports = [report("Wrong", day, ["bug"], closed=day + 2) for day in range(40)] + [report("Wrong", 45, ["bug"])]
    exported(space, reports, repo=repo.folder).configure({"repo": {"measure": False}}).model(jobs=["slices"])
    query = "SELECT slice, count(*), min(known_from - day) FROM defect_slices WHERE dimension = 'folder' GROUP BY 1"
    assert sorted(space.rows(query)) == [("lib", 10, 2), ("src/net", 20, 2), ("src/ui", 10, 2)]
    assert space.json("forecast", "p", "--by", "component")[0]["slice"] == "src/net"
    assert "folders that their fixes touch" in space.cli("forecast", "p", "--by", "component").words


def test_with_no_release_dates_a_version_that_hardly_any_report_gives_is_no_release(space):
    bodies = [f"### Version\n\n{version}" for version in ["0.8.1"] * 150 + ["22.04"] + ["0.9.0"] * 3]
    issues = [
        {"number": n, "createdAt": f"{date(2024, 1, 1) + timedelta(n)}T00:00:00Z", "state": "OPEN", "body": body}
        | {"labels": [{"name": "bug"}]}
        for n, body in enumerate(bodies, 1)
    ]
    space.add(tracker=json.dumps(issues)).read()
    assert space.column("SELECT release FROM releases ORDER BY 1") == ["0.8", "0.9"]
