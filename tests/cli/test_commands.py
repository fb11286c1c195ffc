import csv
import io
import json
import os
import pty
import re
import subprocess
import sys
from datetime import date

import pytest

from tests.workspace import Workspace, steady_project

HOSTILE = "<script>alert(1)</script>\x1b[2J'); DROP TABLE issues; --"


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    """A project whose newest release is running three times hot, with markup in its text."""
    files = steady_project(releases=7)
    files["tracker"] += [[f"{row[0]}-{n}", *row[1:]] for row in files["tracker"] if row[2] == "1.7" for n in (1, 2)]
    files["tracker"][0].append("summary")
    files["tracker"][1].append("=HYPERLINK(1)")
    files["tracker"][2].append(HOSTILE)
    files["tracker"].append(["bad", HOSTILE])
    space = Workspace(tmp_path_factory.mktemp("ready"))
    space.add(**files, settings={"versions": {"aliases": {"1.3": "1.3 $<b>x</b>$"}}})
    assert "1 record(s) rejected" in space.cli("run").stderr
    return space


def test_the_forecast_reads_as_an_answer(ready):
    words = ready.cli("forecast", "p").words
    assert re.search(r"The next release Expect about \d+ field defects in its first 12 months \(80% band", words)
    for part in (
        "The data ends on 2020-",
        "1.7 is going badly",
        "All releases together",
        "the forecast was typically out by a factor of 1.",
    ):
        assert part in words


def test_json_and_csv_list_the_same_forecast(ready):
    rows = ready.json("forecast", "p", "--release", "next")
    assert [(row["release"], row["model"], row["month"]) for row in rows] == [
        ("next", "succession", m) for m in range(1, 13)
    ]
    saved = list(csv.DictReader(io.StringIO(ready.cli("forecast", "p", "--release", "next", "--format", "csv").stdout)))
    assert [float(row["expected"]) for row in saved] == [row["expected"] for row in rows]
    (total,) = ready.json("forecast", "p", "--release", "next", "--rows", "totals")
    assert total["expected"] == pytest.approx(sum(row["expected"] for row in rows))
    assert len(ready.json("forecast", "p", "--rows", "inflow")) == 12


def test_every_active_release_has_each_model_s_forecast_or_its_reason(ready):
    query = """SELECT release, count(*)
        FROM (SELECT release FROM forecast_totals UNION ALL SELECT release FROM forecast_refusals)
        GROUP BY 1 ORDER BY 1"""
    assert ready.rows(query) == [("1.6", 100), ("1.7", 100), ("next", 100)]
    assert ready.rows("FROM forecasts WHERE (model = 'succession') = (p50 IS NULL)") == []
    assert "needs 7 earlier release(s)" in ready.cli("forecast", "p", "--model", "E(M7)-").words


@pytest.mark.slow
def test_a_planned_date_gives_the_same_what_if_by_flag_and_by_setting(ready, space):
    ask = ("forecast", "p", "--release", "1.7", "--rows", "totals", "--next-release")
    (soon,), (late,) = ready.json(*ask, "2020-10-15"), ready.json(*ask, "2021-06-01")
    assert soon["model"] == "succession-planned"
    assert soon["expected"] < late["expected"]
    space.add(
        **steady_project(releases=2),
        settings={"forecast": {"planned_releases": [date(2018, 1, 1), date(2018, 11, 1)]}},
    ).model()
    asked = space.json("forecast", "p", "--rows", "totals", "--next-release", "2018-11-01")
    stored = space.rows("SELECT release, expected FROM forecast_totals WHERE model = 'succession-planned'")
    assert dict(stored) == pytest.approx({row["release"]: row["expected"] for row in asked})


def test_the_backtest_ranks_models_on_the_same_releases(ready):
    rows = ready.json("backtest", "p")
    assert {row["origin_month"] for row in rows} == {0, 1, 3, 6}
    ranked = [row for row in rows if row["origin_month"] == 0 and row["rank"]]
    assert len({row["releases"] for row in ranked}) == 1
    assert [row["theil"] for row in ranked] == sorted(row["theil"] for row in ranked)
    assert {row["rank"] for row in rows if re.match("oracle:|succession-planned", row["model"])} == {None}
    assert "The models are not ranked: that takes 6 releases" in ready.cli("backtest", "p").words


