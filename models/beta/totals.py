"""The measures that one version's daily totals can give. Each is higher for a sounder version.

crash_free = 1 - failures / sessions
ofr        = the mean over days of exp(-users who failed / users)
mtbf       = the users of each day, summed, / failures

The intervals are from resampling the days, with Poisson noise on their failures.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from faultcast.models.beta.metrics import RESAMPLES, SEED
from faultcast.models.scores import Floats

NAMES = ("crash_free", "ofr", "mtbf")


@dataclass(frozen=True)
class DailyTotals:
    """Parallel arrays with a place for each day, counted from the version's start. What is not given is NaN."""

    day: Floats
    users: Floats
    sessions: Floats
    failures: Floats
    failed_users: Floats

    def measures(self, days: int) -> Iterator[tuple[str, float, float, float]]:
        """Yield each measure that its first days give, with its value and its 95% interval."""
        parts = (self.failures, self.sessions), (self.failed_users, self.users), (self.failures, self.users)
        for name, (failed, used) in zip(NAMES, parts, strict=True):
            known = np.flatnonzero((self.day < days) & (used > 0) & np.isfinite(failed))
            if len(known):
                random = np.random.default_rng(SEED)
                drawn = random.choice(known, (RESAMPLES, len(known)))
                resampled = _measure(name, random.poisson(failed[drawn]).astype(float), used[drawn])
                low, high = np.quantile(resampled, [0.025, 0.975], method="nearest").tolist()
                yield name, float(_measure(name, failed[known], used[known])), low, high


def _measure(name: str, failed: Floats, used: Floats) -> Floats:
    if name == "ofr":
        return np.asarray(np.exp(-failed / used).mean(axis=-1))
    with np.errstate(divide="ignore"):
        share = failed.sum(axis=-1) / used.sum(axis=-1)
        return np.asarray(np.maximum(1 - share, 0) if name == "crash_free" else 1 / share)
