"""Finds what needs attention at as_of, and when each alert began and ended."""

from datetime import date
from importlib import import_module

from faultcast.answers.caveats.doubts import OF_RELEASES, doubts
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.findings import Findings
from faultcast.jobs.job import RowsByTable, note_rows, previous
from faultcast.questions import registry
from faultcast.questions.alerts.episodes import ended_since, episodes
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the alert tables. A look at a past day leaves the alerts' history as it is."""
    ((as_of, reason),) = connection.execute("SELECT max(as_of), max(as_of_reason) FROM observation").fetchall()
    days = records(connection, f"SELECT * EXCLUDE (is_replay) FROM {previous('alert_days')} WHERE NOT is_replay")
    checks = [row["as_of"] for row in records(connection, f"FROM {previous('alert_checks')} WHERE NOT is_replay")]
    if not as_of:
        return {"alerts": episodes(days, checks)}
    holding, rows = _find(connection, as_of)
    if reason == "requested":
        # Where no alerts were ever looked for, there is no history to keep, and the table shows that day's.
        return rows | {"look_back_alerts": holding, "alerts": episodes(days, checks) if checks else holding}
    holding += [_dated(fault, as_of) for fault in records(connection, "FROM source_faults")]
    today = _on_day(as_of, [*holding, *ended_since(days, checks, as_of, holding)])
    days = [*(row for row in days if row["as_of"] != as_of), *today["alert_days"]]
    return rows | today | {"alerts": episodes(days, [*checks, as_of], as_of)}


def one_day(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of alert_days and alert_checks alone, for a replay."""
    ((as_of,),) = connection.execute("SELECT as_of FROM observation").fetchall()
    return _on_day(as_of, _find(connection, as_of)[0])


def _find(connection: Connection, as_of: date) -> tuple[list[Row], RowsByTable]:
    """Return the alerts that the data gives, and the rows that say what was looked at."""
    history = read_history(connection, for_alerts=True)
    alerts, watches, notes = list[Row](), list[Row](), dict[str, None]()
    for kind in registry.alert_kinds().values():
        found: Findings = getattr(import_module(kind.module), kind.function)(connection, history)
        alerts += [_dated(alert, as_of) | {"kind": kind.name} for alert in found.alerts]
        watches += [watch | {"kind": kind.name} for watch in found.watches]
        notes |= dict.fromkeys(found.notes)
    notes |= dict.fromkeys([*doubts(connection, OF_RELEASES), *_set_aside_lately(connection, as_of)])
    return alerts, note_rows("alerts", *notes) | {"alert_watches": watches}


def _set_aside_lately(connection: Connection, as_of: date) -> list[str]:
    query = "SELECT count(*), day, evidence FROM set_aside_reports WHERE day > ?::DATE - 28 GROUP BY ALL ORDER BY 2, 3"
    return [
        f"{reports:,} reports of {day} look like an import or a burst of spam, and raise no alert: they {evidence}."
        for reports, day, evidence in connection.execute(query, [as_of]).fetchall()
    ]


def _dated(alert: Row, as_of: date) -> Row:
    return {"release": None, "subject": None} | alert | {"began_on": alert.get("began_on") or as_of}


def _on_day(as_of: date, alerts: list[Row]) -> RowsByTable:
    return {
        "alert_days": [alert | {"as_of": as_of} for alert in alerts],
        "alert_checks": [{"as_of": as_of, "alerts": sum(not alert.get("ended_on") for alert in alerts)}],
    }
