"""How forecasts are judged."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]

QUANTILES = {"p025": 0.025, "p10": 0.1, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p90": 0.9, "p975": 0.975}
LEVELS = np.array(list(QUANTILES.values()))


def theil(forecast: Floats, actual: Floats, before: float = 0.0) -> float | None:
    """Return Theil's U: the forecast's error over that of guessing each previous count. None if nothing changes."""
    return theil_of(forecast - actual, squared_changes(actual, before))


def squared_changes(actual: Floats, before: float) -> float:
    """Return the summed squared error of guessing each previous count."""
    return float(np.sum(np.diff(actual, prepend=before) ** 2))


def theil_of(errors: Floats, changes: float) -> float | None:
    """Return Theil's U from a forecast's errors, and the `squared_changes` of the same counts."""
    return math.sqrt((errors * errors).sum() / changes) if changes else None


def log_wis(quantiles: Floats, actual: float) -> float:
    """Return the weighted interval score of log(1 + count): twice the mean pinball loss over LEVELS."""
    gaps = np.log1p(quantiles) - np.log1p(actual)
    return float(2 * np.mean(gaps * ((gaps > 0) - LEVELS)))


def log_error(median: float, actual: float) -> float:
    """Return the absolute error of log(1 + count)."""
    return float(abs(np.log1p(median) - np.log1p(actual)))
