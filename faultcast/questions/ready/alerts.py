"""The alert on a release that has not shipped."""

from datetime import timedelta

from faultcast.base.rows import Row
from faultcast.jobs.alert_areas import with_areas
from faultcast.jobs.findings import NEEDS_REPORTS, Findings, not_applicable, not_judged, watched
from faultcast.models.forecast.history import NEXT, History
from faultcast.models.readiness.verdict import LATELY_DAYS
from faultcast.questions.ready.decision import HOLD, UNKNOWN
from faultcast.questions.ready.reports_so_far import reports_text
from faultcast.warehouse.database import Connection, records

_BLOCKERS_ONLY = "The coming release has no outlook and no limits, so only its open blockers were looked at."


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert if the next release is held."""
    if not (rows := records(connection, "FROM readiness SEMI JOIN observation USING (as_of) ORDER BY is_replay")):
        return Findings(watches=[not_applicable(NEEDS_REPORTS)])
    row = rows[0]
    release = None if row["release"] == NEXT else row["release"]
    if row["decision"] == UNKNOWN:
        has_tracker = row["open_defects"] is not None
        watch = not_judged(row["doubts"], release) if release and has_tracker else not_applicable(row["doubts"])
        return Findings(watches=[watch])
    if row["decision"] != HOLD:
        is_thin = not row["verdict"] and not row["has_limits"]
        return Findings(watches=[watched(release) | {"reason": _BLOCKERS_ONLY if is_thin else None}])
    alert, start = _alert(row, release), row["as_of"] - timedelta(LATELY_DAYS - 1)
    if row["tracker_verdict"] == "worse":
        lately = "FROM present WHERE release = coalesce($release, release) AND day >= $start"
        alert = with_areas(connection, alert, start, lately, release=None if row["counts_all_reports"] else release)
    if row["broken_limits"]:
        still_open = with_areas(connection, {"message": ""}, start, "FROM readiness_defects")
        for areas in ("components", "teams"):
            names = "|".join(filter(None, [alert.get(areas), still_open[areas]])).split("|")
            alert[areas] = "|".join(dict.fromkeys(names)) or None
    return Findings([alert], [watched(release)])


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
