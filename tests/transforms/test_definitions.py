from datetime import date, datetime

import pytest

DAY = date.fromisoformat


def with_versions(*versions):
    return [
        ["id", "created", "affects_versions"],
        *([i, f"2020-01-{i:02}", v] for i, v in enumerate(versions, 1)),
    ]


@pytest.mark.parametrize(
    ("settings", "lines"),
    [
        ({}, ["3.1", "1.4", "3.4", "1.10", "1.9", None, "20.04", None]),
        ({"granularity": "major"}, ["3", "1", "3", "1", "1", None, "20", "7"]),
        ({"granularity": "patch"}, ["3.1.0", "1.4.0", "3.4.0", "1.10.2", "1.9.0", None, "20.04.0", None]),
        ({"pattern": r"R(\d+)"}, [None] * 7 + ["7"]),
        (
            {"aliases": {"Trunk": "4.0", "1.10": "1.1", "3.4": ""}},
            ["3.1", "1.4", None, "1.1", "1.1", "4.0", "20.04", None],
        ),
    ],
)
def test_versions_become_lines(space, settings, lines):
    tracker = with_versions("Release 3.1.0", "1.4b2", "OpenBSD 3.4", "1.10.2", "1.10|2.0|1.9", "trunk", "20.04", "R7")
    space.add(tracker=tracker, settings={"versions": settings}).read()
    assert space.column("SELECT release FROM issues ORDER BY created_at") == lines


def test_releases_are_dated_by_their_first_final_version_and_superseded_by_a_later_higher_one(space):
    space.add(
        tracker="id,created,version\n1,2019-01-01,1.9\n2,2021-05-01,7.7",
        releases="""version,released
            1.9.0-rc1,2019-01-10
            1.9b2,2019-01-15
            express-1.9.0,2019-02-01
            1.9.1,2019-03-01
            2.0,2019-06-01
            1.10,2019-09-01
            2.1,2020-06-01
            3.0,2020-06-01
            4.0,2022-01-01""",
    ).read()
    assert space.rows(
        "SELECT release, released_on, successor, date_source, is_active FROM releases ORDER BY version_order"
    ) == [
        ("1.9", DAY("2019-02-01"), "2.0", "file", False),
        ("1.10", DAY("2019-09-01"), "2.1", "file", False),
        ("2.0", DAY("2019-06-01"), "2.1", "file", False),
        ("2.1", DAY("2020-06-01"), None, "file", True),
        ("3.0", DAY("2020-06-01"), None, "file", True),
        ("7.7", None, None, None, False),
    ]
    assert space.column("SELECT release FROM quality_findings WHERE kind = 'undated_release'") == ["7.7"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "releases", "dated"),
    [
        ({}, None, ("2020-01-02", "first_report")),
        ({"date_by_first_report": "always"}, "1.1,2019-12-15", ("2020-01-02", "first_report")),
        ({"date_by_first_report": "undated"}, "1.0,2019-12-15", ("2020-01-02", "first_report")),
        ({"round_up_dates": True}, "1.1,2019-12-15", ("2020-01-01", "file")),
        ({"round_up_dates": True}, "1.1,2019-12-01", ("2019-12-01", "file")),
    ],
)
def test_the_papers_ways_of_dating_are_settings(space, settings, releases, dated):
    files = {"releases": f"version,released\n{releases}"} if releases else {}
    space.add(tracker=with_versions("1.0", "1.1", "1.1"), settings={"versions": settings}, **files).read()
    assert space.rows("SELECT released_on::TEXT, date_source FROM releases WHERE release = '1.1'") == [dated]


TYPED = """id,created,type,severity,resolution,resolved
    1,2020-01-01,Bug,enhancement,Done,2020-02-01
    2,2020-01-02,SW-BUG,,duplicate,2020-02-01
    3,2020-01-03,feature,,Implemented,2020-02-01
    4,2020-03-04,,major,migrated,2020-03-04"""


