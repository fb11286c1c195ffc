"""The alert on the backlog."""

from datetime import timedelta

from faultcast.jobs.alert_areas import with_areas
from faultcast.jobs.defect_lives import current_defects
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
from faultcast.models.alarms import backlog
from faultcast.models.forecast.history import History
from faultcast.warehouse.database import Connection, records


def find(connection: Connection, history: History | None) -> Findings:
    """Return an alert if far more defects are open than was forecast."""
    if not history:
        return Findings(watches=[not_applicable(NEEDS_REPORTS)])
    if not (state := backlog.watch(history, current_defects(connection, history, for_alerts=True))):
        reason = f"It takes a tracker with dated repairs, from over {backlog.DAYS} days ago."
        has_reports = records(connection, "FROM issues LIMIT 1")
        return Findings(watches=[not_judged(reason) if has_reports else not_applicable(reason)])
    found = Findings(watches=[watched(unless=why_blind(history))])
    if state.is_raised:
        row = excess_figures(state.excess, backlog.DAYS)
        message = (
            f"{row['observed']:,} defects are open, {against(row, f'{backlog.DAYS} days ago')} Then there were "
            f"{state.open_before:,}; since, {state.filed:,} were filed and {state.closed:,} closed."
        )
        still_open = "FROM usable WHERE outcome = 'open' AND created_at >= $start"
        start = history.today - timedelta(backlog.DAYS)
        found.alerts.append(with_areas(connection, row | {"message": message}, start, still_open))
    return found
