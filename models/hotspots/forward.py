"""Forecasts from past years only, and their scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from faultcast.models.hotspots import combined, papers
from faultcast.models.hotspots.combined import CombinedFit, rescaled
from faultcast.models.hotspots.papers import Year
from faultcast.models.hotspots.poisson import poisson_error
from faultcast.models.hotspots.snapshot import YEAR, Snapshot
from faultcast.models.scores import Floats

YEARS_USED, YEAR_WEIGHT = 3, 0.6
TOP = 0.2


@dataclass(frozen=True)
class Score:
    """One year's error, and the faults in the riskiest fifth of the modules and of the lines."""

    error: float
    in_top_modules: float
    in_top_lines: float


def training_years(years: Mapping[float, Year], day: float) -> list[Year]:
    """Return the latest years that had ended by that day and do not overlap, the older counting less.

    `years` is keyed by first day.
    """
    chosen: list[Year] = []
    for start in sorted(years, reverse=True):
        if start + YEAR <= day and len(chosen) < YEARS_USED and years[start].faults.any():
            chosen.append(replace(years[start], weight=YEAR_WEIGHT ** len(chosen)))
            day = start
    return chosen


def forecasts(past: Sequence[Year], now: Snapshot, default: CombinedFit) -> dict[str, Floats]:
    """Return every model's expected faults. Each shares out last year's total."""
    potentials = {combined.NAME: default.potential(now)}
    potentials |= {name: model(past, now) for name, model in papers.MODELS.items()}
    return {name: rescaled(each, now.faults_last_year.sum() + 0.5) for name, each in potentials.items()}


def score(expected: Floats, year: Year) -> Score:
    """Score expected faults against those of a year."""
    lines = year.known.lines + 1
    return Score(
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
