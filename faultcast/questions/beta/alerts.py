"""The alerts on the versions that people are running: a beta, or a release or patch that is being rolled out."""

from faultcast.answers.formats import plural
from faultcast.jobs.findings import Findings, not_applicable, not_judged, watched
from faultcast.models.forecast.history import History
from faultcast.warehouse.database import Connection, records

_MEASURES = {
    "ttff_censored": "users meet their first failure sooner",
    "far_common": "they meet more distinct failures",
    "ofr": "more of them fail each day",
    "mtbf": "failures come more often",
    "crash_free": "more sessions crash",
}


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert for each watched version that was judged worse than earlier ones."""
    if not (latest := records(connection, "FROM beta_verdicts")):
        reason = "It takes a field test's log, with rows of use as well as failures."
        has_log = records(connection, "FROM beta_versions LIMIT 1")
        return Findings(watches=[not_judged(reason) if has_log else not_applicable(reason)])
    found = Findings()
    for beta in records(connection, "FROM version_verdicts ORDER BY version"):
        names = {"release": beta["release"], "subject": beta["version"]}
        found.watches.append(watched(unless=beta["reason"]) | names)
        if beta["verdict"] == "worse":
            worse = "; ".join(text for metric, text in _MEASURES.items() if metric in beta["worse_on"].split("|"))
            message = (
                f"After {plural(beta['age_days'], 'day')}, {beta['version']} is worse than the median of "
                f"{plural(beta['earlier_versions'], 'earlier version')} on {beta['worse']} of {beta['measures']} "
                f"measures: {worse}."
            )
            found.alerts.append(names | {"severity": beta["worse"], "days": beta["age_days"], "message": message})
    if not found.watches:
        found.watches.append(not_applicable(f"No version is in beta: the latest, {latest[0]['version']}, has shipped."))
    for other in records(connection, "FROM beta_versions ANTI JOIN version_verdicts USING (version) ORDER BY version"):
        reason = (
            f"{other['version']} has been followed by another version, or is hardly used. "
            "The setting beta.version can name it."
        )
        found.watches.append(not_applicable(reason) | {"release": other["release"], "subject": other["version"]})
    return found
