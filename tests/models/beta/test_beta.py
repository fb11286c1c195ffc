import numpy as np
import pytest
from scipy import stats

from faultcast.models.beta import permutation, prediction, regression, structure
from faultcast.models.beta.metrics import GroupCounts, UsageLog, UserDays


def simulated(random, versions, effect):
    """Seven correlated metrics, and negative binomial defects that fall with the third."""
    x = 10 + random.normal(size=(versions, 1)) + random.normal(size=(versions, 7))
    return x, random.poisson(100 * np.exp(-effect * (x[:, 2] - 10)) * random.gamma(12, 1 / 12, versions)).astype(float)


def test_the_fit_is_that_of_statsmodels():
    x = np.array([[0.3, 0.9, 0.1, 0.7, 0.5, 0.2, 0.8, 0.4, 1, 0.6, 0, 0.35], [5, 3, 8, 4, 9, 2, 7, 6, 1, 5, 4, 3]]).T
    y = np.array([31, 140, 9, 52, 44, 37, 61, 18, 230, 95, 14, 22.0])
    full, null = regression.fit(x, y), regression.fit(x[:, :0], y)
    # From NegativeBinomial in statsmodels 0.15, whose errors come from the observed information.
    assert [*full.coefficients().values()] == [
        pytest.approx(pair, rel=0.04) for pair in [(2.4827, 0.3371), (-0.0873, 0.0424)]
    ]
    assert (full.dispersion, full.log_likelihood, null.log_likelihood) == pytest.approx(
        (0.08728, -48.9580, -61.4595), rel=2e-3
    )
    assert regression.likelihood_ratio(full, null) == pytest.approx(3.72e-06, rel=0.01)
    assert regression.mcfadden(full, null) == pytest.approx(0.20341, abs=1e-4)


def test_the_regression_recovers_a_planted_effect():
    x, y = simulated(np.random.default_rng(1), 300, 0.5)
    found = regression.fit(x[:, :5], y)
    assert [pair[0] for pair in found.coefficients().values()] == pytest.approx([0, 0, -0.5, 0, 0], abs=0.05)
    assert found.dispersion == pytest.approx(1 / 12, rel=0.25)


def test_the_permutation_test_finds_it_with_the_papers_18_versions():
    x, y = simulated(np.random.default_rng(2), 18, 0.5)
    found = permutation.corrected_p_values([x[:, [i]] for i in range(7)], y[:, None])[:, 0]
    assert found.argmin() == 2
    assert found[2] < 0.01


@pytest.mark.slow
def test_with_no_effect_the_permutation_test_keeps_its_rate_and_the_likelihood_ratio_does_not():
    random, permuted, by_ratio = np.random.default_rng(3), [], []
    for _ in range(400):
        x, y = simulated(random, 18, 0)
        defects = np.column_stack([y, y + random.poisson(y / 2)])
        defects[-3:, 1] = np.nan
        designs = [x[:, :5], *(x[:, [i]] for i in range(7))]
        permuted.append(permutation.corrected_p_values(designs, defects, 199).min() <= 0.05)
        by_ratio.append(regression.likelihood_ratio(regression.fit(x[:, :5], y), regression.fit(x[:, :0], y)) <= 0.05)
    assert np.mean(permuted) == pytest.approx(0.05, abs=0.025)
    assert np.mean(by_ratio) > 0.09


@pytest.mark.parametrize("model", prediction.PREDICTORS)
@pytest.mark.parametrize(("versions", "effect"), [(9, 0), (18, 0.5)])
def test_the_bands_hold_for_a_new_version(model, versions, effect):
    random, held = np.random.default_rng(4), []
    for _ in range(300):
        x, y = simulated(random, versions + 1, effect)
        found = prediction.PREDICTORS[model](x[:-1], y[:-1], x[-1], np.array([0.025, 0.1, 0.9, 0.975]))
        held.append((found[1] <= y[-1] <= found[2], found[0] <= y[-1] <= found[3]))
    within80, within95 = np.mean(held, axis=0)
    assert 0.74 <= within80 <= 0.9
    assert within95 >= 0.91


@pytest.mark.parametrize("y", [np.zeros(9), np.full(9, 7.0), np.array([0.0] * 8 + [500])])
@pytest.mark.parametrize("model", prediction.PREDICTORS)
def test_degenerate_counts_and_metrics_still_give_an_ordered_band(model, y):
    x = np.ones((10, 7))
    x[:, 0] = x[:, 1] = np.arange(10)
    low, high = prediction.PREDICTORS[model](x[:-1], y, x[-1], np.array([0.1, 0.9]))
    assert 0 <= low < high < np.inf


def test_varimax_is_that_of_statsmodels():
    turned = structure.varimax(np.array([[0.8, 0.4], [0.7, 0.5], [0.6, -0.6], [0.5, -0.3]]))
    assert np.sort(np.abs(turned)) == pytest.approx(
        np.sort(np.abs([[0.8764, -0.1787], [0.8594, -0.0383], [0.1021, -0.8424], [0.2085, -0.5446]])), abs=1e-3
    )


def test_the_scree_test_keeps_two_planted_factors_and_varimax_parts_them():
    random = np.random.default_rng(5)
    x = random.normal(size=(500, 2))[:, [0, 0, 1, 1]] + 0.2 * random.normal(size=(500, 4))
    found = structure.components(structure.standardised(x))
    assert found.shares[:2].sum() == pytest.approx(0.98, abs=0.01)
    assert sorted(found.loadings.T.round().tolist()) == [[0, 0, 1, 1], [1, 1, 0, 0]]
    assert structure.correlations(x) == pytest.approx(stats.spearmanr(x).statistic)


@pytest.mark.parametrize("users", [400, 20_000])
def test_the_bootstrap_gives_a_shares_binomial_interval_with_users_grouped_or_not(users):
    failed = np.flatnonzero(np.random.default_rng(6).random(users) < 0.3)
    failures = UserDays(failed, np.ones_like(failed))
    low, high = GroupCounts(UsageLog(UserDays(np.arange(users), np.zeros(users, int)), failures, failures)).intervals(
        5, 1
    )["ttff"]
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.3 * 0.7 / users), rel=0.12)
