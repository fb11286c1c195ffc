"""Daily totals, as crash services export them."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

from faultcast.models.beta.totals import DailyCounts, compare, usual_dispersion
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


APPLE = "Date,App Apple Identifier,App Version,Device,{}\n"


def test_apple_s_segments_add_up_and_a_report_by_another_breakdown_does_not(space):
    (space.folder / "store").mkdir()
    space.write("store/a.csv", APPLE.format("Sessions") + "2024-01-03,1,1.0,iPhone,14000")
    space.write("store/b.csv", APPLE.format("Sessions") + "2024-01-03,1,1.0,iPad,2800")
    space.write("store/c.csv", "Date,App Version,Territory,Sessions\n2024-01-03,1.0,FR,16800")
    space.write("store/d.csv", APPLE.format("Crashes") + "2024-01-03,1,1.0,iPhone,140")
    space.cli("add", "p", "--usage", space.folder / "store")
    assert space.read().rows("SELECT sessions, failures FROM usage_totals") == [(16800, 140)]
    assert space.rows("FROM rejects") == []


@pytest.mark.parametrize(
    ("crashes", "cause"),
    [
        ("2024-02-01,1,1.0,iPad,300", "monthly report"),
        ("2024-02-05,1,1.0,iPad,70\n2024-02-12,1,1.0,iPad,70", "weekly report"),
        ("2024-02-02,2,1.0,iPad,3", "several apps"),
    ],
)
def test_a_store_s_report_of_longer_periods_or_of_another_app_is_refused(space, crashes, cause):
    (space.folder / "store").mkdir()
    space.write(
        "store/use.csv", APPLE.format("Sessions") + "".join(f"2024-02-{d:02},1,1.0,iPad,9000\n" for d in range(1, 20))
    )
    space.write("store/crashes.csv", APPLE.format("Crashes") + crashes)
    assert cause in space.cli("add", "p", "--usage", space.folder / "store", status=2).words


def test_the_rollout_is_judged_against_the_releases_in_real_use_and_any_version_can_be_asked_about(space):
    rows = totals("date,version,sessions,crashes", lambda n: [50_000, n])
    rows += [[date(2024, 4, 6) + timedelta(day), "2.0.0_7", 60, 0] for day in range(4)]
    rows += [[date(2024, 3, 6) + timedelta(day), "1.2.9_1", 60, 30] for day in range(9)]
    said = space.add(usage=rows).model(jobs=["beta"]).cli("beta", "p").words
    assert "1.3.0 has been in use" in said
    assert "Crashes per 1,000 sessions: 0.800. Before it, 1.2.0 had 0.200, 1.1.0 had 0.200." in said
    assert "TTFF" not in said
    assert "1.2.9_1 has been in use for 9 days. Against" in space.cli("beta", "p", "--version", "1.2.9_1").words
    assert "has no version '7'" in space.cli("beta", "p", "--version", "7", status=2).words


def test_counts_that_were_sampled_and_scaled_up_are_seldom_told_apart_by_luck():
    """Simulated: one session in 29 is seen. Taken as Poisson, about two pairs in three would differ."""
    random, days, used = np.random.default_rng(0), np.arange(14.0), np.full(14, 20_000.0)
    pairs = [[DailyCounts(days, 29.0 * random.poisson(rate, 14), used) for rate in (1, 1, 4)] for _ in range(200)]
    found = [[compare(each, [first], usual_dispersion([first, each])) for each in rest] for first, *rest in pairs]
    assert sum(same != "alike" for same, _ in found) <= 10
    assert sum(worse == "worse" for _, worse in found) >= 180
