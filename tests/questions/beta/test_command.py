import random
from datetime import date, timedelta

import pytest

from faultcast.demo import field_test
from faultcast.demo.simulation import SimulatedRelease
from tests.workspace import Workspace


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Eighteen quarterly releases and one in beta, each drawing 100 defects a year times its bugginess squared."""
    chance = random.Random(7)
    days = [date(2021, 7, 1) + timedelta(days=91 * number) for number in range(18)] + [date(2026, 1, 1)]
    days[17] = date(2025, 9, 1)
    releases = [
        SimulatedRelease(f"1.{n}", day, chance.uniform(0.5, 1.7) if n < 18 else 1.6) for n, day in enumerate(days)
    ]
    counts = [
        [release.released_on + timedelta(days=day), release.version, 1]
        for release in releases
        for day in range(730)
        if chance.random() < 100 / 365 * release.bugginess**2
    ]
    workspace = Workspace(tmp_path_factory.mktemp("beta"))
    workspace.add(
        settings={"observation": {"since": days[0], "until": date(2025, 11, 14)}},
        counts=[["date", "version", "count"], *counts],
        releases=[["version", "released"], *([each.version, each.released_on] for each in releases[:-1])],
        usage=field_test.log(releases),
    )
    return workspace.model()


@pytest.mark.slow
def test_a_buggy_beta_is_called_worse_and_its_defects_are_foreseen(planted):
    assert "Against the median of 18 earlier versions after the same number of days, it is worse on 4" in (
        planted.cli("beta", "p").words
    )
    (row,) = (
        r
        for r in planted.json("beta", "p", "--rows", "forecasts")
        if (r["model"], r["horizon_months"]) == ("shrunk", 12)
    )
    assert row["p025"] < 100 * 1.6**2 < row["p975"]
    assert row["p25"] > 100 * 1.1**2  # The median release's.
    assert planted.rows("SELECT min(window_days) FROM beta_effects WHERE metric = 'ofr' AND p_corrected <= 0.05") == [
        (5,)
    ]
    assert "Principal components" in planted.cli("beta", "p", "--paper").words


@pytest.mark.slow
def test_only_versions_whose_horizon_has_passed_are_trained_on(planted):
    query = "SELECT count(*) FROM releases WHERE released_on + to_months({}) <= DATE '2025-11-15'"
    passed = [(months, *planted.column(query.format(months))) for months in (6, 12, 24)]
    assert [count for _, count in passed] == [16, 14, 10]
    for table in ("beta_regressions", "beta_forecasts"):
        assert planted.rows(f"SELECT DISTINCT horizon_months, versions FROM {table} ORDER BY 1") == passed


@pytest.mark.slow
def test_the_report_has_the_prediction_and_the_three_plots(planted):
    planted.cli("report")
    page = planted.home.report_file("p").read_text()
    assert "field defects in its release&#39;s first year" in page
    assert page.count("beside earlier versions</figcaption>") == 3


def test_a_buggy_beta_fails_the_gate(planted):
    assert "is worse than the median of 18 earlier versions" in planted.cli("check", "--kind", "beta", status=3).words
