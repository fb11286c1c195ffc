"""Alarms on a part of the defects, on counts whose truth is known."""

import numpy as np
import pytest

from faultcast.models.alarms.inflow import DAYS
from faultcast.models.alarms.slices import DAYS_BEFORE, AtAge, surges

OWN, ALL = 0, 1


def is_surge(own_times, rest_times, days, seed):
    """A component with a defect every other day, beside three a day elsewhere; each multiplied in its last days."""
    rates = np.outer([0.5, 3.0], np.ones(DAYS_BEFORE + DAYS))
    rates[:, -days:] *= [[own_times], [rest_times]]
    own, rest = np.random.default_rng(seed).poisson(rates).astype(float)
    return OWN in surges(np.array([own, own + rest]), ALL, np.ones(len(own)))


@pytest.mark.parametrize(("times", "days"), [(5, 28), (7, 14)])
def test_a_component_that_surges_for_two_or_four_weeks_is_nearly_always_raised(times, days):
    assert sum(is_surge(times, 1, days, seed) for seed in range(50)) >= 45


@pytest.mark.parametrize("times", [1, 5])
def test_a_component_that_moves_with_the_rest_of_the_project_is_not(times):
    assert [seed for seed in range(50) if is_surge(times, times, 28, seed)] == []


@pytest.mark.parametrize(
    ("serious", "total", "is_raised"),
    [(45, 80, True), (37, 54, True), (22, 80, False), (64, 320, False), (16, 20, False)],
)
def test_serious_defects_are_too_many_only_as_a_share_and_in_number(serious, total, is_raised):
    earlier = np.array([[14.0, 75], [16, 80], [20, 85]])
    assert AtAge(30, np.array([serious, total], float), earlier).is_raised(OWN, ALL) is is_raised
