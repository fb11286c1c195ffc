"""Reads what the last run found, for `check`, the delivery of alerts and the summary of a run."""

from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection, records
from faultcast.warehouse.schema import view_named

# Whatever a gate relies on.
TABLES = ("alerts", "alert_watches")


def current(connection: Connection) -> list[Row]:
    """Return every project's alerts that hold at its as_of."""
    return records(connection, "FROM current_alerts ORDER BY project, kind, began_on, release, subject")


def watches(connection: Connection) -> list[Row]:
    """Return what was looked at in every project, and what could not be."""
    return records(connection, "FROM alert_watches ORDER BY project, kind, release")


def notes(connection: Connection) -> list[Row]:
    """Return what was set aside in every project."""
    return records(connection, "FROM model_notes WHERE model = 'alerts' ORDER BY project, note")


def columns() -> list[str]:
    """Return the names of an alert's columns."""
    return ["project", *(column.name for column in view_named("current_alerts").columns)]