def test_defects_and_fixes_follow_the_definitions(space):
    space.add(tracker=TYPED).read()
    assert space.rows("SELECT is_defect, is_fixed, resolved_at IS NULL FROM issues ORDER BY issue_id") == [
        (True, True, False),
        (True, False, False),
        (False, False, False),
        (False, False, True),
    ]
    space.configure({"defects": {"excluded_resolutions": ["Duplicate"], "fixed_resolutions": ["implemented"]}}).read()
    assert space.rows("SELECT is_defect, is_fixed FROM issues WHERE issue_id IN ('2', '3')") == [
        (False, False),
        (False, True),
    ]
    # A backtest dated in January must still see report 2, which was not yet known to be a duplicate.
    assert space.rows("SELECT known_from, known_until FROM daily_defects WHERE day = '2020-01-02'") == [
        (DAY("2020-01-02"), DAY("2020-02-01"))
    ]


def test_without_types_all_but_enhancements_are_defects(space):
    space.add(tracker="id,created,type,severity\n1,2020-01-01,,Enhancement\n2,2020-01-02,,\n3,2020-01-03,,major").read()
    assert space.column("SELECT is_defect FROM issues ORDER BY issue_id") == [False, True, True]


MONTH_ENDS = {
    "tracker": """id,created,version,resolved,resolution
        1,2020-01-30T23:59:59Z,1.0
        2,2020-01-31T00:00:00Z,1.0,2020-03-05,fixed
        3,2020-02-28T23:59:59Z,1.0
        4,2020-02-28T20:00:00-05:00,1.0
        5,2020-03-30T12:00:00Z,1.0
        6,2020-05-15T12:00:00Z,1.0""",
    "releases": "version,released\n0.9,2019-12-15\n1.0,2020-01-31\n1.1,2020-03-01",
}


def test_months_run_by_the_calendar_in_utc_and_are_unknown_outside_the_observed_period(space):
    space.add(**MONTH_ENDS).read()
    counts = "SELECT month, defects, complete FROM defect_counts WHERE release = '{}' ORDER BY month"
    assert space.rows(counts.format("1.0")) == [(1, 2, True), (2, 2, True), (3, 0, True), (4, 1, False)]
    assert space.rows(counts.format("0.9"))[:3] == [(1, None, False), (2, 0, False), (3, 0, True)]
    assert space.column("SELECT release FROM releases WHERE NOT is_trained_on") == ["0.9"]
    assert space.column("SELECT issue_id FROM issues WHERE NOT is_field_defect") == ["1"]


def test_as_of_includes_its_whole_day_and_nothing_later(space):
    space.add(**MONTH_ENDS).read(as_of=DAY("2020-02-28"))
    assert space.rows("SELECT issue_id, resolved_at, is_fixed FROM issues") == [(key, None, False) for key in "123"]
    assert space.rows("SELECT release, superseded_on FROM releases") == [
        ("0.9", DAY("2020-01-31")),
        ("1.0", None),
    ]
    assert space.rows("SELECT month, defects, complete FROM defect_counts WHERE release = '1.0'") == [(1, 2, True)]


def test_settings_override_the_observed_period(space):
    period = {
        "since": DAY("2019-12-01"),
        "until": DAY("2020-06-30"),
        "outages": [["2020-02-29", "2020-04-10"]],
    }
    space.add(**MONTH_ENDS, settings={"observation": period}).read()
    assert space.rows("SELECT as_of, observed_until FROM observation") == [(DAY("2020-06-30"), datetime(2020, 7, 1))]
    counts = space.rows("SELECT defects, complete FROM defect_counts WHERE release = '1.0' ORDER BY month")
    assert counts == [(2, True), (None, False), (0, False), (1, True), (0, True), (0, False)]


def test_counts_by_interval_are_one_undated_release_with_its_gaps_unknown(space):
    space.add(counts="interval,count\n1,5\n2,0\n4,3").read()
    assert space.rows("SELECT release, released_on FROM releases") == [("1", None)]
    assert space.rows("SELECT release, defects FROM defect_counts ORDER BY month") == [
        ("1", n) for n in (5, 0, None, 3)
    ]


def test_counts_by_date_are_placed_in_their_release_s_months(space):
    counts = "date,version,count\n2020-01-01,1.10,2\n2020-01-31,1.10.1,3\n2020-02-29,1.10,4"
    space.add(counts=counts, releases="version,released\n1.10,2020-01-01").read()
    assert space.rows("SELECT release, defects, complete FROM defect_counts ORDER BY month") == [
        ("1.10", 5, True),
        ("1.10", 4, True),
    ]
