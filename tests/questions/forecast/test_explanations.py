"""What is said beside a forecast: what drives it, and the record of forecasts made as it is."""

import pytest

from faultcast.pipeline.run import run
from faultcast.questions.forecast import drivers
from tests.workspace import Workspace, steady_project


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("steady"))
    space.add(**steady_project(releases=8, days_apart=150, per_day=0.8))
    assert run(space.home, workers=0) == []
    return space


@pytest.mark.slow
def test_the_drivers_are_those_of_the_simulation(steady):
    found = dict(steady.rows("SELECT driver, value FROM forecast_drivers WHERE release = 'next'"))
    assert found["months_as_newest"] == pytest.approx(150 / 30.44, rel=0.1)
    assert found["monthly_inflow"] == pytest.approx(0.8 * 30.44, rel=0.25)
    assert 0.5 < found["own_weight"] < 1
    for said in (steady.cli("forecast", "p").words, steady.home.report_file("p").read_text()):
        assert ("Other projects' experience sets" in said) == (found["own_weight"] < 0.895)
        assert "months as the newest release" in said


@pytest.mark.slow
def test_next_is_shown_with_its_own_record_and_not_that_of_release_days(steady):
    said = steady.cli("forecast", "p", "--release", "next").words
    assert "Made 30 days before" in said
    assert "Made 90 days before" in said
    assert "release days" not in said
    rows = {row["release"]: row for row in steady.json("forecast", "p", "--rows", "totals")}
    (as_next,) = steady.column("SELECT avg(theil) FROM next_backtests WHERE days_before = 30 AND is_scored")
    assert rows.pop("next")["record_theil"] == pytest.approx(as_next)
    assert all(row["record_theil"] != pytest.approx(as_next) for row in rows.values())


def test_only_signals_that_matter_are_named_with_the_strongest_first():
    values = {"own_weight": 0.804, "monthly_inflow": 31.2, "inflow": 1.25, "own": 0.5, "higher": 1.04}
    rows = {name: {"value": value} for name, value in values.items()}
    (text,) = drivers.of_release(rows | {"months_as_newest": {"value": 0.46, "p10": 0.23, "p90": 0.92}}, 0)
    assert "the newest for 1 to 4 weeks in all (80% band)" in text.text
    assert "50% lower for the reports against it before it shipped, and 25% higher for the tracker's" in text.text
    assert "still to come" not in text.text
    assert "20% of the estimate comes from other projects" in text.text
