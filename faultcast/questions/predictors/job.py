"""Tests each predictor against the releases' field defects."""

from dataclasses import asdict

import numpy as np

from faultcast.jobs.defect_history import read_history
from faultcast.jobs.job import RowsByTable
from faultcast.models.forecast.backtest import finished_releases
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.predictors.association import associations
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of metric_associations."""
    if not (history := read_history(connection)):
        return {}
    releases = [release for release in finished_releases(history) if history.months(release, HORIZON).complete.all()]
    metrics = [history.metrics.get(release.name, {}) for release in releases]
    if not (names := sorted(set().union(*metrics))):
        return {}
    x = np.array([[each.get(name, np.nan) for name in names] for each in metrics])
    y = np.array([history.months(release, HORIZON).defects.sum() for release in releases])
    # Anything that grows with the years goes with anything else that does. Changes between releases do not.
    ways = {"level": (x, y), "change": (np.diff(np.log1p(x), axis=0), np.diff(np.log1p(y)))}
    return {
        "metric_associations": [
            {"metric": name, "compared": way, **asdict(found)}
            for way, pair in ways.items()
            for name, found in zip(names, associations(*pair), strict=True)
            if found
        ]
    }
