"""The forecasts of Li, Herbsleb and Shaw (2005): a curve whose parameters are predicted from the release's metrics.

    each of N, shape and scale = f(the release's metrics)

f is one of the methods in predictors/learners.py, fitted apart for each parameter to the earlier releases' curves.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.interface import Forecast, Refusal
from faultcast.models.forecast.papers import CURVES_WITH_TOTALS, earlier_fits, forecast_from_curve
from faultcast.models.growth.curves import Curve
from faultcast.models.predictors import learners
from faultcast.models.predictors.learners import Prediction
from faultcast.models.predictors.sample import OWN, TrainingSample, sample
from faultcast.models.scores import Floats

METHODS = ("L", "C", "R", "N", *(f"T{size}" for size in range(2, 8)))
MIN_RELEASES = {"L": 3, "C": 2, "R": 3, "N": 3, "T": 1}
# A total this many times the largest seen comes from extrapolating, not from the data.
MAX_GROWTH = 100


@dataclass(frozen=True)
class Predicted:
    """A forecaster that predicts a curve's parameters from the release's metrics.

    `predictors` is S for the method's own, or A for all that the project has.
    """

    curve: Curve
    method: str
    predictors: str
    interval_months: int = 1

    @property
    def name(self) -> str:
        """Its code, such as E(T6)A."""
        method = f"({self.method})" if len(self.method) > 1 else self.method
        return f"{self.curve.name[0].upper()}{method}{self.predictors}"

    def forecast(self, history: History, release: Release, months: int) -> Forecast | Refusal:
        """Forecast by the predicted curve, or refuse if a parameter cannot be predicted."""
        letter = self.method[0]
        allowed = OWN[letter] if self.predictors == "S" else None
        if not (training := _training(history, release, self.curve, self.interval_months, allowed)):
            lacking = "source code's measures" if allowed else "predictors"
            return Refusal(f"it needs the {lacking} of this release and of an earlier one with a converged fit")
        data, parameters = training
        if len(data.rows) < MIN_RELEASES[letter]:
            return Refusal(f"it needs {MIN_RELEASES[letter]} earlier releases with a fit and predictors")
        found = [self._predict(data, parameters, column) for column in range(len(parameters))]
        if not all(found):
            return Refusal("no predictor is positive and varying" if letter == "R" else "no predictor is varying")
        names = ("N", "shape", "scale") if len(found) == 3 else ("N", "scale")
        limits = ((0, MAX_GROWTH * max(parameters[0])), *self.curve.ranges)
        values, used = [], []
        for name, prediction, (low, high) in zip(names, filter(None, found), limits, strict=True):
            if not low < prediction.value < high:
                return Refusal(f"it predicts an impossible {name}, {prediction.value:.3g}")
            values.append(prediction.value)
            used.append(f"{name}: {', '.join(prediction.used) or 'none'}")
        return replace(
            forecast_from_curve(history, release, months, self.curve, values, self.interval_months),
            predictors="; ".join(used),
        )

    def _predict(self, data: TrainingSample, parameters: "_Columns", column: int) -> Prediction | None:
        y: Floats = np.array(parameters[column])
        match self.method[0]:
            case "L":
                return learners.linear(data, y)
            case "C":
                return learners.clustered(data, y, components=self.predictors == "S")
            case "R":
                return learners.power_law(data, y)
            case "N":
                return learners.network(data, y)
        return learners.prune(_tree_path(data, parameters[column]), int(self.method[1]))


_Columns = tuple[tuple[float, ...], ...]


def combinations(interval_months: int) -> list[Predicted]:
    """Return every method for every curve that has a total, with both sets of predictors."""
    return [
        Predicted(curve, method, predictors, interval_months)
        for curve in CURVES_WITH_TOTALS
        for predictors in "SA"
        for method in METHODS
    ]


@lru_cache(maxsize=16)
def _training(
    history: History, release: Release, curve: Curve, interval_months: int, allowed: tuple[str, ...] | None
) -> tuple[TrainingSample, _Columns] | None:
    """Return the predictors, and each parameter's values over the same releases."""
    fits = earlier_fits(history, release, curve, interval_months)
    data = sample([history.metrics.get(name, {}) for name in fits], history.metrics.get(release.name, {}), allowed)
    parameters = [(fit.size, *fit.form) for fit in fits.values()]
    return (data, tuple(zip(*(parameters[row] for row in data.rows), strict=True))) if data else None


@lru_cache(maxsize=8)
def _tree_path(data: TrainingSample, y: tuple[float, ...]) -> list[tuple[int, Prediction]]:
    return learners.tree_path(data, np.array(y))
