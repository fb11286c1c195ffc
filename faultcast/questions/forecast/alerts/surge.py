"""What the alerts of a release and of the inflow share."""

from datetime import date, timedelta

from faultcast.base.rows import Row
from faultcast.jobs.findings import (
    excess_figures,
)
from faultcast.models.alarms import inflow
from faultcast.models.alarms.excess import Excess
from faultcast.models.forecast.history import History
from faultcast.questions.forecast.alerts.components import components_text, excess_by_component
from faultcast.warehouse.database import Connection

NEEDS_DAYS = "It takes reports with their days, and these are tallies of weeks or months."


def is_coarse(history: History) -> bool:
    """Say whether the defects are tallies of weeks or months."""
    return any(release.tallied_months is not None for release in history.releases)


def surge_figures(
    connection: Connection, history: History, excess: Excess, start: date, release: str | None = None
) -> Row:
    """Return the row of an alert on the days since `start`. Its message so far only names the components."""
    extra = excess_by_component(connection, excess, start, release)
    where = {"release": release, "components": "|".join(extra) or None, "message": components_text(extra)}
    return excess_figures(excess, (history.today - start).days) | where


def burst_notes(history: History, excess: Excess, start: date) -> list[str]:
    """Return a note on the bursts of the last four weeks, if they were large enough to have changed the answer."""
    days = [start + timedelta(place) for place in excess.burst_days]
    if excess.burst_reports < excess.expected or max(days, default=date.min) < inflow.first_day(history):
        return []
    return [
        f"The reports of {', '.join(map(str, days))} look like an import or a burst of spam, and raise no "
        "alert. If they are, add those days to observation.outages, so that the forecasts leave them out too."
    ]
