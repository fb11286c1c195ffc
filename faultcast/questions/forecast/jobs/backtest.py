"""Replays the project's past with every model, and scores them. A replay whose inputs are unchanged is kept."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history, why_no_forecast
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.job import RowsByTable, add_columns, keep_previous, kept, previous
from faultcast.models.forecast.backtest import (
    LEAD_DAYS,
    BacktestForecast,
    BacktestRefusal,
    finished_releases,
    inflow_origins,
    replay,
    replay_as_next,
)
from faultcast.models.forecast.history import History, Release, add_months, month_edges
from faultcast.models.forecast.inflow import forecast_inflow
from faultcast.models.forecast.interface import HORIZON, Estimate, Forecaster
from faultcast.models.forecast.ranking import ModelScores, Outcome, rank_models, score
from faultcast.models.forecast.succession import NAME, PLANNED, Succession
from faultcast.models.scores import QUANTILES
from faultcast.questions.forecast import MIN_RANKED_RELEASES
from faultcast.questions.forecast.jobs import forecasters
from faultcast.questions.forecast.jobs.track_records import track_record_rows
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the backtest tables."""
    if not (history := read_history(connection)):
        return {}
    replays = _Replays(
        connection,
        history,
        fingerprint(code_version(__name__), project.forecast.model_dump(exclude={"planned_releases"})),
    )
    ranked_models = [Succession(), *forecasters.combinations(project)]
    finished = {} if why_no_forecast(connection) else finished_releases(history)
    months: list[pa.Table] = []
    for done, (release, is_scored) in enumerate(finished.items()):
        advance(done, len(finished) + 1)
        oracles = [
            oracle
            for average in forecasters.averages(project)
            if (oracle := average.with_known_total(history, release))
        ]
        successor = history.superseded_on(release) or date.max
        hindsight = [successor, is_scored, [(oracle.name, oracle.known_total) for oracle in oracles]]
        told: list[Forecaster] = [Succession((successor,)), *oracles]
        work = partial(_release, history, release, is_scored, ranked_models, told, months)
        replays.add("release", release.name, release.released_on, hindsight, work)
    for origin in inflow_origins(history):
        replays.add("origin", str(origin), origin, [], partial(_inflow, history, origin))
    rows = replays.rows()
    if months:
        add_columns(connection, "backtest_months", pa.concat_tables(months))

    def with_kept(table: str) -> list[Row]:
        return rows[table] + records(connection, f"FROM {kept(table)}")

    if replays.has_same_releases():
        for table in ("backtest_scores", "next_backtest_scores"):
            rows[table] = records(connection, f"FROM {previous(table)}")
    else:
        standings = rank_models(map(_outcome, with_kept("backtest_totals")), MIN_RANKED_RELEASES)
        rows["backtest_scores"] = [_score(each) for each in standings]
        rows["next_backtest_scores"] = [*_next_scores(with_kept("next_backtests"))]
    rows["track_records"] = track_record_rows(
        rows["backtest_scores"], rows["next_backtest_scores"], with_kept("inflow_backtests")
    )
    return rows


class _Replays:
    """Each is of one release, or of the inflow from one origin, and depends on the history up to a year later."""

    _TABLES = (
        ("release", "backtest_months"),
        ("release", "backtest_totals"),
        ("release", "backtest_refusals"),
        ("release", "next_backtests"),
        ("origin", "inflow_backtests"),
    )

    def __init__(self, connection: Connection, history: History, settings: str) -> None:
        self._connection, self._history, self._settings = connection, history, settings
        self._before = dict(connection.execute(f"SELECT digest, replay FROM {previous('backtest_inputs')}").fetchall())
        self._kept: defaultdict[str, list[str]] = defaultdict(list)
        self._rows: RowsByTable = defaultdict(list)

    def add(
        self, column: str, name: str, start: date, hindsight: object, work: Callable[[], Iterator[tuple[str, Row]]]
    ) -> None:
        known = self._history.known_on(min(add_months(start, HORIZON), self._history.today))
        digest = fingerprint(self._settings, column, name, hindsight, known.digest())
        self._rows["backtest_inputs"].append({"replay": f"{column} {name}", "digest": digest})
        if digest in self._before:
            self._kept[column].append(name)
        else:
            for table, row in work():
                self._rows[table].append(row)

    def rows(self) -> RowsByTable:
        """Keep the rows of the unchanged replays, and return the others'."""
        for column, table in self._TABLES:
            keep_previous(
                self._connection, table, f"list_contains(?::VARCHAR[], {column}::VARCHAR)", self._kept[column]
            )
        return self._rows

    def has_same_releases(self) -> bool:
        """Say whether the releases' replays are exactly those of the last run."""
        now = {row["digest"] for row in self._rows["backtest_inputs"] if str(row["replay"]).startswith("release ")}
        return now == {digest for digest, replay in self._before.items() if replay.startswith("release ")}


