import tomllib
from datetime import date
from pathlib import Path

import pytest

from faultcast.questions.forecast.jobs import backtest as backtest
from faultcast.settings.reading import validate_project
from tests.workspace import Workspace, steady_project

FILES = steady_project(releases=8, per_day=1.5)


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("study")).add(**FILES).model()


def test_table_b1_has_every_combination_s_scores_or_its_reason(studied):
    rows = studied.json("backtest", "p", "--per-release")
    assert len(rows) == 99
    assert all(row["releases"] or row["reason"] for row in rows)
    best = [theil for theil in rows[0]["theil"].values() if theil]
    assert rows[0]["average"] == pytest.approx(sum(best) / len(best))
    assert rows[0]["variability"] == pytest.approx(max(best) - min(best))
    words = studied.cli("backtest", "p", "--per-release").words
    assert "Predictors chosen most often" in words
    assert "it needs the source code's measures" in words


def test_metrics_shows_each_predictor_s_corrected_test(studied):
    assert all(row["p_corrected"] >= row["p_value"] for row in studied.json("metrics", "p"))
    assert "predictors tried" in studied.cli("metrics", "p", "--detail").words
    values = {row["metric"]: row["value"] for row in studied.json("metrics", "p", "--release", "1.3")}
    assert (values["period_days"], values["commits"]) == (150, None)


@pytest.mark.slow
def test_a_release_day_backtest_is_the_forecast_of_a_run_that_never_saw_later_data(studied, space):
    day = FILES["releases"][6][1]
    known = [row for row in FILES["tracker"][1:] if row[1] < str(day)]
    space.add(tracker=[FILES["tracker"][0], *known], releases=FILES["releases"][:7])
    space.configure({"observation": {"until": date.fromordinal(day.toordinal() - 1)}}).model()
    columns = "SELECT model, expected FROM"
    then = dict(space.rows(f"{columns} forecast_totals WHERE release = 'next' AND model <> 'succession'"))
    replayed = dict(studied.rows(f"{columns} backtest_totals WHERE release = '1.6' AND origin_month = 0"))
    assert {"ELA", "E(T2)A", "ECA"} <= then.keys()
    assert then == pytest.approx({model: replayed[model] for model in then})


@pytest.mark.slow
def test_a_night_redoes_only_the_backtests_whose_inputs_changed(studied, space, monkeypatch):
    early = [row for row in FILES["tracker"][1:] if row[1] < "2020-11-25"]
    space.add(tracker=[FILES["tracker"][0], *early], releases=FILES["releases"]).model()
    redone, replay = [], backtest.replay
    monkeypatch.setattr(backtest, "replay", lambda *given: redone.append(given[1].name) or replay(*given))
    space.write("p-tracker.csv", FILES["tracker"])
    tables, whole = space.model().tables(), studied.tables()
    assert redone == ["1.6"]
    assert all(tables[name] == whole[name] for name in whole if "backtest" in name)


@pytest.mark.parametrize(("name", "kind"), [("openbsd", "gnats"), ("tomcat", "bugzilla")])
def test_an_example_project_file_is_valid(name, kind):
    text = (Path(__file__).parents[3] / f"docs/examples/{name}.toml").read_text()
    assert validate_project(tomllib.loads(text), name).tracker.kind.startswith(kind)
