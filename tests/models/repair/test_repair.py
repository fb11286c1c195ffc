"""table2.csv has the cumulative counts of table 2 in Gokhale and Mullen (2008)."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from faultcast.models.repair import backlog, censored, factors
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import DISTRIBUTIONS, EXPONENTIAL, LOGNORMAL, LTLN, WEIBULL
from faultcast.models.repair.forecaster import RepairForecaster
from faultcast.models.repair.grouped import fit_grouped, in_bins

TABLE_2 = list(csv.DictReader(Path(__file__).with_name("table2.csv").read_text().splitlines()))
# LTLN's sigma and mu from an independent refit, and the exponential's negative log-likelihood from table 3.
PRODUCTS = {
    "B": (1.362, -2.599, 517.66),
    "C": (1.374, -2.625, 526.54),
    "G": (1.969, -3.099, 703.69),
    "M": (1.625, -2.614, 982.63),
    "N": (1.300, -3.049, 529.42),
    "S": (1.776, -2.458, 983.76),
    "T": (1.610, -2.863, 869.63),
    "U": (1.363, -2.389, 489.80),
    "Y": (1.256, -2.586, 649.73),
}


def simulated(repair_days, span=700, outcome_shares=(0.6, 0.25, 0.15), seed=1):
    """Defects arrive evenly. Those closed without a repair take a lognormal time."""
    random, count = np.random.default_rng(seed), len(repair_days)
    created, fate = np.sort(random.uniform(0, span, count)), random.choice(3, count, p=outcome_shares)
    days = np.choose(fate, [repair_days, random.lognormal(1, 1.5, count), np.inf])
    no = np.zeros(count, bool)
    return Defects(created, created + days, fate == 0, no, no, np.zeros(count, int), np.inf)


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_paper_s_products_give_its_fits(product):
    counts = np.diff([0, *(int(row[product]) for row in TABLE_2)]).astype(float)
    ltln, lognormal, exponential = (fit_grouped(each, counts) for each in (LTLN, LOGNORMAL, EXPONENTIAL))
    sigma, mu, loss = PRODUCTS[product]
    assert (np.exp(ltln.theta[1]), ltln.theta[0]) == pytest.approx((sigma, mu), abs=0.01)
    assert ltln.aic < lognormal.aic - 4
    assert -exponential.log_likelihood == pytest.approx(loss, abs=0.12 if product == "T" else 0.015)


@pytest.mark.parametrize("sigma", [0.1, 1.4, 4.0])
@pytest.mark.parametrize("days", [0.01, 30, 1e5])
def test_the_quadrature_agrees_with_an_adaptive_one(sigma, days):
    exact, _ = integrate.quad(lambda z: stats.norm.pdf(z) * np.exp(-days * np.exp(sigma * z - 3)), -9, 9, limit=200)
    assert 1 - LTLN.repaired_by(np.array([days]), np.array([-3, np.log(sigma)]))[0] == pytest.approx(exact, abs=1e-6)


def draws(distribution, count=20_000):
    random = np.random.default_rng(2)
    return {
        "ltln": ([-4, np.log(1.3)], random.exponential(1 / random.lognormal(-4, 1.3, count))),
        "lognormal": ([3.5, np.log(1.5)], random.lognormal(3.5, 1.5, count)),
        "exponential": ([-5], random.exponential(np.exp(5), count)),
        "weibull": ([4.5, np.log(1.6)], np.exp(4.5) * random.weibull(1 / 1.6, count)),
    }[distribution.name]


@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=lambda each: each.name)
def test_the_mean_and_percentiles_are_those_of_simulated_times(distribution):
    theta, days = draws(distribution, 400_000)
    found = [distribution.mean(theta), *(distribution.quantile(share, np.array(theta)) for share in (0.5, 0.9))]
    assert found == pytest.approx([days.mean(), *np.quantile(days, [0.5, 0.9])], rel=0.02)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=lambda each: each.name)
def test_a_censored_fit_recovers_what_a_fit_to_closed_defects_flatters(distribution):
    truth, days = draws(distribution)
    defects = simulated(days).known_on(700)
    fit = censored.fit_censored(distribution, censored.CensoredSample.of(defects))
    assert fit.parameters == pytest.approx(truth, abs=0.08)
    assert censored.outcome_shares(fit.theta) == pytest.approx([0.6, 0.25, 0.15], abs=0.02)
    closed_only = fit_grouped(distribution, in_bins(defects.age[defects.repaired]))
    assert distribution.quantile(0.9, closed_only.theta) < 0.8 * np.quantile(days, 0.9)


def test_the_interval_on_mu_holds_about_as_often_as_it_says():
    held = []
    for seed in range(100):
        defects = simulated(np.random.default_rng(seed + 100).lognormal(3, 1.5, 600), seed=seed).known_on(700)
        low, high = censored.fit_censored(LOGNORMAL, censored.CensoredSample.of(defects)).interval(0)
        held.append(low < 3 < high)
    assert 0.89 <= np.mean(held) < 1


def test_a_mass_closing_marked_as_fixed_does_not_move_the_fit():
    truth, days = draws(WEIBULL)
    whole = simulated(days)
    swept = (whole.created < 600) & (whole.ended > 600)
    defects = replace(
        whole, ended=np.where(swept, 600, whole.ended), is_fixed=whole.is_fixed | swept, in_mass_closing=swept
    )
    assert censored.fit_censored(
        WEIBULL, censored.CensoredSample.of(defects.known_on(700))
    ).parameters == pytest.approx(truth, abs=0.08)


def test_kaplan_meier_agrees_with_scipy():
    defects = simulated(draws(WEIBULL, 300)[1]).known_on(700)
    data = stats.CensoredData(defects.age[~defects.is_open], right=defects.age[defects.is_open])
    days = np.array([0.1, 5, 50, 500])
    assert censored.kaplan_meier(defects, days) == pytest.approx(stats.ecdf(data).sf.evaluate(days))


def test_with_a_constant_rate_the_chances_and_the_backlog_are_those_of_a_queue():
    defects = simulated(np.random.default_rng(3).exponential(50, 30_000), 1500, (1, 0, 0)).known_on(1500)
    outlook = RepairForecaster.of(defects)
    for days in (7, 30, 90):
        assert outlook.chances(days).mean() == pytest.approx(1 - np.exp(-days / 50), abs=0.02)
    # Arrivals double, from 20 a day to 40, so the backlog heads from 1,000 to 2,000.
    ends = 1500 + 30.0 * np.arange(1, 13)
    paths = backlog.simulate(defects, outlook.exposure_table, outlook.hazards, np.full((500, 12), 1200), ends)
    assert np.median(paths, axis=0) == pytest.approx(2000 - 1000 * np.exp(-(ends - 1500) / 50), rel=0.06)


def test_table_1_gives_its_variances_and_its_simulation():
    variances = [factor.log_variance for factor in factors.TABLE_1]
    # The paper prints 0.077 for the last, which its own levels do not give.
    assert variances == pytest.approx([0.094, 0.232, 0.305, 0.876, 0.121, 0.178, 0.031], abs=0.002)
    assert factors.sigma(factors.TABLE_1) == pytest.approx(1.356, abs=0.001)
    spread, gap = factors.monte_carlo(factors.TABLE_1, 50_000)
    assert (spread, gap) == (pytest.approx(1.356, abs=0.015), pytest.approx(0, abs=0.03))


def test_removing_the_only_factor_leaves_an_exponential():
    factor = factors.Factor("clarity", (0.5, 0.5), (1, 4))
    theta = np.array([-np.log(20), np.log(np.log(2))])
    assert factors.what_if(theta, factor, factor.improved(1)) == pytest.approx(
        (10 * np.log(2), 10 * np.log(10)), rel=1e-3
    )
