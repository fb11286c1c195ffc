import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import faultcast
from tests.workspace import steady_project

PAGE = Path(__file__).parents[2] / "docs/python.md"
PROJECT, COUNTS = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)


@pytest.mark.slow
def test_the_manuals_project_example_gives_what_the_command_does(space, monkeypatch):
    files = steady_project(releases=3)
    space.write("issues.csv", files["tracker"])
    space.write("releases.csv", files["releases"])
    monkeypatch.chdir(space.folder)
    monkeypatch.setenv("FAULTCAST_HOME", str(space.home.root))
    exec(PROJECT, names := {})
    shown = space.json("forecast", "widget", "--rows", "totals")
    assert {row["release"]: row["p90"] for row in names["outlook"]} == {row["release"]: row["p90"] for row in shown}
    assert len(shown) == 3
    with pytest.raises(faultcast.UsageError, match="read-only"):
        faultcast.query("DELETE FROM issues")
    (space.folder / "issues.csv").unlink()
    with pytest.raises(faultcast.FaultcastError, match=r"widget tracker: .* no such file"):
        faultcast.run()
    assert "The source tracker is failing" in space.home.report_file("widget").read_text()


def test_the_manuals_counts_example_continues_its_steady_series():
    exec(COUNTS, names := {})
    found = names["forecasts"]["1.2"]
    assert (found.as_of, found.observed, list(found.months)) == (date(2025, 3, 31), 99, [*range(4, 13)])
    # The two releases before it drew 181 and about 205.
    assert 150 < found.total.p10 < 205 < found.total.p90 < 300
    assert found.months[9].expected < found.months[6].expected / 2
    assert names["best"].total == pytest.approx(122, rel=0.05)


@pytest.mark.parametrize(
    ("counts", "released", "message"),
    [
        ({1.1: [3]}, {1.1: "2024-01-01"}, "must be named by text"),
        ({"1.1": [3]}, {}, "no date"),
        ({"1.1": [3]}, {"1.1": "soon"}, "not a date"),
        ({"1.1": [3, -1]}, {"1.1": "2024-01-01"}, "-1 is not a whole number"),
        ({"1.1": [2.5]}, {"1.1": "2024-01-01"}, "2.5 is not a whole number"),
        ({"1.1": [None]}, {"1.1": "2024-01-01"}, "no counts"),
    ],
)
def test_wrong_counts_are_refused_with_the_cause(counts, released, message):
    with pytest.raises(faultcast.UsageError, match=message):
        faultcast.forecast_counts(counts, released)


def test_release_names_are_kept_as_given():
    found = faultcast.forecast_counts(
        {"7.0.1": [9, 8, 2], "7.0.2": [7]}, {"7.0.1": "2024-01-01", "7.0.2": "2024-03-01"}
    )
    assert {name: each.observed for name, each in found.items()} == {"7.0.1": 19, "7.0.2": 7, "next": 0}


MONTHLY = {"1.0": [31, 28, None, 24, 26, 22, 9, 4], "1.1": [38, 33]}
RELEASED = {"1.0": "2024-01-01", "1.1": "2024-07-01"}


def test_forecast_counts_takes_a_long_frame_or_a_wide_one():
    rows = [(name, month, n, RELEASED[name]) for name, own in MONTHLY.items() for month, n in enumerate(own, 1) if n]
    long = pd.DataFrame(rows[::-1], columns=["Version", "month", "count", "released"])
    wide = pd.DataFrame({name: pd.Series(own) for name, own in MONTHLY.items()})
    expected = faultcast.forecast_counts(MONTHLY, RELEASED)
    assert faultcast.forecast_counts(long) == expected
    assert faultcast.forecast_counts(wide, pd.to_datetime(pd.Series(RELEASED))) == expected
    with pytest.raises(faultcast.UsageError, match="two rows for one release and month"):
        faultcast.forecast_counts(pd.concat([long, long]))
    with pytest.raises(faultcast.UsageError, match="must be named by text"):
        faultcast.forecast_counts(long.astype({"Version": float}))


def test_each_answer_is_a_frame_and_only_those_import_pandas(space):
    home = space.add(**steady_project(releases=2)).model().home.root
    totals = faultcast.forecast("p", "totals", home=home)
    assert totals["expected"].tolist() == [row["expected"] for row in space.json("forecast", "p", "--rows", "totals")]
    for answer in (faultcast.repair, faultcast.hotspots, faultcast.beta):
        assert (answer("p", home=home).empty, len(answer("p", home=home).attrs["notes"])) == (True, 1)
    for answer in (faultcast.backtest, faultcast.metrics, faultcast.alerts):
        assert answer("p", home=home).columns[0] == "project"
    code = f"import faultcast, sys; faultcast.query('FROM issues', home={str(home)!r}); print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
