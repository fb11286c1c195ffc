"""Fits a growth curve to counts per interval. A curve with no finite optimum is a result, not an error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from scipy import special

from faultcast.models.growth.curves import CURVES, Curve
from faultcast.models.memo import remembered
from faultcast.models.scores import Floats, theil

Method = Literal["least_squares", "poisson"]
METHODS: tuple[Method, ...] = ("least_squares", "poisson")

# The paper's rough 95% band around an AIC.
AIC_TIE = 4.0
# A total this many times what was seen rests on the curve's form alone, not on the data.
MAX_EXTRAPOLATION = 50.0
# The paper ends a release's life at this many empty intervals in a row (its appendix C).
EMPTY_RUN = 3


@dataclass(frozen=True)
class GrowthFit:
    """A converged curve. `form` has its parameters besides the size."""

    curve: Curve
    size: float
    form: tuple[float, ...]
    intervals: int
    log_likelihood: float
    aic: float
    residual_error: float | None
    theil: float | None

    @property
    def total(self) -> float | None:
        """The defects over all time, or None for a curve with no limit."""
        return self.size if self.curve.has_total else None

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, as the paper's formulas name them."""
        return self.curve.printed(self.size, *self.form)


@dataclass(frozen=True)
class NoFit:
    """Why a curve could not be fitted."""

    curve: Curve
    reason: str


@lru_cache(maxsize=1024)
def fit(curve: Curve, method: Method, counts: tuple[float | None, ...]) -> GrowthFit | NoFit:
    """Fit a curve to counts by interval.

    `counts[i]` belongs to interval i + 1, and is None where that was not observed.
    """
    found = _fit_fields(curve.name, method, lifetime(counts) if method == "least_squares" else counts)
    if "reason" in found:
        return NoFit(curve, **found)
    found = found | {"form": tuple(found["form"])}
    return GrowthFit(curve, **found)


# Backtests ask for the same finished release at every origin, and every night.
@remembered
def _fit_fields(curve_name: str, method: Method, counts: tuple[float | None, ...]) -> dict[str, Any]:
    found = _fit(next(curve for curve in CURVES if curve.name == curve_name), method, counts)
    return {name: value for name, value in vars(found).items() if name != "curve"}


def _fit(curve: Curve, method: Method, counts: tuple[float | None, ...]) -> GrowthFit | NoFit:
    ages = np.array([age for age, count in enumerate(counts, 1) if count is not None], dtype=float)
    seen = np.array([count for count in counts if count is not None], dtype=float)
    parameters = len(curve.ranges) + 1
    if len(seen) <= parameters:
        return NoFit(curve, f"it needs {parameters + 1} complete intervals and has {len(seen)}")
    if not seen.any():
        return NoFit(curve, "no defects were reported")
    with np.errstate(all="ignore"):
        return _Problem(curve, method, ages, seen).solve()


def lifetime(counts: tuple[float | None, ...]) -> tuple[float | None, ...]:
    """Return the counts up to the first EMPTY_RUN empty intervals in a row."""
    for end in range(EMPTY_RUN, len(counts) + 1):
        if counts[end - 1] == 0 and counts[end - EMPTY_RUN : end] == (0,) * EMPTY_RUN:
            return counts[:end]
    return counts


def in_intervals(monthly: Sequence[float | None], months: int) -> tuple[float | None, ...]:
    """Sum monthly counts into longer intervals. An interval with an unknown month is unknown."""
    if months == 1:
        counts = [None if count is None else float(count) for count in monthly]
    else:
        groups = [monthly[start : start + months] for start in range(0, len(monthly) - months + 1, months)]
        counts = [None if None in group else float(sum(filter(None, group))) for group in groups]
    while counts and counts[-1] is None:
        counts.pop()
    return tuple(counts)


def expected_counts(curve: Curve, method: Method, ages: Floats, *form: float | Floats) -> Floats:
    """Return what a curve of size 1 gives for the intervals that end at `ages`."""
    if method == "least_squares":
        return curve.rate(ages, *form)
    # Far in the tail the difference rounds to nothing, which would make one late report impossible.
    difference = curve.cumulative(ages, *form) - curve.cumulative(ages - 1, *form)
    return np.where(difference > 1e-10, difference, curve.rate(ages - 0.5, *form))


def ranks(fits: Sequence[GrowthFit | NoFit]) -> list[tuple[int, bool] | None]:
    """Return each converged fit's place by AIC, and whether it ties with the best."""
    aics = sorted(each.aic for each in fits if isinstance(each, GrowthFit))
    return [
        (aics.index(each.aic) + 1, each.aic - aics[0] <= AIC_TIE) if isinstance(each, GrowthFit) else None
        for each in fits
    ]


