"""When the next release will come, judging by how long earlier ones stayed the newest.

    log(months to the successor) ~ Logistic(centre, 0.45 * spread), or now and then with an odd gap's spread

centre and spread are the mean and deviation of the project's log gaps, each older one weighing GAP_WEIGHT_DECAY of the
next, and drawn towards PRIOR_LOG_GAP and PRIOR_SPREAD while there are few. No draw is shorter than the time
already waited.
"""

import numpy as np

from faultcast.models.forecast.history import DAYS_PER_MONTH, History
from faultcast.models.scores import Floats

# Before any history: six months, give or take a factor of e^0.5.
PRIOR_LOG_GAP = np.log(6)
PRIOR_SPREAD = 0.5
PRIOR_WEIGHT_OF_CENTRE = 0.7
PRIOR_WEIGHT_OF_SPREAD = 1.5
# Projects differ more than one project's gaps do. This is added to the variance at first, and halves with each gap.
UNKNOWN_HABIT_VARIANCE = 0.6
# Each older gap counts this share of the next: for when the next will come, and for how steady the project is.
GAP_WEIGHT_DECAY = 0.65
STEADINESS_DECAY = 0.85
FREQUENT_GAPS, FREQUENT_DAYS = 6, 35
# The chance that a project breaks with its habit, however steady that has been, and the spread of such a gap: a release
# is pulled within days, or stays the newest for years. Where reports name their release, the model's own flops and
# drift already stand for most of that. Where they count by date, nothing else does.
ODD_GAP, ODD_GAP_BY_DATE = (0.05, 1.2), (0.15, 1.8)
# Log gaps are logistic, with this scale per standard deviation. It is under the usual 0.55, since the odd gaps that
# swell the deviation have their own chance above.
_LOGISTIC_SCALE = 0.45

_LOG_GRID = np.linspace(np.log(0.03), np.log(2400), 600)


def sample_release_gaps(history: History, longer_than: float = 0.0, count: int = 200) -> Floats:
    """Return equally likely values for the months from a release to its successor, given that none has come yet."""
    centre, spread = _log_gap_distribution(history)
    odd_chance, odd_spread = ODD_GAP_BY_DATE if history.counts_by_date else ODD_GAP

    def survival(log_gap: Floats) -> Floats:
        usual, broken = (
            0.5 - 0.5 * np.tanh((log_gap - centre) / (2 * _LOGISTIC_SCALE * width)) for width in (spread, odd_spread)
        )
        return np.asarray((1 - odd_chance) * usual + odd_chance * broken)

    still_waiting = survival(np.log([max(longer_than, 0.03)]))
    chances = still_waiting * (np.arange(count) + 0.5) / count
    return np.maximum(np.exp(np.interp(-chances, -survival(_LOG_GRID), _LOG_GRID)), longer_than)


def _log_gap_distribution(history: History) -> tuple[float, float]:
    """Return the mean and deviation of the log months between releases, the latest counting most."""
    spans = {
        (release.released_on, successor)
        for release in history.releases
        if (successor := history.superseded_on(release))
    }
    days = np.array([(end - start).days for start, end in sorted(spans, reverse=True)])
    gaps = np.log(np.maximum(days / DAYS_PER_MONTH, 0.25))
    weights = GAP_WEIGHT_DECAY ** np.arange(len(gaps))
    # A project that has long shipped every few weeks is not drawn towards six months, and a steady one hardly at all.
    is_frequent = len(days) >= FREQUENT_GAPS and np.median(days[:FREQUENT_GAPS]) <= FREQUENT_DAYS
    prior_centre = np.median(gaps[:FREQUENT_GAPS]) if is_frequent else PRIOR_LOG_GAP
    unsteadiness = _variance_of(gaps) / PRIOR_SPREAD**2
    prior_weight = PRIOR_WEIGHT_OF_CENTRE * min(unsteadiness, 2)
    total_weight = weights.sum() + prior_weight
    centre = (weights @ gaps + prior_weight * prior_centre) / total_weight
    squares = weights @ (gaps - centre) ** 2 + PRIOR_WEIGHT_OF_SPREAD * PRIOR_SPREAD**2 * min(unsteadiness, 1)
    variance = squares / (weights.sum() + PRIOR_WEIGHT_OF_SPREAD) * (1 + 1 / total_weight)
    return float(centre), float(np.sqrt(variance + UNKNOWN_HABIT_VARIANCE * 0.5 ** len(gaps)))


def _variance_of(gaps: Floats) -> float:
    """Return the variance of the log gaps, the latest counting most, with the prior's as half a gap more."""
    if len(gaps) < 2:
        return PRIOR_SPREAD**2
    weights = STEADINESS_DECAY ** np.arange(len(gaps))
    squares = weights @ (gaps - np.average(gaps, weights=weights)) ** 2
    return float((squares + 0.5 * PRIOR_SPREAD**2) / (weights.sum() - 0.5))
