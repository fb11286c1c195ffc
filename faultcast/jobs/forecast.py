"""Forecasts each active release and the next with every model, and the tracker's inflow."""

from collections.abc import Iterator

import numpy as np

from faultcast.jobs import forecasters, outlook
from faultcast.jobs.history import read_history
from faultcast.jobs.job import Row, Rows
from faultcast.settings.sections import Project
from models.forecast.history import History
from models.forecast.interface import HORIZON
from models.forecast.succession import Succession
from warehouse.database import Connection


def run(connection: Connection, project: Project) -> Rows:
    if not (history := read_history(connection)):
        return {}
    settings = project.forecast
    rows = outlook.release_rows(history, [Succession(), *forecasters.combinations(project)])
    if planned := [day for day in settings.planned_releases if day >= history.today]:
        for table, more in outlook.planned_rows(history, planned).items():
            rows[table] += more
    return rows | {
        "inflow_forecasts": outlook.inflow_rows(history, planned),
        "release_watch": list(_watch(history)),
    }


def _watch(history: History) -> Iterator[Row]:
    """Compares each active release's first unbroken run of whole months with its release day's forecast."""
    for release in history.active():
        seen = history.months(release, HORIZON)
        if months := int(np.cumprod(seen.complete).sum()):
            band = Succession().forecast(history.on(release.released_on), release, months).total
            observed = int(seen.defects[:months].sum())
            above, below = observed > band.quantile("p90"), observed < band.quantile("p10")
            verdict = "above" if above else "below" if below else "within"
            yield {
                "release": release.name,
                "months": months,
                "observed": observed,
                "verdict": verdict,
            } | outlook.columns(band)
