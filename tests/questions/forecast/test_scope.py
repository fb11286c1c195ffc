"""Which question a forecast answers, and what is said when it cannot answer one."""

import pytest

from faultcast.pipeline.run import run
from tests.workspace import steady_project


def without_versions(files):
    return files | {"tracker": [[number, created, kind] for number, created, _, kind in files["tracker"]]}


def test_an_unnamed_report_counts_for_the_highest_line_that_had_shipped(space):
    releases = "version,released\n1.9,2020-01-01\n1.10,2020-03-01\n1.8.5,2020-04-01\n2.0-rc1,2020-04-02"
    tracker = "id,created\n1,2019-12-31\n2,2020-02-29 23:59\n3,2020-03-01\n4,2020-05-01"
    space.add(tracker=tracker, releases=releases).load()
    assert space.column("SELECT release FROM issues ORDER BY issue_id") == [None, "1.9", "1.10", "1.10"]


@pytest.mark.slow
def test_a_project_that_ships_weekly_is_told_of_its_defects_per_month_first(space):
    space.add(**without_versions(steady_project(releases=6, days_apart=7)))
    assert run(space.home, workers=0) == []
    said = space.cli("forecast", "p").words
    assert (
        said.index("ships about every 7 days") < said.index("Counting every defect") < said.index("Release by release")
    )
    assert "reported while it was the newest release" in said
    assert "and no more are expected" in space.cli("forecast", "p", "--detail").words
    page = space.home.report_file("p").read_text()
    assert page.index("<h3>Defects in the coming quarter") < page.index("<h3>The next release")
    assert "ships about every 7 days" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "settings", "remedy", "has_inflow"),
    [
        (("tracker", "releases"), {"versions": {"unnamed": "ignore"}}, 'versions.unnamed = "newest"', True),
        (("tracker",), {}, "--releases FILE", True),
        (("tracker", "releases"), {"defects": {"types": ["fault"]}}, "defects.types", False),
    ],
)
def test_no_number_is_made_of_priors_alone(space, files, settings, remedy, has_inflow):
    content = without_versions(steady_project(releases=3))
    space.add(settings=settings, **{role: content[role] for role in files})
    assert run(space.home, workers=0) == []
    said = space.cli("forecast", "p").words
    assert remedy in said
    assert "field defect" not in said
    assert ("All releases together" in said) == has_inflow
    assert space.rows("SELECT release FROM forecast_totals UNION ALL SELECT release FROM backtest_totals") == []
    assert remedy in space.cli("forecast", "p", "--format", "json").stderr
