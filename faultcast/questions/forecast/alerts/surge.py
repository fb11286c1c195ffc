"""What the alerts on new defects share."""

from datetime import date

from faultcast.base.rows import Row
from faultcast.jobs.alert_areas import with_areas
from faultcast.models.forecast.history import History
from faultcast.warehouse.database import Connection

NEEDS_DAYS = "It takes reports with their days, and these are tallies of weeks or months."


def is_coarse(history: History) -> bool:
    """Say whether the defects are tallies of weeks or months."""
    return any(release.tallied_months is not None for release in history.releases)


def surge_alert(connection: Connection, alert: Row, start: date, dimension: str = "all") -> Row:
    """Return an alert on a slice's defects since a day, or on its release's, with the areas that they are in."""
    defects = "FROM present WHERE dimension = $dimension AND day >= $start "
    defects += "AND coalesce(release = $release, $release IS NULL)"
    return with_areas(connection, alert, start, defects, dimension=dimension, release=alert.get("release"))
