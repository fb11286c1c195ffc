"""The alert on all defects together."""

from faultcast.answers.formats import plural
from faultcast.jobs.defect_history import why_no_counts
from faultcast.jobs.findings import (
    NEEDS_REPORTS,
    Findings,
    against,
    excess_figures,
    not_applicable,
    not_judged,
    watched,
    why_blind,
)
from faultcast.models.alarms import inflow
from faultcast.models.forecast.history import History
from faultcast.questions.forecast.alerts.surge import NEEDS_DAYS, is_coarse, surge_alert
from faultcast.warehouse.database import Connection


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert if the last four weeks brought far more defects than was forecast."""
    if not history or is_coarse(history):
        return Findings(watches=[not_applicable(NEEDS_DAYS if history else NEEDS_REPORTS)])
    if reason := why_no_counts(connection):
        return Findings(watches=[not_judged(reason)])
    if not (excess := inflow.watch(history)):
        return Findings(watches=[not_judged(f"It takes {inflow.MIN_HISTORY_DAYS + inflow.DAYS} days of reports.")])
    start = inflow.first_day(history)
    found = Findings(watches=[watched(unless=why_blind(history))])
    if inflow.is_raised(excess):
        row = excess_figures(excess, inflow.DAYS)
        seen = f"The last {inflow.DAYS} days brought {plural(excess.observed, 'defect')} in all"
        found.alerts.append(surge_alert(connection, row | {"message": f"{seen}, {against(row, 'before them')}"}, start))
    return found
