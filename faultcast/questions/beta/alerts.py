"""The alert on the version in beta."""

from faultcast.answers.formats import plural
from faultcast.jobs.findings import (
    Findings,
    not_applicable,
    not_judged,
    watched,
)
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
    """Return an alert if the version in beta was judged worse than earlier ones."""
    if not (verdicts := records(connection, "FROM beta_verdicts")):
        reason = "It takes a field test's log, with rows of use as well as failures."
        has_log = records(connection, "FROM beta_versions LIMIT 1")
        return Findings(watches=[not_judged(reason) if has_log else not_applicable(reason)])
    (beta,) = verdicts
    if records(connection, "FROM releases WHERE release = ? AND released_on IS NOT NULL", beta["release"]):
        return Findings(watches=[not_applicable(f"No version is in beta: the latest, {beta['version']}, has shipped.")])
    found = Findings(watches=[watched(beta["release"], unless=beta["reason"]) | {"subject": beta["version"]}])
    if beta["verdict"] == "worse":
        worse = {row["metric"] for row in records(connection, "FROM beta_comparisons WHERE verdict = 'worse'")}
        message = (
            f"After {plural(beta['age_days'], 'day')}, {beta['version']} is worse than the median of "
            f"{plural(beta['earlier_versions'], 'earlier version')} on {beta['worse']} of {beta['measures']} measures: "
            f"{'; '.join(text for metric, text in _MEASURES.items() if metric in worse)}."
        )
        names = {"release": beta["release"], "subject": beta["version"]}
        found.alerts.append(names | {"severity": beta["worse"], "days": beta["age_days"], "message": message})
    return found
