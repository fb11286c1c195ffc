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


@cache
def load_priors(model: str) -> Priors:
    """Return one model's priors from priors.json."""
    return Priors(**json.loads(PATH.read_text(encoding="utf-8"))[model])
