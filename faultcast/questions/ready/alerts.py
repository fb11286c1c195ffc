"""The alert on a release that has not shipped."""

from faultcast.jobs.findings import NEEDS_REPORTS, Findings, not_applicable, not_judged, watched
from faultcast.models.forecast.history import History
from faultcast.questions.ready.reports_so_far import reports_text
from faultcast.warehouse.database import Connection, records


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert if the tracker's verdict on the next release is worse, or a limit is broken."""
    if not history or not (
        rows := records(connection, "FROM readiness SEMI JOIN observation USING (as_of) ORDER BY is_replay")
    ):
        return Findings(watches=[not_applicable(NEEDS_REPORTS)])
    row = rows[0]
    release = None if row["release"] == "next" else row["release"]
    if row["tracker_verdict"]:
        found = Findings(watches=[watched(release)])
    else:
        found = Findings(watches=[not_judged(row["reason"], release) if release else not_applicable(row["reason"])])
    is_worse = row["tracker_verdict"] == "worse"
    if is_worse or row["broken_limits"]:
        sentences = [
            f"looks worse than usual. {reports_text(row)}" if is_worse else "is not within its limits.",
            row["broken_limits"],
        ]
        message = " ".join(
            filter(None, [f"The coming release {release}" if release else "The next release", *sentences])
        )
        severity = row["reports_lately"] / row["usual_lately"] if is_worse else 1.0
        figures = {"severity": severity, "observed": row["reports_lately"], "expected": row["usual_lately"]}
        found.alerts.append({"release": release, "message": message} | figures)
    return found
