import numpy as np
import pytest
from scipy import stats

from faultcast.models.alarms.excess import DailyForecast
from faultcast.models.alarms.release import raised_by_day
from faultcast.models.forecast.history import DAYS_PER_MONTH
from faultcast.models.repair.capacity import Pace, capacity


def about(per_day, days=90):
    """A forecast that is unsure of the level by about a third."""
    return DailyForecast(per_day * np.random.default_rng(0).lognormal(0, 0.35, (1000, 1)) * np.ones(days))


def test_the_chance_under_a_sure_forecast_is_the_poisson_tail():
    excess = DailyForecast(np.full((1000, 10), 2.0)).excess(np.full(10, 3.0))
    assert (excess.observed, excess.expected, excess.ratio) == (30, 20, 1.5)
    assert excess.chance == pytest.approx(stats.poisson.sf(29, 20))


def test_asking_every_night_seldom_raises_a_release_that_follows_its_forecast():
    random, forecast = np.random.default_rng(1), about(1)
    releases = [random.poisson(random.lognormal(0, 0.35), 90).astype(float) for _ in range(100)]
    assert sum(any(raised_by_day(daily, forecast)) for daily in releases) <= 10


def test_six_times_the_reports_are_raised_in_the_first_week_and_the_alarm_ends_once_they_calm():
    states = raised_by_day(np.array([6.0] * 20 + [1.0] * 70), about(1))
    assert all(states[6:40])
    assert not any(states[55:])


def test_one_day_raises_it_only_with_many_defects():
    assert [raised_by_day(np.array([count]), about(1)) for count in (15.0, 150.0)] == [[False], [True]]


def test_a_plan_s_rates_are_the_quantiles_of_what_must_be_closed():
    # 100 too many are open, and 0 to 999 more will come in ten months.
    slow, quick = (capacity(Pace(120, 50, closed), 20, np.arange(1000.0), 10 * DAYS_PER_MONTH) for closed in (10, 200))
    assert (slow.rate_50, slow.rate_80) == (quick.rate_50, quick.rate_80) == pytest.approx((60, 90), abs=0.11)
    assert slow.chance < 0.05 < 0.8 < quick.chance
