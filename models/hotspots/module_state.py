"""The modules that exist on one day, and all that a model may know of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faultcast.models.scores import Floats, Integers

YEAR = 365.0
LARGE_CHANGE = 50
# For a module that only sweeping commits wrote: it is neither known to be new, nor to have been long left alone.
UNKNOWN_YEARS_OLD = 1.0
# Changes are summed in bins of age, in years, which widen as they matter less. Any decay is then one matrix product.
_BINS, _OLDEST = 80, 25.0
AGES = ((np.arange(_BINS) + 0.5) / _BINS) ** 2 * _OLDEST
WEIGHTINGS = ("touch", "lines", "log-lines", "deltas", "log-deltas")


@dataclass(frozen=True)
class Changes:
    """One row is one file's change by one commit, in order of time. `file` numbers files across their renames."""

    day: Floats
    commit: Integers
    author: Integers
    file: Integers
    added: Floats
    deleted: Floats


@dataclass(frozen=True)
class Faults:
    """One row is one file touched by one fix for one defect, in order of time.

    The tracker showed the report as a defect after day `known_from`, and through `known_until`.
    """

    day: Floats
    defect: Integers
    file: Integers
    known_from: Floats
    known_until: Floats


class Sizes(NamedTuple):
    """Each module's lines, those of them that are code, and its conditions and loops."""

    lines: Floats
    code_lines: Floats
    branches: Floats


@dataclass(frozen=True, eq=False)
class ModuleState:
    """Each module's size and history, on one day.

    `weights` has a matrix of modules by AGES for each of WEIGHTINGS, for `faults`, and for `focus`, in which a
    commit counts less the more modules it touches. `age` is the mean of its lines', and `years_old` is since its first
    change; both are in years.
    """

    lines: Floats
    code_lines: Floats
    branches: Floats
    years_old: Floats
    group: Integers
    deltas: Floats
    age: Floats
    developers: Floats
    co_change: Floats
    faults_last_year: Floats
    recent: dict[str, Floats]
    weights: dict[str, Floats]

    def damped(self, weighting: str, decay: float) -> Floats:
        """Return the sum over changes of weight * e^(-decay * years since)."""
        return np.asarray(self.weights[weighting] @ np.exp(-decay * AGES))

    @cached_property
    def predictors(self) -> dict[str, Floats]:
        """The terms of the paper's regressions, by name."""
        return {
            "lines": np.log((1 + self.lines) / 1000),
            "deltas": np.log((1 + self.deltas) / 1000),
            "age": self.age,
            "developers": np.log1p(self.developers),
            "co-change": np.log1p(self.co_change),
        }


def module_state(
    changes: Changes, faults: Faults, module_of: Integers, sizes: Sizes, group: Integers, day: float
) -> ModuleState:
    """Return the modules' histories as that day began. `module_of` has each file's module, or -1."""
    count, known = len(group), slice(np.searchsorted(changes.day, day))
    rows = np.flatnonzero(module_of[changes.file[known]] >= 0)
    keys, first, index = np.unique(
        changes.commit[rows] * count + module_of[changes.file[rows]], return_index=True, return_inverse=True
    )
    (commit, module), years = np.divmod(keys, count), (day - changes.day[rows[first]]) / YEAR
    deltas, added = np.bincount(index).astype(float), np.bincount(index, changes.added[rows])
    changed = added + np.bincount(index, changes.deleted[rows])

    def total(weights: NDArray[Any]) -> Floats:
        return np.bincount(module, weights, count).astype(float)

    faulty, when = _distinct(faults, module_of, count, day)
    amounts = (np.ones(len(keys)), changed, np.log1p(changed), deltas, np.log1p(deltas))
    cells, touches, written = _cells(module, years), total(amounts[0]), total(added)
    weights = {name: np.bincount(cells, size, count * _BINS) for name, size in zip(WEIGHTINGS, amounts, strict=True)}
    weights["faults"] = np.bincount(_cells(faulty, (day - when) / YEAR), None, count * _BINS)
    modules_touched = np.bincount(commit)[commit]
    weights["focus"] = np.bincount(cells, modules_touched**-0.5, count * _BINS)
    years_old = np.zeros(count)
    np.maximum.at(years_old, module, years)
    people = np.sort(changes.author[rows[first]] * count + module)
    return ModuleState(
        lines=sizes.lines,
        code_lines=sizes.code_lines,
        branches=sizes.branches,
        years_old=np.where(touches > 0, years_old, UNKNOWN_YEARS_OLD),
        group=group,
        deltas=total(deltas),
        # A module that only sweeping commits wrote is taken to be as old as the history.
        age=np.where(written > 0, total(added * years) / np.maximum(written, 1), years.max(initial=0)),
        developers=np.bincount(people[np.diff(people, prepend=-1) > 0] % count, None, count).astype(float),
        co_change=total(modules_touched - 1.0) / np.maximum(touches, 1),
        faults_last_year=np.bincount(faulty[when >= day - YEAR], None, count).astype(float),
        recent={
            "quarter": total(years <= 0.25),
            "large": total((years <= 0.25) & (changed >= LARGE_CHANGE)),
            "year": total(years <= 1),
        },
        weights={name: matrix.reshape(count, _BINS).astype(float) for name, matrix in weights.items()},
    )


def faults_between(faults: Faults, module_of: Integers, count: int, start: float, end: float) -> Floats:
    """Count each module's faults from day `start` up to day `end`."""
    module, when = _distinct(faults, module_of, count, end)
    return np.bincount(module[when >= start], None, count).astype(float)


def _distinct(faults: Faults, module_of: Integers, count: int, before: float) -> tuple[Integers, Floats]:
    """Return each fault's module and day. A defect counts once for a module, at the first fix that touched it."""
    is_known = (faults.day < before) & (faults.known_from < before) & (faults.known_until >= before)
    rows = np.flatnonzero(is_known & (module_of[faults.file] >= 0))
    keys, first = np.unique(faults.defect[rows] * count + module_of[faults.file[rows]], return_index=True)
    return keys % count, faults.day[rows[first]]


def _cells(module: Integers, years: Floats) -> Integers:
    return np.asarray(module * _BINS + np.minimum(np.sqrt(years / _OLDEST) * _BINS, _BINS - 1).astype(np.int64))
