import csv
import gzip
import json
from datetime import UTC, date, datetime, timedelta
from math import exp

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from faultcast.base.errors import FaultcastError
from faultcast.settings.adding import add

# Days of use:  ann 1 2 3 4 5 6, bob 1 2 3, cat 1 2, dan 1 2 3 4 5.
# Failures: ann A on days 2 and 2 (two repeats dropped), B on 4, C on 6; bob A on day 1.
LOG = """
user,version,time,signature
ann,2.0b1,2024-01-01 09:00,
ann,2.0b1,2024-01-05 09:00,A
ann,2.0b1,2024-01-05 09:50,A
ann,2.0b1,2024-01-05 10:50,A
ann,2.0b1,2024-01-05 11:51,A
ann,2.0b1,2024-01-06 09:00,
ann,2.0b1,2024-01-07 09:00,B
ann,2.0b1,2024-01-20 09:00,
ann,2.0b1,2024-01-21 09:00,C
bob,2.0b1,2024-01-05 09:10,A
bob,2.0b1,2024-01-06 09:00,
bob,2.0b1,2024-01-06 19:00,
bob,2.0b1,2024-01-08 09:00,
cat,2.0b1,2024-01-02 09:00,
cat,2.0b1,2024-01-03 09:00,
dan,2.0b1,2024-01-01 09:00,
dan,2.0b1,2024-01-02 09:00,
dan,2.0b1,2024-01-03 09:00,
dan,2.0b1,2024-01-04 09:00,
dan,2.0b1,2024-01-05 09:00,
cat,2.0b2,2024-01-25 09:00,
cat,2.0b2,2024-01-26 09:00,
"""
METRICS = "SELECT users, ttff, far, ofr, mtbf, avt, ttff_censored, far_common FROM beta_metrics"


def test_each_metric_is_as_worked_by_hand(space):
    space.add(usage=LOG).model()
    ((users, ttff, far, ofr, mtbf, avt, censored, common),) = space.rows(
        f"{METRICS} WHERE version = '2.0b1' AND window_days = 5"
    )
    assert (users, ttff) == (4, 1 * 1 / 4 + 2 * 1 / 4)
    assert far == common == pytest.approx(2 / 4 * 1 + 3 / 4 * 2 / 3 + 1 * 1 / 3)
    # Four users reached days 1 and 2, and two reached day 4.
    assert ofr == pytest.approx((2 * exp(-1 / 4) + exp(-1 / 2) + 2) / 5)
    assert (mtbf, avt) == ((5 + 3 + 2 + 5) / 4, 15 / 4)
    assert censored == pytest.approx(1 + 3 / 4 + 3 * (3 / 4 * 2 / 3))
    assert space.rows("SELECT far, mtbf FROM beta_metrics WHERE version = '2.0b1' AND window_days = 10") == [
        pytest.approx((2 / 4 + 3 / 4 * 3 / 4 + 3 / 4 * 2 / 4 + 1 / 4, 16 / 5))
    ]
    # A flawless beta of two days has the best corrected TTFF. What adds up over five days is not known yet.
    assert space.rows(f"{METRICS} WHERE version = '2.0b2' AND window_days = 5") == [
        (1, None, None, 1, None, None, 5, None)
    ]
    assert space.rows("SELECT release, moved_on, failures, repeats, signatures FROM beta_versions") == [
        ("2.0", 1, 5, 2, 3),
        ("2.0", 0, 0, 0, 0),
    ]
    assert space.column("SELECT moved_to FROM beta_users WHERE moved_to IS NOT NULL") == ["2.0b2"]
    # 2.0b2 is two days old, and 2.0b1 had no failure in its first two.
    assert space.rows("SELECT version, age_days, value FROM beta_comparisons WHERE metric = 'ofr'") == [
        ("2.0b1", 2, 1),
        ("2.0b2", 2, 1),
    ]
    said = space.cli("beta", "p").words
    assert "it needs 9 whose field defects are known, and has 0 at 6 months" in said
    assert len(space.json("beta", "p")) == 12


@pytest.mark.slow
def test_nothing_after_as_of_counts(space):
    cut = "\n".join(line for line in LOG.split("\n") if not line[10:].startswith("2024-01-2"))
    space.add(usage=LOG).add("q", usage=cut).model(as_of=date(2024, 1, 19)).model("q", date(2024, 1, 19))
    whole, short = (space.rows(f"{METRICS} WHERE project = '{name}'") for name in "pq")
    assert whole == short
    assert len(whole) == 6


@pytest.mark.slow
def test_release_metrics_use_only_the_days_before_the_release(space):
    space.add(usage=LOG, releases="version,released\n2.0,2024-01-06").model()
    assert space.rows("SELECT family, value FROM release_metrics WHERE release = '2.0' AND metric = 'mtbf'") == [
        ("usage", (2 + 1 + 2 + 5) / 3)
    ]


