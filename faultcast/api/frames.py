"""Each question's answer as a pandas DataFrame, from the project's latest run. `home` is as `--home`.

A frame's `attrs["notes"]` has what the model doubts or lacks, which also says why it is empty if it is.

With `as_of`, the answer is the one that faultcast would have given on that day. That changes nothing in the home.
"""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from faultcast.api.as_of import home_as_of
from faultcast.base.errors import UsageError
from faultcast.settings.home import Home

if TYPE_CHECKING:
    import pandas as pd

    from faultcast.answers.project_tables import ProjectTables

    Query = str | Callable[[ProjectTables], str]

Location = str | Path
GivenDay = date | str

_LATEST = "as_of = (SELECT as_of FROM observation)"
_DEFAULT = f"{_LATEST} AND model IN ('succession', 'succession-planned')"


def forecast(
    name: str,
    rows: Literal["months", "totals", "inflow", "progress"] = "months",
    home: Location | None = None,
    as_of: GivenDay | None = None,
) -> "pd.DataFrame":
    """Return the forecasts of the next release and the active ones, or with `inflow` that of all defects."""
    queries = {
        "months": f"FROM forecasts WHERE {_DEFAULT} ORDER BY release, model, month",
        "totals": f"FROM forecast_totals WHERE {_DEFAULT} ORDER BY release, model",
        "inflow": f"FROM inflow_forecasts WHERE {_LATEST} ORDER BY month_start",
        "progress": "FROM release_progress ORDER BY age_days",
    }
    return _frame(home, name, as_of, _chosen(queries, rows), "forecast")


def backtest(
    name: str,
    rows: Literal["scores", "releases", "scorecard"] = "scores",
    home: Location | None = None,
    as_of: GivenDay | None = None,
) -> "pd.DataFrame":
    """Return each model's scores, each past release beside its forecast, or how each stored forecast turned out."""
    from faultcast.questions.forecast import scorecard

    queries = {
        "scores": "FROM backtest_scores ORDER BY origin_month, rank, model",
        "releases": "SELECT t.*, released_on FROM backtest_totals AS t JOIN releases USING (release) "
        "WHERE model = 'succession' AND origin_month = 0 ORDER BY released_on, version_order",
        "scorecard": scorecard.query,
    }
    return _frame(home, name, as_of, _chosen(queries, rows), "forecast")


def repair(
    name: str,
    rows: Literal["fits", "open", "backlog"] = "fits",
    home: Location | None = None,
    as_of: GivenDay | None = None,
) -> "pd.DataFrame":
    """Return the fitted repair times, each open defect's chances, or the forecast of the backlog."""
    queries = {
        "fits": "FROM repair_fits ORDER BY sliced_by, slice, method, aic",
        "open": "FROM open_defects ORDER BY age_days DESC, issue_id",
        "backlog": f"FROM backlog_forecasts WHERE {_LATEST} ORDER BY month_end",
    }
    return _frame(home, name, as_of, _chosen(queries, rows), "repair")


def hotspots(name: str, home: Location | None = None, as_of: GivenDay | None = None) -> "pd.DataFrame":
    """Return the modules, the riskiest first."""
    return _frame(
        home, name, as_of, f"FROM module_risk WHERE {_LATEST} AND model = 'combined' ORDER BY rank", "hotspots"
    )


def beta(
    name: str,
    rows: Literal["metrics", "comparisons", "forecasts"] = "metrics",
    home: Location | None = None,
    as_of: GivenDay | None = None,
) -> "pd.DataFrame":
    """Return each version's field-testing metrics, the beta beside earlier versions, or the defects to expect of it."""
    queries = {
        "metrics": "FROM beta_metrics ORDER BY version, window_days",
        "comparisons": "FROM beta_comparisons ORDER BY metric, version",
        "forecasts": f"FROM beta_forecasts WHERE {_LATEST} ORDER BY model, horizon_months",
    }
    return _frame(home, name, as_of, _chosen(queries, rows), "beta")


def metrics(name: str, home: Location | None = None, as_of: GivenDay | None = None) -> "pd.DataFrame":
    """Return each release's metrics, one to a row."""
    return _frame(home, name, as_of, "FROM release_metrics ORDER BY release, family, metric", "predictors")


def alerts(name: str, home: Location | None = None, as_of: GivenDay | None = None) -> "pd.DataFrame":
    """Return the alerts, the latest first. Those with no `ended_on` held at the last run.

    For a past day it has those that held on that day.
    """

    def query(tables: "ProjectTables") -> str:
        alerts = "SELECT project, NULL::DATE AS ended_on, * EXCLUDE (project) FROM look_back_alerts"
        return f"{alerts if tables.looks_back else 'FROM alerts'} ORDER BY began_on DESC, kind, release"

    return _frame(home, name, as_of, query, "alerts")


def _chosen(queries: Mapping[str, Any], rows: str) -> "Query":
    if rows not in queries:
        raise UsageError(f"rows is {rows!r}, and must be one of: {', '.join(queries)}.")
    query: Query = queries[rows]
    return query


def _frame(home: Location | None, name: str, as_of: GivenDay | None, query: "Query", question: str) -> "pd.DataFrame":
    from faultcast.answers.preface import look_back
    from faultcast.answers.project_tables import ProjectTables

    measures_code = question in {"hotspots", "predictors"} or "backtest_scores" in str(query)
    with home_as_of(Home.at(home), name, as_of, question, measures_code) as chosen:
        tables = ProjectTables(chosen, name)
        with tables.connection:
            frame = tables.connection.execute(query if isinstance(query, str) else query(tables)).df()
            kinds = ["not_updated", "no_forecast"] if question == "forecast" else ["not_updated"]
            findings = tables.rows("FROM quality_findings WHERE list_contains(?, kind)", kinds)
            frame.attrs["notes"] = [
                *(text.text for text in look_back(tables)),
                *tables.notes(question),
                *(f"{row['detail']} {row['remedy']}" for row in findings),
            ]
    return frame
