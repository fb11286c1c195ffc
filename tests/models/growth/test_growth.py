import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcast.models.growth.curves import CURVES, EXPONENTIAL, GAMMA, LOGARITHMIC, POWER, WEIBULL
from faultcast.models.growth.fit import (
    METHODS,
    GrowthFit,
    NoFit,
    fit,
    gaussian_log_likelihood,
    in_intervals,
    lifetime,
    ranks,
)
from faultcast.models.scores import log_wis, theil

# Each rate is written out here from the paper, apart from the code under test.
TRUTHS = [
    (EXPONENTIAL, {"N": 40_000, "a": 0.2}, lambda t, N, a: N * a * np.exp(-a * t)),
    (
        WEIBULL,
        {"N": 40_000, "a": 2.2, "b": 0.02},
        lambda t, N, a, b: N * a * b * t ** (a - 1) * np.exp(-b * t**a),
    ),
    (
        GAMMA,
        {"N": 40_000, "a": 3, "b": 0.5},
        lambda t, N, a, b: N * b**a * t ** (a - 1) * np.exp(-b * t) / math.gamma(a),
    ),
    (POWER, {"a": 8000, "b": 0.6}, lambda t, a, b: a * b * t ** (b - 1)),
    (LOGARITHMIC, {"a": 9000, "b": 5e-5}, lambda t, a, b: a / (a * b * t + 1)),
]


def classic(reference, name):
    with (reference / "data/classic" / f"{name}.csv").open() as file:
        return tuple(float(row["count"]) for row in csv.DictReader(file))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("curve", "truth", "rate"), TRUTHS, ids=[curve.name for curve in CURVES])
def test_each_curve_recovers_its_parameters_from_simulated_counts(curve, truth, rate, method):
    ends = np.arange(1.0, 25)
    within = np.ones(1) if method == "least_squares" else (np.arange(20_000) + 0.5) / 20_000
    counts = np.random.default_rng(3).poisson(rate(ends[:, None] - 1 + within, **truth).mean(axis=1))
    found = fit(curve, method, tuple(counts.tolist()))
    assert {name: found.parameters[name] for name in truth} == pytest.approx(truth, rel=0.06)
    assert curve.from_printed(**found.parameters) == pytest.approx((found.size, *found.form))


@pytest.mark.parametrize(
    ("curve", "log_likelihood", "total", "aic"),
    [
        (EXPONENTIAL, -359.8777, 497.29, 723.7555),
        (GAMMA, -319.5695, 483.52, 645.139),
        (WEIBULL, -316.2599, 481.70, 638.5198),
    ],
)
def test_poisson_fits_of_tohma_s_data_match_rsrat(reference, curve, log_likelihood, total, aic):
    found = fit(curve, "poisson", classic(reference, "tohma"))
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)
    assert (found.total, found.aic) == pytest.approx((total, aic), abs=0.01)


def test_on_musa_s_system_1_the_exponential_fails_and_the_others_reach_their_optima(reference):
    fits = [fit(curve, "poisson", classic(reference, "sys1g")) for curve in (EXPONENTIAL, WEIBULL, GAMMA)]
    assert ranks(fits) == [None, (1, True), (2, True)]
    assert [each.log_likelihood for each in fits[1:]] == pytest.approx([-180.7612, -182.2306], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("counts", [(1, 2, 4, 8, 16), (5, 5, 5, 5, 5), (0, 0, 0, 0), (9, 0, 0, 0, 0), (3, 2)])
@pytest.mark.parametrize("curve", [EXPONENTIAL, LOGARITHMIC], ids=lambda curve: curve.name)
def test_counts_with_no_finite_optimum_do_not_converge_and_are_not_ranked(curve, counts, method):
    found = fit(curve, method, counts)
    assert isinstance(found, NoFit)
    assert ranks([found]) == [None]


@given(st.lists(st.none() | st.integers(0, 30) | st.just(10**6), max_size=20), st.sampled_from(METHODS))
def test_no_counts_crash_a_fit_or_give_a_huge_total(counts, method):
    for found in (fit(curve, method, tuple(counts)) for curve in CURVES):
        if isinstance(found, GrowthFit):
            assert np.isfinite([found.aic, *found.parameters.values()]).all()
            assert (found.total or 0) <= 50 * sum(filter(None, counts))
        else:
            assert found.reason


def test_an_unknown_month_is_left_out_not_read_as_zero():
    exact = [100 * 0.3 * math.exp(-0.3 * t) for t in range(1, 9)]
    assert fit(EXPONENTIAL, "least_squares", (exact[0], None, *exact[2:])).total == pytest.approx(100)


def test_aic_gives_the_paper_s_table():
    # OpenBSD 2.6, Weibull: a residual standard error of 3.839 on 19 degrees of freedom.
    assert 2 * 3 - 2 * gaussian_log_likelihood(3.839**2 * 19, 22) == pytest.approx(124.4, abs=0.05)


def test_curves_within_four_of_the_best_are_tied():
    fits = [GrowthFit(WEIBULL, 1, (1, 1), 9, 0, aic, 0, 0) for aic in (104.1, 100, 104)]
    assert ranks(fits) == [(3, False), (1, True), (2, True)]


def test_a_life_ends_with_the_first_three_empty_intervals():
    assert lifetime((4, 0, 0, 1, 0, None, 0, 0, 0, 7)) == (4, 0, 0, 1, 0, None, 0, 0, 0)


def test_quarters_are_whole_or_unknown():
    assert in_intervals([1, 2, 3, 4, None, 6, 7, 8, 9, 10], 3) == (6, None, 24)


def test_theil_compares_with_the_previous_count_starting_from_zero():
    assert theil(np.array([4.0, 4.0]), np.array([3.0, 7.0])) == pytest.approx(math.sqrt((1 + 9) / (9 + 16)))
    assert theil(np.ones(2), np.zeros(2)) is None


def test_the_wis_of_a_point_is_its_log_error():
    assert log_wis(np.full(7, 99.0), 9) == pytest.approx(math.log(10))