@cache
def _grid(curve: Curve) -> Floats:
    axes = [np.linspace(math.log(low), math.log(high), 42)[1:-1] for low, high in curve.ranges]
    return np.stack([axis.ravel() for axis in np.meshgrid(*axes)])


@lru_cache(maxsize=2000)
def _on_grid(curve: Curve, method: Method, age: float) -> Floats:
    """Return one interval's count at each point of the grid. Every fit starts from the same few."""
    return expected_counts(curve, method, np.array([age]), *np.exp(_grid(curve)))


@dataclass(frozen=True)
class _Problem:
    """Both methods minimise a sum of squares: Poisson's are the deviance residuals."""

    curve: Curve
    method: Method
    ages: Floats
    seen: Floats

    def solve(self) -> GrowthFit | NoFit:
        from scipy import optimize

        units = np.column_stack([_on_grid(self.curve, self.method, age) for age in self.ages.tolist()])
        start = _grid(self.curve)[:, np.argmin(np.sum(self._residuals_of(units) ** 2, axis=-1))]
        found, *_ = optimize.leastsq(self._residuals, start, full_output=True, ftol=1e-13, xtol=1e-11)
        size, fitted = self._fitted(self._unit(found))
        reason = self._degeneracy(found, float(size[0]))
        return NoFit(self.curve, reason) if reason else self._result(float(size[0]), found, fitted)

    def _unit(self, log_form: Floats) -> Floats:
        return expected_counts(self.curve, self.method, self.ages, *np.exp(log_form))

    def _fitted(self, unit: Floats) -> tuple[Floats, Floats]:
        if self.method == "poisson":
            size = self.seen.sum() / unit.sum(axis=-1, keepdims=True)
        else:
            size = (unit * self.seen).sum(axis=-1, keepdims=True) / (unit * unit).sum(axis=-1, keepdims=True)
        return size, size * unit

    def _residuals(self, log_form: Floats) -> Floats:
        return self._residuals_of(self._unit(log_form))

    def _residuals_of(self, unit: Floats) -> Floats:
        _, fitted = self._fitted(unit)
        residuals = self.seen - fitted
        if self.method == "poisson":
            residuals = np.sign(residuals) * np.sqrt(np.abs(2 * special.kl_div(self.seen, fitted)))
        return np.where(np.isfinite(residuals), residuals, 1e6 * (1 + self.seen.sum()))

    def _degeneracy(self, log_form: Floats, size: float) -> str | None:
        low, high = np.log(self.curve.ranges).T
        if self.curve.has_total and not size <= MAX_EXTRAPOLATION * self.seen.sum():
            return "the total grows without bound: the counts do not rise and fall as this curve can"
        if not (np.all((low < log_form) & (log_form < high)) and math.isfinite(size)):
            return "a parameter runs to zero or infinity: the counts do not rise and fall as this curve can"
        # On a ridge that runs off to a limit, the search stops only because the slope has become too small.
        nudges = 1e-4 * np.eye(len(log_form))
        slopes = np.array([self._residuals(log_form + nudge) - self._residuals(log_form - nudge) for nudge in nudges])
        flattest = np.linalg.svd(slopes / 2e-4, compute_uv=False)[-1]
        height = np.sum(self.seen**2) if self.method == "least_squares" else np.sum(self.seen)
        if flattest**2 < 1e-7 * height:
            return "the counts do not determine the parameters"
        return None

    def _result(self, size: float, log_form: Floats, fitted: Floats) -> GrowthFit:
        intervals, parameters = len(self.seen), len(log_form) + 1
        squares = float(np.sum((self.seen - fitted) ** 2))
        if self.method == "poisson":
            likelihood = float(np.sum(special.xlogy(self.seen, fitted) - fitted - special.gammaln(self.seen + 1)))
        else:
            likelihood = gaussian_log_likelihood(squares, intervals)
        return GrowthFit(
            self.curve,
            size,
            tuple(np.exp(log_form).tolist()),
            intervals,
            likelihood,
            aic=2 * parameters - 2 * likelihood,
            residual_error=math.sqrt(squares / (intervals - parameters)),
            theil=theil(fitted, self.seen),
        )


def gaussian_log_likelihood(squares: float, intervals: int) -> float:
    """Return the log likelihood behind the paper's AIC tables, which its printed formula does not give.

    The floor keeps an exact fit finite.
    """
    return -intervals / 2 * (math.log(2 * math.pi * max(squares / intervals, 1e-12)) + 1)
