"""The forecast of a release's new defects, on simulated releases whose true rate is known."""

import numpy as np
import pytest

from faultcast.models.readiness.introduced import YEAR, DefectRates, Shipped

SIZE, DEFECTS_A_YEAR = 1000.0, 200


def weekly_releases(count, age_power):
    """Each has the same defects, and the share of them fixed by a part of the year is that part to `age_power`."""
    shares = (np.arange(DEFECTS_A_YEAR) + 0.5) / DEFECTS_A_YEAR
    days = np.ceil(YEAR * shares ** (1 / age_power))
    return [Shipped(7 * week, SIZE, 7 * week + days) for week in range(count)]


def forecast_after(count, age_power):
    return DefectRates.on(7 * count, weekly_releases(count, age_power)).forecast(SIZE, caught=0)


@pytest.mark.parametrize("age_power", [0.45, 0.6, 0.9])
def test_young_releases_are_scaled_to_a_year_by_how_soon_the_project_fixes(age_power):
    assert forecast_after(20, age_power).expected == pytest.approx(DEFECTS_A_YEAR, rel=0.15)


def test_a_band_that_rests_on_young_releases_is_wider():
    young, mature = (forecast_after(count, 0.6).quantiles for count in (4, 150))
    assert young[-2] / young[1] > 1.5 * mature[-2] / mature[1]
