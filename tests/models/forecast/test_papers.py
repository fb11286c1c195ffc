import numpy as np
import pytest

from faultcast.models.forecast import papers
from faultcast.models.forecast.interface import Refusal
from faultcast.models.growth.curves import EXPONENTIAL, WEIBULL
from tests.models.histories import history_of

AGES = np.arange(1.0, 13)


def weibull(total, shape, scale, ages=AGES):
    return total * shape / scale * (ages / scale) ** (shape - 1) * np.exp(-((ages / scale) ** shape))


def expected(forecaster, history, release=None):
    return [month.expected for month in forecaster.forecast(history, release or history.next_release(), 12).months]


# The shapes and scales of OpenBSD 2.6 to 2.8, from the paper's table 8.
OPENBSD = [(90_000, 2.70, 6.69), (60_000, 2.22, 5.33), (30_000, 2.79, 6.83)]


@pytest.fixture(scope="module")
def history():
    return history_of([weibull(*parameters).round() for parameters in OPENBSD], months_known=12)


def test_there_are_thirteen_averages_of_three_curves():
    names = [each.name for each in papers.combinations(0.3, 1)]
    assert len(set(names)) == 39
    assert {"E(M1)-", "W(M7)-", "G(X2)-", "G(X7)-"} <= set(names)


def test_a_moving_average_takes_the_mean_of_the_latest_totals_shapes_and_scales(history):
    assert expected(papers.Averaging(WEIBULL, 2), history) == pytest.approx(weibull(45_000, 2.505, 6.08), rel=0.01)


def test_smoothing_weighs_the_latest_most(history):
    mean = np.average(OPENBSD, axis=0, weights=[0.25, 0.5, 1])
    assert expected(papers.Averaging(WEIBULL, 3, smoothing=0.5), history) == pytest.approx(weibull(*mean), rel=0.01)


def test_too_few_converged_fits_give_a_reason_and_no_forecast(history):
    refusal = papers.Averaging(WEIBULL, 4).forecast(history, history.next_release(), 12)
    assert refusal == Refusal("it needs 4 earlier release(s) with a converged weibull fit, and there are 3")


def test_a_release_whose_fit_failed_is_passed_over():
    history = history_of([(1000 * np.exp(-0.3 * AGES)).round(), AGES * 10], months_apart=1, months_known=11)
    assert expected(papers.Averaging(EXPONENTIAL, 1), history) == pytest.approx(1000 * np.exp(-0.3 * AGES), rel=0.01)


def test_the_oracle_is_told_the_release_s_own_total_and_nothing_else(history):
    last = history.releases[-1]
    oracle = papers.Averaging(WEIBULL, 1).with_known_total(history, last)
    assert oracle.name == "oracle:W(M1)-"
    assert expected(oracle, history.known_on(last.released_on), last) == pytest.approx(
        weibull(30_000, 2.22, 5.33), rel=0.01
    )


def test_quarterly_fits_spread_each_quarter_over_its_months():
    quarters = 3000 * np.exp(-0.5 * np.arange(1, 7))
    history = history_of([np.repeat(quarters / 3, 3).round()], months_known=18)
    found = expected(papers.Averaging(EXPONENTIAL, 1, interval_months=3), history)
    assert found == pytest.approx(np.repeat(quarters[:4] / 3, 3), rel=0.01)
