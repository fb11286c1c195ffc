"""Replays the project's past with every model, and scores them."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

import numpy as np

from faultcast.jobs.history import read_history
from faultcast.jobs.job import Row, Rows
from faultcast.jobs.outlook import columns
from faultcast.settings.sections import Project
from models.forecast import papers
from models.forecast.backtest import Trial, backtest, inflow_origins
from models.forecast.history import History, Release, month_edges
from models.forecast.inflow import forecast_inflow
from models.forecast.interface import HORIZON, Forecaster
from models.forecast.ranking import Standing, standings
from models.forecast.succession import Succession
from warehouse.database import Connection


def run(connection: Connection, project: Project) -> Rows:
    if not (history := read_history(connection)):
        return {}
    averages = papers.combinations(project.forecast.smoothing_weight, project.forecast.interval_months)

    def informant(hindsight: History, release: Release) -> list[Forecaster]:
        oracles = [average.told_total(hindsight, release) for average in averages]
        return [Succession(planned=(hindsight.superseded_on(release) or date.max,)), *filter(None, oracles)]

    trials = list(backtest(history, [Succession(), *averages], informant))
    return {
        "backtest_months": [row for trial in trials for row in _months(trial)],
        "backtest_totals": [_total(trial) for trial in trials],
        "backtest_scores": [_score(standing) for standing in standings(trials)],
        "inflow_backtests": list(_inflow(history)),
    }


def _names(trial: Trial) -> Row:
    return {"release": trial.release, "model": trial.model, "origin_month": trial.origin}


def _months(trial: Trial) -> Iterator[Row]:
    names, defects, observed = _names(trial), trial.actual.defects.tolist(), trial.actual.observed.tolist()
    for index in range(trial.origin, HORIZON):
        actual = int(defects[index]) if observed[index] else None
        yield names | {"month": index + 1, "actual": actual} | columns(trial.forecast.months[index])


def _total(trial: Trial) -> Row:
    outcome: Row = {"actual": int(trial.total), "theil": trial.theil, "is_scored": trial.is_scored}
    return _names(trial) | outcome | columns(trial.forecast.total)


def _score(standing: Standing) -> Row:
    shared = {f"shared_{name}": value for name, value in asdict(standing.shared).items()} if standing.shared else {}
    names: Row = {"model": standing.model, "origin_month": standing.origin, "rank": standing.rank}
    return names | asdict(standing.own) | shared


def _inflow(history: History) -> Iterator[Row]:
    for origin in inflow_origins(history):
        edges = month_edges(origin, HORIZON)
        complete = np.isclose(history.observed_days(edges), np.diff(edges))
        for month, actual, whole in zip(
            forecast_inflow(history.on(origin)), history.defects(edges), complete, strict=True
        ):
            if whole:
                yield {"origin": origin, "month_start": month.starts_on, "actual": int(actual)} | columns(
                    month.estimate
                )
