"""Daily totals, as crash services export them."""

import math
from datetime import date, timedelta

import pytest

from faultcast.settings.reading import load_project


def totals(headings, cells):
    """Four versions of 1,000 users and 5,000 sessions a day. The last, ten days old, crashes four times as often."""
    rows = [headings.split(",")]
    for number in range(4):
        for day in range(10 if number == 3 else 30):
            crashes = (40 if number == 3 else 10) + day % 2 * 2 - 1
            rows.append(
                [date(2024, 1, 1) + timedelta(30 * number + day), f"com.acme.app2.0@1.{number}.0", *cells(crashes)]
            )
    return rows


@pytest.mark.slow
@pytest.mark.parametrize(
    ("headings", "cells", "measures"),
    [
        (
            "date,version,users,sessions,crashes,crashed users",
            lambda n: [1000, 5000, n, n],
            {"crash_free": 0.992, "ofr": math.exp(-0.04), "mtbf": 25},
        ),
        ("Day,Release,sum(session),crash_free_rate(session)", lambda n: ["5,000", 1 - n / 5000], {"crash_free": 0.992}),
        (
            "Date,App Version,Active Devices,Crash-free users",
            lambda n: [1000, f"{100 - n / 10}%"],
            {"ofr": math.exp(-0.04)},
        ),
    ],
)
def test_totals_give_the_measures_that_they_can_and_say_what_needs_a_log(space, headings, cells, measures):
    space.add(usage=totals(headings, cells)).model()
    assert load_project(space.home, "p").usage.kind == "totals"
    assert dict(space.rows("SELECT metric, value FROM beta_comparisons WHERE is_current")) == pytest.approx(
        measures, abs=1e-4
    )
    assert space.rows("SELECT version, release, verdict FROM beta_verdicts") == [("1.3.0", "1.3", "worse")]
    assert "need a log of each user" in space.cli("beta", "p", "--detail").words
    assert "worse than usual, by its field test" in space.cli("ready", "p", status=3).words


def test_rows_for_each_platform_add_up_and_a_bad_one_is_rejected(space):
    space.add(
        usage="date,version,os,sessions,crashes\n2024-01-01,1.0,a,10,1\n2024-01-01,1.0,b,30,2\n2024-01-02,1.0,a,many,1"
    )
    assert space.read().rows("SELECT sessions, failures FROM usage_totals") == [(40, 3)]
    assert "sessions 'many'" in space.column("SELECT cause FROM rejects")[0]


@pytest.mark.slow
def test_days_that_a_young_beta_s_users_have_not_reached_are_not_free_of_failures(space):
    rows = [["user", "version", "time", "signature"]]
    for day in range(15):
        rows += [
            [user, "1.0b1", f"2024-01-{day + 1:02}", "crash" * ((user + day * 4) % 100 < 4)] for user in range(100)
        ]
    space.add(usage=rows).model(jobs=["beta"])
    query = "SELECT ofr, far, avt, ttff_censored FROM beta_metrics WHERE window_days = {}"
    ((ofr, far, avt, first_failure),) = space.rows(query.format(30))
    assert (ofr, far, avt) == (pytest.approx(math.exp(-0.04)), None, None)
    # Had the 40 users who have not failed yet been taken never to, it would be 16.8.
    assert first_failure < 15.5
    assert space.rows(query.format(15))[0][2] == 15


def test_totals_without_their_crashes_are_refused_and_not_read_as_a_log_of_users(space):
    path = space.write("totals.csv", "date,version,users,sessions\n2024-03-13,1.2,1200,5300")
    assert "failures" in space.cli("add", "p", "--usage", path, status=2).words


def stored_apart(space, crashes, use):
    """Write each export in two files that overlap. Days without crashes are not listed."""
    (space.folder / "store").mkdir()
    for name, (headings, cells) in {"crashes": crashes, "use": use}.items():
        headings, *rows = totals(headings, cells)
        rows = [row for row in rows if name == "use" or row[0] != date(2024, 4, 3)]
        space.write(f"store/{name}-1.csv", [headings, *rows[:95]])
        space.write(f"store/{name}-2.csv", [headings, *rows[90:]])
    return space.folder / "store"


@pytest.mark.parametrize(
    ("crashes", "use", "day"),
    [
        (
            ("Date,App Version Code,Package Name,Daily Crashes,Daily ANRs", lambda n: ["com.acme", n, 1]),
            ("Date,App Version Code,Daily Device Installs,Active Device Installs", lambda _: [7, 1000]),
            (1000, None, 39, None),
        ),
        (
            ("Date,App Version,App Apple Identifier,Device,Crashes,Unique Devices", lambda n: [1, "iPad", n, n - 5]),
            ("Date,App Version,App Apple Identifier,Device,Sessions,Unique Devices", lambda _: [1, "iPad", 5000, 1000]),
            (1000, 5000, 39, 34),
        ),
    ],
)
def test_a_store_s_crashes_are_joined_to_its_use_and_are_refused_without(space, crashes, use, day):
    folder = stored_apart(space, crashes, use)
    refusal = space.cli("add", "p", "--usage", folder / "crashes-1.csv", status=2).words
    assert "no users or sessions column" in refusal
    assert "put both in a folder" in refusal
    space.write("store/by-country.csv", "Date,Country,Daily Device Installs\n2024-01-01,FR,3")
    space.cli("add", "p", "--usage", folder)
    query = "SELECT users, sessions, failures, failed_users FROM usage_totals WHERE day = '2024-04-{:02}'"
    assert space.model(jobs=["beta"]).rows(query.format(2)) == [day]
    assert space.rows(query.format(3))[0][2] == 0
    assert space.column("SELECT verdict FROM beta_verdicts") == ["worse"]
    assert space.column("SELECT position FROM rejects") == ["by-country.csv, its headings"]


def test_a_folder_of_crashes_alone_is_refused(space):
    folder = stored_apart(space, *[("date,version,crashes", lambda n: [n])] * 2)
    assert "none of its files gives users or sessions" in space.cli("add", "p", "--usage", folder, status=2).words


def test_an_export_whose_rows_have_moved_is_not_counted_twice(space):
    rows = totals("date,version,sessions,crashes", lambda n: [5000, n])
    space.add(usage=rows).read().write("p-usage.csv", [rows[0], *rows[:0:-1]])
    assert space.read().column("SELECT DISTINCT sessions FROM usage_totals") == [5000]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "reason"), [(lambda _: [1000, 0], "failures may not be recorded"), (lambda n: [2, 1], "takes 5 users")]
)
def test_totals_that_could_show_nothing_give_no_verdict_and_no_pass(space, cells, reason):
    space.add(usage=totals("date,version,users,crashes", cells)).model()
    assert reason in space.cli("beta", "p").words
    assert "has no verdict" in space.cli("ready", "p", status=3).words
