"""Simulates the open backlog: today's defects and those to come, closing at a pace that wanders.

    chance of staying open through a month = exp(-speed * the month's summed hazard) * (1 - share swept up)
    log speed = spread * z,  z = PERSISTENCE * last month's z + noise,  z ~ Normal(0, 1)

Young and old defects each have a speed, and the two correlate by 0.6. `spread` is how much the project's pace has
varied from quarter to quarter. Mass closings come at its past rate, and take one of their past shares.
"""

import numpy as np

from faultcast.models.repair.defects import Defects
from faultcast.models.repair.hazards import IS_OLD, ExposureTable, Hazards, days_in_bands
from faultcast.models.scores import Floats

DRAWS = 1000
SEED = 2008
# The pace's correlation from one month to the next, and what is assumed of its spread before a project shows its own.
PERSISTENCE = 0.9
PRIOR_SPREAD = np.array([0.2, 0.5])
# Mass closings a year, and the share of the backlog that one takes, before a project shows its own.
PRIOR_MASS_CLOSINGS, PRIOR_CLOSED_SHARE = 0.1, 0.2
_COHORTS = np.geomspace(1, 30_000, 30)
_ARRIVAL_POINTS = np.linspace(0.02, 0.98, 25)


def simulate(
    defects: Defects, exposure_table: ExposureTable, hazards: Hazards, arrivals: Floats, ends: Floats
) -> Floats:
    """Simulate one row of backlogs at the `ends` of the months for each row of those months' new defects."""
    random = np.random.default_rng(SEED)
    mix = (exposure_table.exposure[:4].sum(axis=0) + 1e-9) / (exposure_table.exposure[:4].sum(axis=0) + 1e-9).sum(
        axis=0
    )
    closing = (hazards.repair * mix).sum(axis=0) + hazards.dismissal
    by_age = np.eye(2)[IS_OLD] * closing[:, None]
    waiting = defects.age[defects.is_open]
    _, cohort, sizes = np.unique(np.searchsorted(_COHORTS, waiting), return_inverse=True, return_counts=True)
    ages, counts = np.bincount(cohort, waiting) / sizes, np.tile(sizes, (len(arrivals), 1))
    spread, (closings_a_year, closed_shares) = _spread(exposure_table), _mass_closings(defects)
    pace, backlog = random.standard_normal((len(arrivals), 2)), []
    for new, days in zip(arrivals.T, np.diff(ends, prepend=defects.today), strict=True):
        pace = PERSISTENCE * pace + np.sqrt(1 - PERSISTENCE**2) * random.standard_normal(pace.shape)
        speed = np.exp(spread * (pace @ [[1, 0.6], [0, 0.8]]))
        share_left = 1 - random.choice(closed_shares, len(new)) * (
            random.random(len(new)) < closings_a_year * days / 365.25
        )
        staying = np.exp(-speed @ (days_in_bands(ages, days) @ by_age).T) * share_left[:, None]
        fresh = np.exp(-speed @ (days_in_bands(0 * _ARRIVAL_POINTS, days * _ARRIVAL_POINTS) @ by_age).T)
        arrived = random.binomial(new.astype(np.int64), fresh.mean(axis=1))
        counts = np.column_stack([random.binomial(counts, staying), arrived])
        ages = np.append(ages + days, days * np.average(_ARRIVAL_POINTS, weights=fresh.mean(axis=0) + 1e-12))
        backlog.append(counts.sum(axis=1))
    return np.array(backlog, dtype=float).T


def _spread(exposure_table: ExposureTable) -> Floats:
    """Return the standard deviation of the log pace from quarter to quarter, for young defects and for old."""
    exposure, closed = (
        exposure_table.exposure.sum(axis=1),
        (exposure_table.repairs + exposure_table.dismissals).sum(axis=1),
    )
    ages = np.eye(2)[IS_OLD]
    expected = (exposure * closed.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-9)) @ ages
    misses = np.log((closed @ ages + 1) / (expected + 1)) ** 2 - 1 / (expected + 1)
    counted = expected >= 3
    return np.asarray(
        np.sqrt((np.maximum((misses * counted).sum(axis=0), 0) + 4 * PRIOR_SPREAD**2) / (counted.sum(axis=0) + 4))
    )


def _mass_closings(defects: Defects) -> tuple[float, list[float]]:
    """Return how many mass closings come a year, and the shares of the backlog that they have taken."""
    days, sizes = np.unique(np.floor(defects.ended[defects.in_mass_closing]), return_counts=True)
    backlogs = [np.count_nonzero((defects.created < day + 1) & (defects.ended >= day)) for day in days]
    years = (defects.today - defects.created.min()) / 365.25
    return (len(days) + 3 * PRIOR_MASS_CLOSINGS) / (years + 3), [*(sizes / backlogs), PRIOR_CLOSED_SHARE]
