"""The alarm of a release that is past its first year, such as a long-term one that still gets patches.

No release-day forecast reaches that far, so its last four weeks are compared with its own half-year before them:

    count ~ Poisson(28 * rate * luck),  rate ~ Gamma(n + 1, 1 / d),  luck ~ Gamma(SHAPE, 1 / SHAPE)

Here n is its defects in the d observed days of that half-year. The thresholds are those of the inflow alarm.
"""

import numpy as np

from faultcast.models.alarms import inflow
from faultcast.models.alarms.excess import DRAWS, SEED, DailyForecast, Excess
from faultcast.models.forecast.history import History, Release

USUAL_DAYS = 182
# With this shape, one month in seven is over twice the usual by luck alone, as around a patch release.
SHAPE = 1.0


def watch(history: History, release: Release) -> Excess | None:
    """Return the release's last four weeks beside its usual rate, or None if they brought too few defects to matter."""
    start = inflow.first_day(history).toordinal()
    edges, before = start + np.arange(inflow.DAYS + 1), np.array([start - USUAL_DAYS, start])
    daily = history.defects(edges, release.line)
    if daily.sum() < inflow.MIN_DEFECTS:
        return None
    random = np.random.default_rng(SEED)
    usual_defects, usual_days = history.defects(before, release.line)[0], history.observed_days(before)[0]
    rate = random.gamma(usual_defects + 1, 1 / max(usual_days, 1), (DRAWS, 1))
    luck = random.gamma(SHAPE, 1 / SHAPE, (DRAWS, 1))
    return DailyForecast(rate * luck * history.observed_days(edges)).excess(daily)
