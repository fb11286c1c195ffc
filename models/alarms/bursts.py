"""Tells an import or a burst of spam, which lasts a few days at most, from a lasting rise in reports."""

import numpy as np

from faultcast.models.scores import Floats

MAX_BURST_DAYS = 3
# A burst's day has at least this many reports, and this many times those of the busiest day that cannot be one.
MIN_REPORTS, MIN_RATIO = 10, 3.0


def is_burst(daily: Floats, expected: Floats) -> np.typing.NDArray[np.bool_]:
    """Say of each day whether it is a burst. `expected` has the reports that each day should have drawn."""
    busiest_usual = np.sort(daily)[-MAX_BURST_DAYS - 1] if len(daily) > MAX_BURST_DAYS else 0
    return np.asarray(daily >= np.maximum(MIN_RATIO * np.maximum(expected, busiest_usual), MIN_REPORTS))
