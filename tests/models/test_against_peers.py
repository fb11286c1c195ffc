"""The fits and the learners, against statsmodels, lifelines and scikit-learn on the same simulated data."""

import lifelines
import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.tree import DecisionTreeRegressor

from faultcast.models.forecast import latent
from faultcast.models.growth.curves import CURVES
from faultcast.models.growth.fit import fit
from faultcast.models.hotspots.poisson import poisson_regression
from faultcast.models.predictors import learners
from faultcast.models.predictors.sample import TrainingSample
from faultcast.models.repair.censored import CensoredSample, fit_censored, kaplan_meier, outcome_shares
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import EXPONENTIAL, LOGNORMAL, WEIBULL
from faultcast.models.repair.hazards import BANDS, ExposureTable

TODAY = 1400.0


def defects_lasting(days):
    """Defects filed evenly before TODAY, each of which is repaired after so many days unless TODAY comes first."""
    created = np.linspace(0, TODAY - 1, len(days))
    no = np.zeros(len(days), dtype=bool)
    return Defects(created, created + days, ~no, no, no, no.astype(np.int64), np.inf).known_on(TODAY)


@pytest.mark.parametrize(
    ("distribution", "draw", "peer"),
    [
        (LOGNORMAL, lambda random: random.lognormal(4, 1.2, 4000), lifelines.LogNormalFitter),
        (WEIBULL, lambda random: 120 * random.weibull(0.8, 4000), lifelines.WeibullFitter),
        (EXPONENTIAL, lambda random: random.exponential(150, 4000), lifelines.ExponentialFitter),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_censored_fit_is_that_of_lifelines_where_every_defect_gets_repaired(distribution, draw, peer):
    defects = defects_lasting(draw(np.random.default_rng(1)))
    ours, theirs = fit_censored(distribution, CensoredSample.of(defects)), peer().fit(defects.age, ~defects.is_open)
    assert defects.is_open.mean() > 0.05
    assert outcome_shares(ours.theta)[0] > 0.995
    for share in (0.25, 0.5, 0.9):
        assert distribution.quantile(share, ours.parameters) == pytest.approx(theirs.percentile(1 - share), rel=0.02)


def test_kaplan_meier_is_that_of_lifelines():
    defects = defects_lasting(np.ceil(np.random.default_rng(2).lognormal(4, 2, 500)))
    days = np.array([0.5, 3, 30.5, 200, 900])
    theirs = lifelines.KaplanMeierFitter().fit(defects.age, ~defects.is_open).predict(days)
    assert kaplan_meier(defects, days) == pytest.approx(theirs.to_numpy())


@pytest.mark.slow
def test_the_rates_by_band_of_age_are_those_of_lifelines():
    defects = defects_lasting(np.random.default_rng(3).lognormal(3, 2, 3000))
    table, edges = ExposureTable.of(defects), BANDS[1:9]
    theirs = lifelines.PiecewiseExponentialFitter(edges).fit(defects.age, ~defects.is_open)
    ours = table.repairs.sum(axis=(0, 1))[: len(edges)] / table.exposure.sum(axis=(0, 1))[: len(edges)]
    assert ours == pytest.approx(1 / theirs.params_.to_numpy()[: len(edges)], rel=0.01)


def test_under_a_flat_prior_the_posterior_is_the_negative_binomial_regression_of_statsmodels():
    random = np.random.default_rng(4)
    design, exposure = sm.add_constant(random.normal(size=(60, 2))), random.uniform(0.3, 1, 60)
    counts = latent.counts_at(exposure * np.exp(design @ [3.5, 0.5, -0.3]), random)
    family = sm.families.NegativeBinomial(alpha=1 / latent.DISPERSION)
    theirs = sm.GLM(counts, design, family=family, exposure=exposure).fit()

    # The last three points are the bare coefficients.
    points = np.vstack([design, np.eye(3)])
    mean, covariance = np.zeros(63), 1e4 * points @ points.T
    ours = latent.condition(latent.linearise(counts, exposure, mean[:60], covariance[:60, :60]), mean, covariance)
    assert ours.mean == pytest.approx(theirs.params, abs=0.005)
    assert np.sqrt(np.diag(ours.covariance)) == pytest.approx(theirs.bse, rel=0.02)
    assert ours.own_weight == pytest.approx([1, 0, 0], abs=1e-3)


def test_the_marginal_likelihood_is_that_of_a_mixed_model_in_statsmodels():
    random, groups = np.random.default_rng(5), np.repeat(np.arange(8), 6)
    values = 2 + random.normal(0, 0.7, 8)[groups] + random.normal(0, 0.3, 48)
    theirs = sm.MixedLM(values, np.ones(48), groups).fit(reml=False)
    covariance = np.asarray(theirs.cov_re).item() * (groups[:, None] == groups)
    seen = latent.Observations(values, np.full(48, theirs.scale))
    ours = latent.condition(seen, np.full(48, theirs.fe_params[0]), covariance)
    # faultcast leaves out the constant, which is the same for every model that it compares.
    assert ours.log_marginal_likelihood - 24 * np.log(2 * np.pi) == pytest.approx(theirs.llf)


def test_simulated_counts_have_the_dispersion_that_statsmodels_finds():
    counts = latent.counts_at(np.full(20_000, 80.0), np.random.default_rng(6))
    level, alpha = sm.NegativeBinomial(counts, np.ones(len(counts))).fit(disp=False).params
    assert (np.exp(level), 1 / alpha) == pytest.approx((80, latent.DISPERSION), rel=0.05)


def test_the_exponential_growth_curve_is_a_poisson_regression_on_age():
    ages = np.arange(1.0, 19)
    counts = np.random.default_rng(7).poisson(70 * np.exp(-0.15 * ages))
    theirs = sm.Poisson(counts, sm.add_constant(ages)).fit(disp=False)
    ours = fit(next(curve for curve in CURVES if curve.name == "exponential"), "poisson", tuple(counts.tolist()))
    assert (ours.log_likelihood, ours.aic, -ours.parameters["a"]) == pytest.approx(
        (theirs.llf, theirs.aic, theirs.params[1])
    )


def test_the_weighted_poisson_regression_is_that_of_statsmodels():
    random = np.random.default_rng(8)
    design, weights = sm.add_constant(random.normal(size=(200, 3))), random.uniform(0.2, 1, 200)
    counts = random.poisson(np.exp(design @ [0.2, 0.6, -0.4, 0]))
    theirs = sm.GLM(counts, design, family=sm.families.Poisson(), var_weights=weights).fit()
    ours = poisson_regression(design, counts, np.zeros(4), np.full(4, 1e3), weights)
    assert ours == pytest.approx(theirs.params, abs=1e-4)


def releases_with(predictors, random):
    """Forty releases and a new one, of two kinds, whose predictors are all somewhat correlated."""
    x = random.normal(size=(41, predictors)) + 3 * random.integers(2, size=(41, 1))
    return TrainingSample(tuple("abcdefgh"[:predictors]), [*range(40)], x[:-1], x[-1]), random.lognormal(x[:-1, 0])


@pytest.mark.parametrize("seed", range(20))
def test_the_tree_is_that_of_scikit_learn(seed):
    # In a small node several predictors make the same cut, and the two libraries then choose differently.
    for predictors, min_to_split in ((1, 2), (1, 7), (4, 30)):
        data, y = releases_with(predictors, np.random.default_rng(seed))
        tree = DecisionTreeRegressor(min_samples_split=min_to_split, random_state=0).fit(data.x, y)
        own = learners.prune(learners.tree_path(data, y), min_to_split)
        assert own.value == pytest.approx(tree.predict([data.new])[0])


@pytest.mark.parametrize("components", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_clusters_are_those_of_scikit_learn(seed, components):
    data, y = releases_with(8, np.random.default_rng(seed))
    x = (np.vstack([data.x, data.new]) - data.x.mean(axis=0)) / data.x.std(axis=0)
    if components:
        x = PCA(learners.KEPT_VARIANCE, svd_solver="full").fit(x[:-1]).transform(x)
    clusters = KMeans(2, n_init=5, random_state=0).fit(x[:-1])
    expected = y[clusters.labels_ == clusters.predict(x[-1:])].mean()
    assert learners.clustered(data, y, components).value == pytest.approx(expected)