def test_user_ids_reach_no_file(space):
    space.add(usage=LOG.replace("ann,", "annabel@example.org,")).model()
    stored = [str(pq.read_table(path).to_pylist()) for path in space.home.root.rglob("*.parquet")]
    assert any("2.0b1" in text for text in stored)
    assert not any("annabel" in text for text in stored)


@pytest.mark.slow
def test_a_log_of_failures_alone_gives_counts_and_says_why(space):
    space.add(usage="\n".join(line for line in LOG.split("\n") if not line.endswith(","))).model()
    assert space.rows("SELECT DISTINCT users, ttff, far, ofr, mtbf, avt FROM beta_metrics") == [(2, *[None] * 5)]
    said = space.cli("beta", "p").words
    assert "failures but no usage rows" in said
    assert "A 2 3" in said


@pytest.mark.slow
def test_the_real_android_log_is_refused_for_its_missing_version(space, reference):
    log = reference / "data/android-crash-events/events.csv.gz"
    assert "it has no version column" in space.cli("add", "a", "--usage", log, status=2).words
    space.cli("add", "a", "--usage", log, "--column", "version=os_version")
    space.load("a")
    assert space.rows("SELECT (SELECT count(*) FROM rejects), sum(failures + repeats) FROM beta_versions") == [
        (1517, 9933 - 1517)
    ]


def events(count):
    start = datetime(2024, 3, 1, tzinfo=UTC)
    return [(n % 7, "3.1", start + timedelta(minutes=97 * n), None if n % 5 else f"f{n % 3}") for n in range(count)]


@pytest.mark.slow
def test_every_format_and_a_crash_reporters_own_columns_read_alike(space):
    rows, names = events(3000), ["user", "version", "time", "signature"]
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    space.write("plain.csv", [names, *rows])
    space.write("epoch.csv", [names, *((u, v, int(t.timestamp()), s) for u, v, t, s in rows)])
    space.write("lines.json", "\n".join(json.dumps(dict(zip(names, row, strict=True)), default=str) for row in rows))
    pq.write_table(pa.table(columns | {"version": [3.1] * len(rows)}), space.folder / "typed.parquet")
    with gzip.open(space.folder / "socorro.gz", "wt") as file:
        crashes = ((u, v, f"{t:%Y%m%d%H%M}", s or "\\N") for u, v, t, s in rows)
        csv.writer(file, delimiter="\t").writerows([["who", "version", "client_crash_date", "signature"], *crashes])
    for name in ("plain.csv", "epoch.csv", "lines.json", "typed.parquet", "socorro.gz"):
        named = {"user": "who"} if name == "socorro.gz" else {}
        add(space.home, name, {"usage": {"location": str(space.folder / name), "columns": named}})
        space.load(name)
    found = "SELECT project, version, count(*), sum(len(failure_days)), max(last_seen_at) FROM beta_users GROUP BY ALL"
    (same,) = {row[1:] for row in space.rows(found)}
    assert (same[:2], same[3]) == (("3.1", 7), rows[-1][2].replace(tzinfo=None))
    assert space.column("SELECT failures FROM beta_versions") == [600] * 5


@pytest.mark.slow
def test_a_folder_of_daily_files_grows_and_a_damaged_one_loses_nothing(space):
    (folder := space.folder / "logs").mkdir()
    for day in (2, 13):
        space.write(f"logs/{day}.csv", f"user,version,time\nann,1.0,{day:02}/03/2024\n,1.0,{day:02}/03/2024")
    space.write("logs/quiet.csv", "")
    space.write("logs/README", "These are the logs.")
    add(space.home, "p", {"usage": {"location": str(folder)}})
    space.load()
    assert space.column("SELECT days FROM beta_users") == [[date(2024, 3, 2), date(2024, 3, 13)]]
    assert space.column("SELECT position FROM rejects") == ["13.csv, line 3", "2.csv, line 3", "README"]
    space.write("logs/14.csv", "user,version,time\nann,1.0,14/03/2024")
    assert space.load().column("SELECT days_used FROM beta_users") == [3]
    space.write("logs/13.csv", "<html>Bad gateway</html>")
    with pytest.raises(FaultcastError, match=r"13\.csv: it is HTML"):
        space.load()
    space.cli("run", status=1)
    assert space.column("SELECT days_used FROM beta_users") == [3]


@pytest.mark.slow
def test_a_few_lucky_testers_do_not_make_a_beta_better_and_the_salt_changes_nothing(space):
    rows = [
        [user, "1.0", f"2024-01-0{day}", "A" * ((user + day * day) % 7 == 0)] for user in range(60) for day in (1, 2)
    ]
    rows += [[user, "1.1", f"2024-03-0{day}", ""] for user in range(5) for day in (1, 2)]
    for name in "pq":
        space.add(name, usage=[["user", "version", "time", "signature"], *rows]).model(name)
    assert "it cannot be told from the earlier version" in space.cli("beta", "p").words
    first, second = (space.rows(f"SELECT low, high FROM beta_intervals WHERE project = '{name}'") for name in "pq")
    assert first == second
