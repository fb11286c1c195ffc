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