def _release(
    history: History,
    release: Release,
    is_scored: bool,
    ranked_models: list[Forecaster],
    hindsight_models: list[Forecaster],
    months: list[pa.Table],
) -> Iterator[tuple[str, Row]]:
    """Yield the rows of one release's replays. Those of backtest_months are too many for that, and go to `months`."""
    trials = []
    for trial in replay(history, release, is_scored, ranked_models, hindsight_models):
        names: Row = {"release": trial.release, "model": trial.model, "origin_month": trial.origin}
        if isinstance(trial, BacktestRefusal):
            if trial.origin == 0:
                yield "backtest_refusals", names | {"reason": trial.reason}
            continue
        trials.append(trial)
        outcome: Row = {"actual": int(trial.total), "theil": trial.theil, "is_scored": is_scored}
        yield (
            "backtest_totals",
            names | outcome | {"predictors": trial.forecast.predictors} | estimate_columns(trial.forecast.total),
        )
    months.append(_months(trials))
    for days, trial in replay_as_next(history, release, is_scored, Succession()):
        outcome = {"actual": int(trial.total), "theil": trial.theil, "is_scored": is_scored}
        names = {"release": trial.release, "days_before": days}
        yield "next_backtests", names | outcome | estimate_columns(trial.forecast.total)


def _months(trials: list[BacktestForecast]) -> pa.Table:
    """Return one release's rows of backtest_months: each forecast's months from its origin on."""
    trial, month = np.nonzero(np.arange(HORIZON) >= np.array([[each.origin] for each in trials]))
    forecasts, actual = [each.forecast.months for each in trials], trials[0].actual
    unknown = np.full((HORIZON, len(QUANTILES)), np.nan)
    quantiles = np.array([unknown if each.quantiles is None else each.quantiles for each in forecasts])[trial, month]
    return pa.table(
        {
            "release": pa.repeat(trials[0].release, len(trial)),
            "model": pa.array([each.model for each in trials]).take(trial),
            "origin_month": np.array([each.origin for each in trials])[trial],
            "month": month + 1,
            "actual": pa.array(actual.defects[month], mask=actual.observed[month] == 0),
            "expected": np.array([each.expected for each in forecasts])[trial, month],
            **{name: pa.array(each, mask=np.isnan(each)) for name, each in zip(QUANTILES, quantiles.T, strict=True)},
        }
    )


def _outcome(row: dict[str, Any]) -> Outcome:
    quantiles = None if row.get("p50") is None else np.array([row[name] for name in QUANTILES])
    uses_hindsight = row["model"] == PLANNED or row["model"].startswith("oracle:")
    estimate = Estimate(row["expected"], quantiles)
    return Outcome(
        release=row["release"],
        model=row["model"],
        origin=row["origin_month"],
        estimate=estimate,
        actual=row["actual"],
        theil=row["theil"],
        uses_hindsight=uses_hindsight,
        is_scored=row["is_scored"],
    )


def _next_scores(rows: list[Row]) -> Iterator[Row]:
    for days in LEAD_DAYS:
        scored = [row for row in rows if row["days_before"] == days and row["is_scored"]]
        if scored:
            outcomes = [_outcome(row | {"model": NAME, "origin_month": 0}) for row in scored]
            yield {"days_before": days} | asdict(score(outcomes))


def _score(standing: ModelScores) -> Row:
    shared = {f"shared_{name}": value for name, value in asdict(standing.shared).items()} if standing.shared else {}
    names: Row = {"model": standing.model, "origin_month": standing.origin, "rank": standing.rank}
    return names | asdict(standing.own) | shared


def _inflow(history: History, origin: date) -> Iterator[tuple[str, Row]]:
    edges = month_edges(origin, HORIZON)
    complete = np.isclose(history.observed_days(edges), np.diff(edges))
    for month, actual, whole in zip(
        forecast_inflow(history.known_on(origin)), history.defects(edges), complete, strict=True
    ):
        if whole:
            yield (
                "inflow_backtests",
                {"origin": origin, "month_start": month.starts_on, "actual": int(actual)}
                | estimate_columns(month.estimate),
            )
