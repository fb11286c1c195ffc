"""What the models assume before they see a project. benchmarks/priors.py fits priors.json to real trackers."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PATH = Path(__file__).with_name("priors.json")


@dataclass(frozen=True, eq=False)
class Priors:
    """The mean of each coefficient over projects, and the variance of each source of variation."""

    coefficients: Mapping[str, float]
    variances: Mapping[str, float]

    def scaled(self, factors: Mapping[str, float]) -> dict[str, float]:
        """Return the variances, with those whose names start with a key of `factors` multiplied by its value."""
        return {
            name: variance * next((factor for start, factor in factors.items() if name.startswith(start)), 1)
            for name, variance in self.variances.items()
        }


@dataclass(frozen=True)
class AllPriors:
    """The priors of the two models that have any."""

    succession: Priors
    inflow: Priors


@cache
def shipped_priors() -> AllPriors:
    """Return the priors in priors.json."""
    stored = json.loads(PATH.read_text(encoding="utf-8"))
    return AllPriors(**{model: Priors(**values) for model, values in stored.items()})
