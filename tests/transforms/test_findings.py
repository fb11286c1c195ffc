from datetime import date

import pytest

from tests.workspace import steady_project


def kinds(space):
    assert all(space.column("SELECT remedy FROM quality_findings"))
    return space.column("SELECT DISTINCT kind FROM quality_findings")


def with_outage():
    files = steady_project()
    files["tracker"] = [row for row in files["tracker"] if not "2018-06-20" < row[1] < "2018-09-05"]
    return files


def test_a_sound_project_has_no_findings(space):
    assert kinds(space.add(**steady_project()).read()) == []


@pytest.mark.slow
def test_the_months_of_an_outage_are_unknown_not_zero(space):
    space.add(**with_outage()).read()
    assert kinds(space) == ["outage"]
    # 1.2 shipped on 10 June, so its second month lies wholly in the outage.
    months = space.rows(
        "SELECT defects IS NULL, complete FROM defect_counts WHERE release = '1.2' AND month <= 4 ORDER BY month"
    )
    assert months == [(False, False), (True, False), (False, False), (False, True)]
    space.configure({"observation": {"detect_outages": False}}).read()
    assert space.rows("SELECT defects, complete FROM defect_counts WHERE release = '1.2' AND month = 2") == [(0, True)]


def test_an_outage_is_not_known_before_the_silence_is_long(space):
    assert kinds(space.add(**with_outage()).read(as_of=date(2018, 7, 5))) == []


@pytest.mark.slow
def test_an_outage_keeps_the_backtest_s_rows_and_does_not_drag_the_forecast_down(space):
    space.add(**with_outage()).model()
    own = "release = '1.2' AND model = 'succession'"
    assert space.column(
        f"SELECT actual IS NULL FROM backtest_months WHERE {own} AND origin_month = 0 ORDER BY month"
    ) == [month == 2 for month in range(1, 13)]
    query = f"SELECT expected FROM backtest_months WHERE {own} AND origin_month = 3 AND month = 4"
    (knowing,) = space.column(query)
    (misled,) = space.configure({"observation": {"detect_outages": False}}).model().column(query)
    assert knowing > 2 * misled


def bulk_import(files):
    files["tracker"] += [[f"old-{n}", "2018-08-08T09:00:00", "1.2", "bug"] for n in range(200)]


def mass_closing(files):
    files["tracker"] = [
        [*row, "resolved" if row[0] == "id" else "2019-06-01" if row[0] < 90 else row[1]] for row in files["tracker"]
    ]


def unversioned(files):
    for row in files["tracker"][1::2]:
        row[2] = "unspecified"


def release_date(files):
    files["releases"][2][1] = "2019-06-10"


def resolved_before_created(files):
    files["tracker"][0].append("resolved")
    files["tracker"][5].append("2017-01-01")


def unusable_release(files):
    files["releases"].append(["seven", "2018-05-05"])


def no_defects(files):
    for row in files["tracker"][1:]:
        row[3] = "Virhe"


@pytest.mark.slow
@pytest.mark.parametrize(
    "spoil",
    [
        bulk_import,
        mass_closing,
        unversioned,
        release_date,
        resolved_before_created,
        unusable_release,
        no_defects,
    ],
)
def test_each_fault_in_the_data_raises_its_own_finding(space, spoil):
    files = steady_project()
    spoil(files)
    assert kinds(space.add(**files).read()) == [spoil.__name__, *["no_forecast"] * (spoil is no_defects)]
