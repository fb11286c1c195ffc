"""Finds what needs attention at as_of, and when each alert began and ended."""

from collections import defaultdict

from faultcast.core.blocks import Record
from faultcast.core.history import read_history
from faultcast.core.job import Rows, note_rows
from faultcast.core.project_tables import records
from faultcast.questions.alerts.finding import DefectAlerts, beta_alerts
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection


def run(connection: Connection, project: Project) -> Rows:
    """Return the rows of the alert tables."""
    ((as_of,),) = connection.execute("SELECT max(as_of) FROM observation").fetchall()
    if not as_of:
        return {}
    found, notes = [*beta_alerts(connection), *records(connection, "FROM source_faults")], []
    if history := read_history(connection):
        defects = DefectAlerts(connection, history)
        found += [*defects.releases(), *defects.inflow(), *defects.backlog()]
        notes = defects.notes
    today = [{"as_of": as_of, "release": None, "subject": None, "began_on": as_of} | alert for alert in found]
    earlier = records(connection, "FROM previous_alert_days WHERE as_of < ?", as_of)
    checks = records(connection, "FROM previous_alert_checks WHERE as_of < ? ORDER BY as_of", as_of)
    return note_rows("alerts", *notes) | {
        "alert_days": today,
        "alert_checks": [{"as_of": as_of, "alerts": len(today)}],
        "alerts": episodes([*earlier, *today], [*checks, {"as_of": as_of}]),
    }


def episodes(days: list[Record], checks: list[Record]) -> list[Record]:
    """Join an alert's rows at successive checks into one, which has the first's beginning and the last's figures."""
    by_date: defaultdict[object, dict[tuple[object, ...], Record]] = defaultdict(dict)
    for row in days:
        by_date[row["as_of"]][row["kind"], row["release"], row["subject"]] = row
    ended, holding = list[Record](), dict[tuple[object, ...], Record]()
    for as_of in (check["as_of"] for check in checks):
        now = by_date[as_of]
        ended += [alert | {"ended_on": as_of} for key, alert in holding.items() if key not in now]
        holding = {key: row | {"began_on": holding.get(key, row)["began_on"]} for key, row in now.items()}
    return [{name: value for name, value in alert.items() if name != "as_of"} for alert in (*ended, *holding.values())]
