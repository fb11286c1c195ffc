"""Forecasts each slice's coming months, quarter and year, and does the same from each past quarter's first day."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import planned_dates, read_history, why_no_counts
from faultcast.jobs.job import RowsByTable, keep_previous, previous
from faultcast.jobs.slice_history import read_slices
from faultcast.models.forecast.history import History, add_months
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.slices.forecast import origins
from faultcast.models.slices.reports import SliceReports
from faultcast.models.slices.shares import weekly_counts
from faultcast.questions.forecast.slices.rows import slice_rows
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

SPANS = (1, 3, HORIZON)


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of slice_forecasts and slice_backtests. A past origin whose inputs are unchanged is kept."""
    history = read_history(connection)
    if not history or not history.reports.defects.any() or why_no_counts(connection):
        return {}
    reports = read_slices(connection)
    planned = planned_dates(connection, project.forecast.planned_releases, history.today)
    spans = [*((first, 1) for first in range(HORIZON)), (0, 3), (0, HORIZON)]
    rows: RowsByTable = {"slice_forecasts": [*slice_rows(history, reports, spans, planned)]}
    rows |= {"slice_backtests": [], "backtest_inputs": []}
    done = {digest for (digest,) in connection.execute(f"SELECT digest FROM {previous('backtest_inputs')}").fetchall()}
    unchanged = []
    for origin in origins(history):
        known, actual = history.known_on(origin), _actual(history, reports, origin)
        weekly = weekly_counts(reports, origin.toordinal())
        seen = [(name, each.tolist()) for name, each in zip(reports.names, weekly, strict=True) if each.any()]
        digest = fingerprint(code_version(__name__), known.digest(), seen, repr(actual))
        rows["backtest_inputs"].append({"replay": f"slices {origin}", "digest": digest})
        if digest in done:
            unchanged.append(origin)
        else:
            rows["slice_backtests"] += _backtest(known, reports, actual)
    keep_previous(connection, "slice_backtests", "list_contains(?::DATE[], origin)", unchanged)
    return rows


def _actual(history: History, reports: SliceReports, origin: date) -> dict[int, dict[tuple[str, str], int]]:
    """Return each slice's defects in each span from an origin that is over, and has been observed in full."""
    found = {}
    for months in SPANS:
        edges = np.array([origin.toordinal(), add_months(origin, months).toordinal()])
        if np.isclose(history.observed_days(edges), np.diff(edges)).all():
            counts = reports.counts(edges, history.today.toordinal())[:, 0]
            counts[reports.of_all] = history.defects(edges)[0]
            found[months] = {name: int(count) for name, count in zip(reports.names, counts, strict=True) if count}
    return found


def _backtest(known: History, reports: SliceReports, actual: dict[int, dict[tuple[str, str], int]]) -> Iterator[Row]:
    for row in slice_rows(known, reports, [(0, months) for months in actual]) if actual else ():
        yield row | {"actual": actual[row["months"]].get((row["dimension"], row["slice"]), 0)}
