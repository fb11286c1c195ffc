"""Each of these gives one query its input rows."""

import re
from dataclasses import fields
from datetime import date, datetime
from pathlib import Path

import pytest

from faultcast.transforms import runner
from faultcast.transforms.query_settings import QuerySettings
from tests.transforms.queries import rows_of


def evidence(release, **signs):
    numbers = [*map(float, release.split("."))]
    none = dict.fromkeys(("is_planned", "has_prerelease", "has_use", "is_in_beta", "is_next_number"), False)
    counts = dict.fromkeys(("defects", "recent_defects", "open_to_fix"), 0)
    return {"release": release, "numbers": numbers, "is_ahead": True, "is_near": True} | none | counts | signs


@pytest.mark.parametrize(
    ("lower", "higher", "tried", "expected"),
    [
        ({"defects": 1}, {"defects": 9}, ["2.0"], "2.0"),
        ({"is_planned": True}, {"defects": 9}, ["2.0"], "1.5"),
        ({"open_to_fix": 3}, {"is_in_beta": True}, [], "2.0"),
        ({"open_to_fix": 1}, {"has_prerelease": True}, [], "1.5"),
        ({"is_next_number": True}, {"open_to_fix": 1}, [], "2.0"),
        ({"is_next_number": True}, {"defects": 1, "is_near": False}, [], "1.5"),
        ({"defects": 9, "is_ahead": False}, {"has_use": True}, [], None),
    ],
)
def test_the_next_release_is_the_lowest_with_the_best_kind_of_evidence(lower, higher, tried, expected):
    rows = rows_of(
        "upcoming_releases",
        "release, is_next",
        release_evidence=[evidence("1.5", **lower), evidence("2.0", **higher)],
        tried_releases=[{"release": release} for release in tried],
    )
    assert [release for release, is_next in rows if is_next] == ([expected] if expected else [])


def test_a_release_behind_a_higher_one_was_never_next_and_of_two_on_one_day_the_higher_was():
    days = {"1.0": 1, "2.0": 5, "1.1": 5, "1.2": 8, "2.1": 9}
    shipped = [
        {"release": name, "numbers": [*map(float, name.split("."))], "released_on": date(2020, month, 1)}
        for name, month in days.items()
    ]
    rows = rows_of("next_releases", shipped_releases=shipped, upcoming_releases=[{"release": "3.0", "is_next": True}])
    assert rows == [
        ("1.0", date(1970, 1, 1)),
        ("2.0", date(2020, 1, 1)),
        ("2.1", date(2020, 5, 1)),
        ("3.0", date(2020, 9, 1)),
    ]


@pytest.mark.parametrize(
    ("versions", "written", "expected"),
    [
        ({}, "log4j-1.5", ("1.5", False)),
        ({}, "2024 Q3 (v1.5)", ("1.5", False)),
        ({"aliases": {"Phoenix": "2.0"}}, " phoenix ", ("2.0", False)),
        ({"aliases": {"Phoenix": "2.0.1"}}, "Phoenix", ("2.0", False)),
        ({"aliases": {"Phoenix": "2.0-rc1"}}, "Phoenix", ("2.0", True)),
        ({"aliases": {"Alpha": "2.0"}}, "Alpha", ("2.0", False)),
        ({"aliases": {"Phoenix beta": "2.0"}}, "Phoenix beta", ("2.0", True)),
        ({"aliases": {"1.9": "2.0"}}, "1.9.3", ("2.0", False)),
        ({"aliases": {"1.2.5": "1.2.5"}}, "1.2.5", ("1.2.5", False)),
        ({"aliases": {"9.9": ""}}, "9.9", None),
        ({"granularity": "patch"}, "1.5", ("1.5.0", False)),
    ],
)
def test_a_fix_version_becomes_a_release_by_the_rules_for_any_version(versions, written, expected):
    rows = rows_of("version_lines", "release, is_early", {"versions": versions}, reports=[{"fix_versions": written}])
    assert rows == ([expected] if expected else [])


def change(day, field, old, new):
    return {"changed_at": datetime(2020, 1, day), "field": field, "old_value": old, "new_value": new}


def test_labels_and_the_tracker_s_own_type_give_the_type_of_their_day():
    changes = [
        change(2, "labels", None, "bug"),
        change(3, "labels", "bug", "bug|ui"),
        change(4, "labels", "bug|ui", "ui"),
        change(5, "own_type", None, "Bug"),
    ]
    report = {"issue_id": "1", "is_typed_by_labels": True, "labels": "crash|ui", "own_type": "Bug", "changes": changes}
    marks = [
        {"mark": mark, "meaning": "like_defect" if mark == "crash" else "defect"} for mark in ("bug", "Bug", "crash")
    ]
    turns = [change(2, "type", "other", "bug"), change(4, "type", "bug", "other"), change(5, "type", "other", "bug")]
    assert rows_of("label_types", known_reports=[report], report_marks=marks) == [("1", "bug", "crash", turns)]


def test_changes_of_type_that_an_earlier_format_stored_are_kept_while_nothing_better_is_known():
    stored = [change(2, "type", "other", "bug")]
    report = {"issue_id": "1", "is_typed_by_labels": True, "labels": "bug", "changes": stored}
    marks = [{"mark": "bug", "meaning": "defect"}]
    assert rows_of("label_types", "type_changes", known_reports=[report], report_marks=marks) == [(stored,)]


def test_a_defect_counts_by_how_it_stood_each_evening_and_a_change_that_does_not_matter_starts_no_row():
    times = [datetime(2020, 1, day, hour) for day, hour in ((1, 9), (1, 15), (3, 9), (5, 9), (20, 9))]
    releases, statuses = ["1.0", "1.1", "1.1", "1.2", "1.3"], ["new", "new", "open", "open", "open"]
    states = [
        {"issue_id": "1", "created_at": times[0], "since": since, "until": until, "is_defect": True}
        | {"release": release, "status": status, "is_ci_failure": False}
        for since, until, release, status in zip(times, [*times[1:], None], releases, statuses, strict=True)
    ]
    rows = rows_of(
        "defect_states",
        "release, known_from, known_until",
        report_states=states,
        tracker_habits=[{"groups_by_severity": True}],
        observation=[{"as_of": date(2020, 1, 10)}],
    )
    assert rows == [("1.1", date(2020, 1, 1), date(2020, 1, 5)), ("1.2", date(2020, 1, 5), None)]


def test_the_queries_read_just_the_settings_that_are_declared():
    text = " ".join(path.read_text() for path in Path(runner.__file__).parent.rglob("*.sql"))
    read = {*re.findall(r"getvariable\('(\w+)'\)", text), *re.findall(r"is_listed\(.*?, '(\w+)'\)", text)}
    assert read == {field.name for group in QuerySettings.__subclasses__() for field in fields(group)}
