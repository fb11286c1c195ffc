"""Forecasts repairs and the backlog from the defects known on one day."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from faultcast.models.forecast.history import History, add_months
from faultcast.models.forecast.inflow import inflow_paths
from faultcast.models.forecast.interface import HORIZON, Estimate, estimates_from_draws
from faultcast.models.forecast.priors import Priors
from faultcast.models.repair import backlog
from faultcast.models.repair.censored import CensoredSample, ended_by, fit_censored
from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import DISTRIBUTIONS, WEIBULL
from faultcast.models.repair.fit import TINY, RepairFit, best
from faultcast.models.repair.grouped import fit_grouped, in_bins
from faultcast.models.repair.hazards import ExposureTable, Hazards
from faultcast.models.scores import Floats

MIN_REPAIRS = 30
TRIAL_DAYS = 90


@dataclass(frozen=True)
class RepairForecaster:
    """The censored fit, and the present rates of repair and closing that start from it."""

    defects: Defects
    fit: RepairFit
    exposure_table: ExposureTable
    hazards: Hazards

    @classmethod
    def of(cls, defects: Defects) -> "RepairForecaster | None":
        """Fit to the defects, or return None if they have too few repairs."""
        if defects.repaired.sum() < MIN_REPAIRS:
            return None
        sample = CensoredSample.of(defects)
        if not (fit := best([fit_censored(distribution, sample) for distribution in DISTRIBUTIONS])):
            return None
        exposure_table = ExposureTable.of(defects)
        return cls(defects, fit, exposure_table, Hazards.of(exposure_table, fit))

    def chances(self, days: float) -> Floats:
        """Return each open defect's chance of a repair within so many days, in order."""
        waiting = self.defects.select(self.defects.is_open)
        return self.hazards.chance(waiting.age, waiting.grade, days)

    def backlog(
        self, history: History, planned: tuple[date, ...] = (), priors: Priors | None = None
    ) -> dict[date, Estimate]:
        """Forecast the backlog on the last days of twelve calendar months. The point forecast is the median."""
        ends = [add_months(history.today.replace(day=1), month + 1) for month in range(HORIZON)]
        days = np.array([float(end.toordinal()) for end in ends])
        paths = self.backlog_paths(inflow_paths(history, planned, priors)[1][:, :HORIZON], days)
        return {
            end - timedelta(1): each
            for end, each in zip(ends, estimates_from_draws(np.median(paths, axis=0), paths), strict=True)
        }

    def backlog_paths(self, arrivals: Floats, ends: Floats) -> Floats:
        """Simulate the backlog at the ordinal `ends` of some months, given draws of those months' new defects."""
        chosen = arrivals[:: len(arrivals) // backlog.DRAWS]
        return backlog.simulate(self.defects, self.exposure_table, self.hazards, chosen, ends)

    def chances_by_model(self) -> dict[str, Floats]:
        """Return the chances of a repair within TRIAL_DAYS: by the default, the censored fit and the paper's fit."""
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
