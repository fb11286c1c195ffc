"""What the defects known on one day say of the days to come, and the backtest of that."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from faultcast.models.forecast.history import History, add_months
from faultcast.models.forecast.inflow import inflow_paths
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates
from faultcast.models.repair import backlog
from faultcast.models.repair.censored import Sample, ended_by, fit_censored
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import DISTRIBUTIONS, WEIBULL
from faultcast.models.repair.fit import TINY, Fit, best
from faultcast.models.repair.grouped import fit_grouped, in_bins
from faultcast.models.repair.hazards import Experience, Hazards
from faultcast.models.scores import Floats

FEWEST_REPAIRS = 30
TRIAL_DAYS = 90


@dataclass(frozen=True)
class Outlook:
    defects: Defects
    fit: Fit
    experience: Experience
    hazards: Hazards

    @classmethod
    def of(cls, defects: Defects) -> "Outlook | None":
        if defects.repaired.sum() < FEWEST_REPAIRS:
            return None
        sample = Sample.of(defects)
        if not (fit := best([fit_censored(distribution, sample) for distribution in DISTRIBUTIONS])):
            return None
        experience = Experience.of(defects)
        return cls(defects, fit, experience, Hazards.of(experience, fit))

    def chances(self, days: float) -> Floats:
        """For each open defect, in order."""
        waiting = self.defects.rows(self.defects.is_open)
        return self.hazards.chance(waiting.age, waiting.grade, days)

    def backlog(self, history: History, planned: tuple[date, ...] = ()) -> dict[date, Estimate]:
        """At the end of twelve calendar months, by their last days. The point forecast is the median."""
        ends = [add_months(history.today.replace(day=1), month + 1) for month in range(HORIZON)]
        arrivals = inflow_paths(history, planned)[1]
        chosen = arrivals[:: len(arrivals) // backlog.DRAWS]
        days = np.array([float(end.toordinal()) for end in ends])
        paths = backlog.simulate(self.defects, self.experience, self.hazards, chosen, days)
        return {
            end - timedelta(1): each for end, each in zip(ends, estimates(np.median(paths, axis=0), paths), strict=True)
        }

    def rival_chances(self) -> dict[str, Floats]:
        """Of a repair within TRIAL_DAYS: by the default, the censored fit alone, and the best of the paper's fits."""
        ages = self.defects.age[self.defects.is_open]
        (repaired, dismissed), later = ended_by(self.fit, ages), ended_by(self.fit, ages + TRIAL_DAYS)[0]
        chances = {
            "paced": self.chances(TRIAL_DAYS),
            "censored": (later - repaired) / np.maximum(1 - repaired - dismissed, TINY),
        }
        counts = in_bins(self.defects.age[self.defects.repaired])
        if paper := best([fit_grouped(each, counts) for each in DISTRIBUTIONS if each is not WEIBULL]):
            now, then = (1 - paper.distribution.repaired_by(days, paper.theta) for days in (ages, ages + TRIAL_DAYS))
            chances["grouped"] = 1 - then / np.maximum(now, TINY)
        return {model: np.clip(values, 0, 1) for model, values in chances.items()}
