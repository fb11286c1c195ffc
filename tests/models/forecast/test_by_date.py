"""Forecasts where each report counts for the newest release, against a simulated tracker's known truth."""

from datetime import date, timedelta

import numpy as np
import pytest

from faultcast.models.forecast.history import History, Release, reports_of
from faultcast.models.forecast.succession import Succession

START, DAYS, PER_DAY = date(2020, 1, 1), 1000, 4


def simulated(days_apart, share_against_previous=0.0):
    random, rows = np.random.default_rng(1), []
    releases = tuple(Release(str(n), START + timedelta(n * days_apart), n + 1) for n in range(DAYS // days_apart + 1))
    for offset in range(DAYS):
        day, newest = START + timedelta(offset), offset // days_apart + 1
        named, unnamed = random.poisson(PER_DAY * np.array([share_against_previous, 1 - share_against_previous]))
        rows += [(day, max(newest - 1, 1), named, day, None, 0, 0), (day, newest, unnamed, day, None, unnamed, 0)]
    today = START + timedelta(DAYS)
    return History(today, START, today.toordinal(), releases, reports_of(rows), counts_by_date=True)


@pytest.mark.parametrize("days_apart", [7, 30, 120])
@pytest.mark.parametrize("named", [0.0, 0.3])
def test_a_release_draws_the_inflow_of_the_time_that_it_is_the_newest(days_apart, named):
    history = simulated(days_apart, named)
    total, truth = Succession().forecast(history, history.next_release(), 12).total, PER_DAY * days_apart
    assert total.expected == pytest.approx(truth, rel=0.2)
    assert total.quantile("p10") < truth < total.quantile("p90")


def test_a_superseded_release_draws_no_more_unless_reports_name_versions():
    def still_to_come(history):
        release = history.releases[-2]
        return Succession().forecast(history, release, 12).total.expected - history.months(release, 12).defects.sum()

    assert still_to_come(simulated(120)) == pytest.approx(0, abs=1e-6)
    # Its successor has some 80 of its 120 days left.
    assert still_to_come(simulated(120, 0.3)) == pytest.approx(80 * PER_DAY * 0.3, rel=0.35)
