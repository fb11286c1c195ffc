from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from faultcast.models.forecast import papers, predicted
from faultcast.models.forecast.interface import Refusal
from faultcast.models.predictors import learners
from faultcast.models.predictors.association import associations
from faultcast.models.predictors.sample import sample
from tests.models.histories import history_of

SIZES = np.array([10.0, 90, 20, 80, 30, 70, 15, 85, 25, 75])
MODELS = {model.name: model for model in predicted.combinations(1)}


def with_noise(new_size):
    """Of 21 predictors, only `size` means anything."""
    noise = np.random.default_rng(1).uniform(1, 2, (len(SIZES) + 1, 20))
    rows = [
        {"size": size} | {f"noise{n}": value for n, value in enumerate(row)}
        for size, row in zip([*SIZES, new_size], noise, strict=True)
    ]
    return sample(rows[:-1], rows[-1], None)


def test_the_combinations_are_the_99_of_table_b1():
    names = [model.name for model in (*papers.combinations(0.3, 1), *MODELS.values())]
    assert len(set(names)) == 99
    assert {"E(M2)-", "ERS", "E(T6)A", "GNA", "WCS", "WLA", "G(X7)-"} <= set(names)


@pytest.mark.parametrize(
    ("learner", "relation"),
    [
        (learners.linear, lambda x: 7 + 3 * x),
        (learners.power_law, lambda x: 2 * x**1.5),
        (learners.network, lambda x: 100 + 400 * special.expit((x - 50) / 12)),
    ],
)
def test_a_regression_finds_the_planted_predictor_and_its_form(learner, relation):
    found = learner(with_noise(60.0), relation(SIZES))
    assert found.used == ("size",)
    assert found.value == pytest.approx(relation(60.0), rel=0.01)


def test_a_line_is_not_chosen_when_aic_prefers_the_mean():
    data = sample([{"x": x} for x in (1.0, 2.0, 3.0, 4.0)], {"x": 9.0}, None)
    assert learners.linear(data, np.array([5.0, 7.0, 7.0, 5.1])) == learners.Prediction(pytest.approx(6.025))


def test_a_tree_finds_the_planted_step_and_does_not_split_too_few_releases():
    path = learners.tree_path(with_noise(72.0), np.where(SIZES > 50, 500.0, 100.0))
    assert learners.prune(path, 7) == learners.Prediction(500, ("size",))
    assert learners.prune(path, 11) == learners.Prediction(300, ())


@pytest.mark.parametrize("components", [False, True])
def test_clustering_puts_a_release_with_its_like(components):
    data = sample([{"a": size, "b": size**2} for size in SIZES], {"a": 22.0, "b": 484.0}, None)
    assert learners.clustered(data, SIZES * 10, components).value == pytest.approx(200)


def test_constant_null_and_collinear_predictors_are_handled():
    rows = [{"same": 1.0, "b": 2 * x, "a": x, "gappy": x} for x in (1.0, 2.0, 3.0, 9.0)]
    del rows[0]["gappy"]
    rows[0]["rare"] = 5.0
    data = sample([{}, *rows], {"same": 1.0, "b": 8.0, "a": 4.0, "gappy": 4.0, "rare": 1.0}, None)
    assert (data.names, data.rows, data.x[0, 2]) == (("a", "b", "gappy"), [1, 2, 3, 4], 3.0)
    assert learners.linear(data, np.array([10.0, 20, 30, 90])) == learners.Prediction(pytest.approx(40), ("a",))
    assert sample(rows, {"other": 1.0}, None) is None


def planted(totals, lines):
    """Each release's defects follow an exponential curve with a = 0.3."""
    history = history_of([total * 0.3 * np.exp(-0.3 * np.arange(1, 13)) for total in totals], 12, 12)
    names = [*(release.name for release in history.releases), "next"]
    return replace(history, metrics={name: {"code_lines": value} for name, value in zip(names, lines, strict=True)})


@pytest.mark.parametrize("code", ["ELS", "ELA", "ERS", "ERA", "ENS"])
def test_a_planted_total_reaches_the_forecast(code):
    history = planted([1000, 3000, 2000, 5000, 4000], [10, 30, 20, 50, 40, 35])
    forecast = MODELS[code].forecast(history, history.next_release(), 12)
    assert forecast.months[0].expected == pytest.approx(3500 * 0.3 * np.exp(-0.3), rel=0.03)
    assert forecast.predictors.startswith("N: code_lines")


@pytest.mark.parametrize(
    ("code", "totals", "lines", "reason"),
    [
        ("ELS", [3000, 2000, 1000], [10, 20, 30, 90], "it predicts an impossible N"),
        ("ELS", [3000, 2000], [10, 20, 30], "it needs 3 earlier releases"),
        ("ERS", [3000, 2000, 1000], [5, 5, 5, 5], "no predictor is positive and varying"),
        ("E(T2)S", [3000, 2000, 1000], [10, 20, 30, 40], "it needs the source code's measures"),
    ],
)
def test_a_combination_that_cannot_forecast_says_why(code, totals, lines, reason):
    history = planted(totals, lines)
    found = MODELS[code].forecast(history, history.next_release(), 12)
    assert isinstance(found, Refusal)
    assert found.reason.startswith(reason)


def test_a_real_relation_survives_the_correction_and_agrees_with_scipy():
    random = np.random.default_rng(3)
    x = random.normal(size=(20, 145))
    y = x[:, 0] + random.normal(0, 0.2, 20)
    x[:, 1], x[3:, 2], x[:4, 3] = 1, np.nan, np.nan
    found = associations(x, y, 999)
    assert found[0].p_corrected < 0.01
    assert found[1:3] == [None, None]
    assert (found[3].releases, found[3].correlation) == (16, pytest.approx(stats.spearmanr(x[4:, 3], y[4:])[0]))


@pytest.mark.slow
def test_with_145_idle_predictors_and_nine_releases_only_the_corrected_test_keeps_its_rate():
    random = np.random.default_rng(4)
    studies = [associations(random.normal(size=(9, 145)), random.normal(size=9), 199) for _ in range(200)]
    assert np.mean([min(each.p_value for each in study) <= 0.05 for study in studies]) > 0.9
    assert 0.01 <= np.mean([min(each.p_corrected for each in study) <= 0.05 for study in studies]) <= 0.09
