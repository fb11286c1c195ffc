"""Fits every curve to every release, by both methods."""

import json
from collections.abc import Iterator

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.models.growth.curves import CURVES
from faultcast.models.growth.fit import METHODS, GrowthFit, fit, in_intervals, ranks
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of curve_fits."""
    query = "SELECT release, list(if(complete, defects, NULL) ORDER BY month) FROM defect_counts GROUP BY release"
    months = project.forecast.interval_months
    return {
        "curve_fits": [
            {"release": release, "interval_months": months, **row}
            for release, monthly in connection.execute(query).fetchall()
            for row in _fits(in_intervals(monthly, months))
        ]
    }


def _fits(counts: tuple[float | None, ...]) -> Iterator[Row]:
    for method in METHODS:
        fits = [fit(curve, method, counts) for curve in CURVES]
        for each, place in zip(fits, ranks(fits), strict=True):
            row: Row = {"curve": each.curve.name, "method": method, "converged": isinstance(each, GrowthFit)}
            if not isinstance(each, GrowthFit):
                yield row | {"reason": each.reason}
                continue
            assert place
            yield row | {
                "total": each.total,
                "parameters": json.dumps(each.parameters),
                "log_likelihood": each.log_likelihood,
                "aic": each.aic,
                "residual_error": each.residual_error,
                "theil": each.theil,
                "rank": place[0],
                "is_tied_for_best": place[1],
                "intervals": each.intervals,
            }
