"""Forecasts each active release and the next with every model, and the tracker's inflow."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.defect_history import planned_dates, read_history, why_no_counts, why_no_forecast
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.job import RowsByTable
from faultcast.models.forecast.history import History
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.forecast.release_age import defects_at_age, earlier_at_age
from faultcast.models.forecast.succession import Succession
from faultcast.questions.forecast.jobs import forecast_rows, forecasters
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of today's forecasts."""
    if not (history := read_history(connection)):
        return {}
    planned = planned_dates(connection, project.forecast.planned_releases, history.today)
    if reason := why_no_forecast(connection):
        has_counts = history.reports.defects.any() and not why_no_counts(connection)
        inflow = forecast_rows.inflow_rows(history, planned) if has_counts else {}
        return inflow | {"forecast_refusals": [{"release": "next", "model": Succession().name, "reason": reason}]}
    rows = forecast_rows.joined(
        forecast_rows.release_rows(history, [Succession(), *forecasters.combinations(project)]),
        forecast_rows.planned_rows(history, planned) if planned else {},
        forecast_rows.inflow_rows(history, planned),
        {"release_watch": list(_watch(history))},
    )
    totals = {row["release"]: row for row in rows["forecast_totals"] if row["model"] == Succession().name}
    return rows | {"release_progress": [*_progress(history, totals)]}


def _progress(history: History, totals: Mapping[object, Row]) -> Iterator[Row]:
    for release in history.active():
        days = min(history.today.toordinal(), math.ceil(history.observed_until)) - release.released_on.toordinal()
        if days <= 0 or history.age(release) >= HORIZON:
            continue
        total = totals[release.name]
        is_comparable = defects_at_age(history, release, days) is not None
        earlier, observed = earlier_at_age(history, release, days) if is_comparable else [], total["observed"]
        shares = {"share_to_come": "expected", "share_p10": "p10", "share_p90": "p90"}
        yield {
            "release": release.name,
            "age_days": days,
            "observed": observed,
            **{name: 1 - observed / total[column] if total[column] else 0.0 for name, column in shares.items()},
            "earlier_releases": len(earlier),
            "earlier_median": float(np.median(earlier)) if earlier else None,
            "earlier_with_more": sum(count > observed for count in earlier),
        }


def _watch(history: History) -> Iterator[Row]:
    """Compare each active release's first unbroken run of whole months with its release day's forecast."""
    for release in history.active():
        seen = history.months(release, HORIZON)
        if months := int(np.cumprod(seen.complete).sum()):
            band = Succession().forecast(history.known_on(release.released_on), release, months).total
            observed = int(seen.defects[:months].sum())
            above, below = observed > band.quantile("p90"), observed < band.quantile("p10")
            verdict = "above" if above else "below" if below else "within"
            yield {
                "release": release.name,
                "months": months,
                "observed": observed,
                "verdict": verdict,
            } | estimate_columns(band)
