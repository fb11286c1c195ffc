"""Finds what needs attention at as_of, and when each alert began and ended."""

from datetime import date

from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.questions.alerts.episodes import ended_since, episodes
from faultcast.questions.alerts.finding import DefectAlerts, beta_alerts
from faultcast.questions.alerts.watches import not_applicable
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the alert tables. A look at a past day leaves the alerts' history as it is."""
    ((as_of, reason),) = connection.execute("SELECT max(as_of), max(as_of_reason) FROM observation").fetchall()
    days = records(connection, "SELECT * EXCLUDE (is_replay) FROM previous_alert_days WHERE NOT is_replay")
    checks = [row["as_of"] for row in records(connection, "FROM previous_alert_checks WHERE NOT is_replay")]
    if not as_of:
        return {"alerts": episodes(days, checks)}
    holding, rows = _find(connection, as_of)
    if reason == "requested":
        # Where no alerts were ever looked for, there is no history to keep, and the table shows that day's.
        return rows | {"look_back_alerts": holding, "alerts": episodes(days, checks) if checks else holding}
    holding += [_dated(fault, as_of) for fault in records(connection, "FROM source_faults")]
    today = _on_day(as_of, [*holding, *ended_since([row for row in days if row["as_of"] == as_of], holding)])
    days = [*(row for row in days if row["as_of"] != as_of), *today["alert_days"]]
    return rows | today | {"alerts": episodes(days, [*checks, as_of], as_of)}


def one_day(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of alert_days and alert_checks alone, for a replay."""
    ((as_of,),) = connection.execute("SELECT as_of FROM observation").fetchall()
    return _on_day(as_of, _find(connection, as_of)[0])


def _find(connection: Connection, as_of: date) -> tuple[list[Row], RowsByTable]:
    """Return the alerts that the data gives, and the rows that say what was looked at."""
    watches: list[Row] = []
    found, notes = [*beta_alerts(connection, watches)], []
    if history := read_history(connection):
        defects = DefectAlerts(connection, history)
        found += [*defects.releases(), *defects.inflow(), *defects.backlog()]
        notes, watches = defects.notes, watches + defects.watches
    else:
        reason = "It takes a tracker, or counts with dates."
        watches += [not_applicable(kind, reason) for kind in ("release", "inflow", "backlog")]
    return [_dated(alert, as_of) for alert in found], note_rows("alerts", *notes) | {"alert_watches": watches}


def _dated(alert: Row, as_of: date) -> Row:
    return {"release": None, "subject": None} | alert | {"began_on": alert.get("began_on") or as_of}


def _on_day(as_of: date, alerts: list[Row]) -> RowsByTable:
    return {
        "alert_days": [alert | {"as_of": as_of} for alert in alerts],
        "alert_checks": [{"as_of": as_of, "alerts": sum(not alert.get("ended_on") for alert in alerts)}],
    }
