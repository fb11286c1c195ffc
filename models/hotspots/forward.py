"""Forecasts from past years only, and their scores."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from faultcast.models.hotspots import combined, papers
from faultcast.models.hotspots.combined import CombinedFit, rescaled
from faultcast.models.hotspots.module_state import YEAR, ModuleState
from faultcast.models.hotspots.papers import Year
from faultcast.models.hotspots.poisson import poisson_error
from faultcast.models.scores import Floats

# For the paper's models.
YEARS_USED, YEAR_WEIGHT = 3, 0.6
TOP = 0.2


@dataclass(frozen=True)
class RankingScore:
    """One year's error, and the faults in the riskiest fifth of the modules and of the lines."""

    error: float
    in_top_modules: float
    in_top_lines: float


@dataclass(frozen=True)
class Trial:
    """One model's forecast of the year from one ordinal day. Only the default has a band, and so a coverage."""

    day: float
    model: str
    expected: float
    score: RankingScore
    cover80: float | None


def training_years(
    years: Mapping[float, Year], day: float, limit: int = YEARS_USED, fading: float = YEAR_WEIGHT
) -> list[Year]:
    """Return the latest years that had ended by that day and do not overlap, the older counting less.

    `years` is keyed by first day.
    """
    chosen: list[Year] = []
    for start in sorted(years, reverse=True):
        if start + YEAR <= day and len(chosen) < limit and years[start].faults.any():
            chosen.append(replace(years[start], weight=fading ** len(chosen)))
            day = start
    return chosen


def fit_default(years: Mapping[float, Year], day: float, priors: Mapping[str, float] | None = None) -> CombinedFit:
    """Fit the default model to the years that had ended by that day."""
    return combined.fit(training_years(years, day, combined.YEARS_USED, combined.YEAR_WEIGHT), priors)


def scored_years(years: Mapping[float, Year], first_day: float) -> dict[float, Year]:
    """Return the years that have faults, and two years of history before them."""
    return {day: year for day, year in years.items() if day - int(first_day) >= 2 * YEAR and year.faults.any()}


def backtest(
    years: Mapping[float, Year], first_day: float, priors: Mapping[str, float] | None = None
) -> Iterator[Trial]:
    """Yield each model's forecast of each scored year, from the years before it."""
    for day, year in scored_years(years, first_day).items():
        default = fit_default(years, day, priors)
        for model, expected in forecasts(training_years(years, day), year.known, default).items():
            held = coverage(default, expected, year.faults) if model == combined.NAME else None
            yield Trial(day, model, float(expected.sum()), score(expected, year), held)


def forecasts(past: Sequence[Year], now: ModuleState, default: CombinedFit) -> dict[str, Floats]:
    """Return every model's expected faults. Each shares out last year's total."""
    potentials = {combined.NAME: default.potential(now)}
    potentials |= {name: model(past, now) for name, model in papers.MODELS.items()}
    return {name: rescaled(each, now.faults_last_year.sum() + 0.5) for name, each in potentials.items()}


def score(expected: Floats, year: Year) -> RankingScore:
    """Score expected faults against those of a year."""
    lines = year.known.lines + 1
    return RankingScore(
        float(poisson_error(rescaled(expected, year.faults.sum()), year.faults)),
        _faults_found(expected, np.ones(len(lines)), year.faults),
        _faults_found(expected / lines, lines, year.faults),
    )


def coverage(default: CombinedFit, expected: Floats, faults: Floats) -> float:
    """Return how often the 80% band held, over the riskiest modules.

    The rest are mostly zeros, which any band holds.
    """
    top = np.argsort(-expected, kind="stable")[: int(np.ceil(TOP * len(expected)))]
    low, high = default.band(expected[top])
    return float(np.mean((low <= faults[top]) & (faults[top] <= high)))


def _faults_found(risk: Floats, cost: Floats, faults: Floats) -> float:
    """Count the faults found by reading the riskiest first, up to TOP of the cost. Ties are read in proportion."""
    _, level = np.unique(-np.log(risk).round(9), return_inverse=True)
    spent, found = (np.append(0, np.cumsum(np.bincount(level, values))) for values in (cost, faults))
    return float(np.interp(TOP * spent[-1], spent, found))
