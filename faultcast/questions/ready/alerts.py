"""The alert on a release that has not shipped."""

from faultcast.base.rows import Row
from faultcast.jobs.findings import NEEDS_REPORTS, Findings, not_applicable, not_judged, watched
from faultcast.models.forecast.history import NEXT, History
from faultcast.questions.ready.decision import HOLD, UNKNOWN
from faultcast.questions.ready.reports_so_far import reports_text
from faultcast.warehouse.database import Connection, records


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert if the next release is held."""
    if not (rows := records(connection, "FROM readiness SEMI JOIN observation USING (as_of) ORDER BY is_replay")):
        return Findings(watches=[not_applicable(NEEDS_REPORTS)])
    row = rows[0]
    release = None if row["release"] == NEXT else row["release"]
    if row["decision"] == UNKNOWN:
        reason = row["doubts"] if row["verdict"] else row["reason"]
        return Findings(watches=[not_judged(reason, release) if release else not_applicable(reason)])
    return Findings([_alert(row, release)] if row["decision"] == HOLD else [], [watched(release)])


def _alert(row: Row, release: str | None) -> Row:
    severity = 1.0
    if row["tracker_verdict"] == "worse":
        why, severity = f"looks worse than usual. {reports_text(row)}", row["reports_lately"] / row["usual_lately"]
    elif row["verdict"] == "worse":
        why = "looks worse than usual, by its field test."
    else:
        why = "is not within its limits."
    name = f"The coming release {release}" if release else "The next release"
    return {
        "release": release,
        "message": " ".join(filter(None, [name, why, row["broken_limits"]])),
        "severity": severity,
        "observed": row["reports_lately"],
        "expected": row["usual_lately"],
    }