def test_tracker_text_stays_text(ready):
    query = "SELECT summary FROM issues WHERE summary IS NOT NULL ORDER BY created_at"
    assert [row["summary"] for row in ready.json("sql", query)] == ["=HYPERLINK(1)", HOSTILE]
    assert ready.cli("sql", query, "--format", "csv").stdout.splitlines()[1] == "'=HYPERLINK(1)"
    for words in (("sql", query), ("sql", query, "--format", "csv"), ("status",)):
        shown = ready.cli(*words).stdout
        assert "\x1b" not in shown
        assert "x1b[2J" in shown


@pytest.mark.slow
def test_a_terminal_that_is_not_unicode_gets_escapes(ready):
    assert "caf\\xe9" in ready.cli("sql", "SELECT 'caf' || chr(233) AS word", env={"PYTHONIOENCODING": "ascii"}).stdout


def test_the_report_is_one_page_with_charts_and_no_live_markup(ready):
    assert ready.cli("report", "p").stdout.strip() == str(ready.home.report_file("p"))
    page = ready.home.report_file("p").read_text()
    assert "&lt;script&gt;" in page
    assert "1.3 $&lt;b&gt;" in page
    markup, _, script = page.partition("<script>")
    assert not re.search(r'<b>|src=|href="(?!#|index.html)|url\(', markup)
    assert (script.count("</script>"), script.count("Permission")) == (1, 2)  # One script, with both licences.
    for chart in ("and the year ahead", "month by month", "on its release day", "fitted by least squares"):
        assert f"{chart}</figcaption>" in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("add", "../x", "--tracker", "p-tracker.csv"), "cannot be a project name"),
        (("add", "q"), "at least one source"),
        (("add", "q", "--tracker", "absent.csv"), "no such file"),
        (("add", "q", "--counts", "p-releases.csv"), "no count"),
        (("add", "q", "--tracker", "p-tracker.csv", "--timezone", "Mars"), "not an IANA time zone"),
        (("run", "q"), "no project 'q'"),
        (("run", "--as-of", "01/02/2020"), "YYYY-MM-DD"),
        (("forecast", "p", "--release", "9.9"), "It has: 1.1, 1.2"),
        (("forecast", "p", "--next-release", "2019-01-01"), "not after the forecast's date"),
        (("forecast", "p", "--model", "best"), "The models are"),
        (("sql", "SELECT nothing FROM issues"), "nothing"),
        (("sql", "DELETE FROM issues"), "read-only"),
        (("sql", "CREATE TABLE t (x INT)"), "read-only"),
        (("sql", "COPY issues TO 'out.csv'"), "read-only"),
    ],
)
def test_a_wrong_call_exits_2_with_its_cause(ready, words, message):
    assert message in ready.cli(*words, status=2).words
    assert ready.home.projects() == ["p"]


def test_sql_with_no_query_reads_a_pipe_or_opens_a_prompt(ready):
    assert json.loads(ready.cli("sql", "--format", "json", stdin="SELECT '1.10' AS v").stdout) == [{"v": "1.10"}]
    keyboard, terminal = pty.openpty()
    with subprocess.Popen(
        ready.command("sql", "--format", "csv"), stdin=terminal, stdout=subprocess.PIPE, text=True
    ) as prompt:
        os.write(keyboard, b"SELECT 'found ' || count(*) FROM releases;\n.quit\n")
        assert "found 7" in prompt.communicate(timeout=60)[0]


@pytest.mark.slow
def test_a_single_release_is_forecast_with_a_warning(space):
    space.add(**steady_project(releases=1)).cli("run")
    words = space.cli("forecast", "p").words
    assert "Little is known: with only 1 earlier release" in words
    assert "no track record" in words
    assert "The models are not ranked" in space.cli("backtest", "p").words


@pytest.mark.slow
def test_counts_by_interval_are_fitted_and_said_not_to_be_forecast(space):
    space.add(counts="interval,count\n1,1\n2,2\n3,4\n4,8\n5,16").cli("run")
    assert (
        space.rows("SELECT converged, total, rank FROM curve_fits WHERE curve = 'exponential'")
        == [(False, None, None)] * 2
    )
    words = space.cli("forecast", "p").words
    assert "There is no forecast" in words
    assert "Did not converge: exponential" in words


@pytest.mark.slow
def test_a_newer_lake_is_refused_by_every_command(space):
    space.add(**steady_project(releases=1)).load()
    (space.home.root / "lake/format.json").write_text('{"format": 99}')
    for words in (("run",), ("status",), ("sql", "SELECT 1")):
        assert "Upgrade faultcast" in space.cli(*words, status=1).words


def test_starting_imports_no_heavy_library():
    check = "import sys, faultcast.cli; print({'duckdb', 'numpy', 'pyarrow', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "set()\n"
