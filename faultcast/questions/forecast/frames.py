"""The DataFrames of `faultcast.forecast` and `faultcast.backtest`."""

from functools import partial

from faultcast.answers.frame_query import LATEST, FrameQuery
from faultcast.answers.project_tables import ProjectTables
from faultcast.questions.forecast import scorecard

_DEFAULT = f"{LATEST} AND model IN ('succession', 'succession-planned')"
_Query = partial(FrameQuery, finding_kinds=("no_forecast",))


def _totals(tables: ProjectTables) -> str:
    going_badly = f"SELECT release FROM {tables.view('current_alerts')} WHERE kind = 'release'"
    columns = f"*, release IN ({going_badly}) AS is_going_badly"
    return f"SELECT {columns} FROM forecast_totals WHERE {_DEFAULT} ORDER BY release, model"


FRAMES = {
    "forecast": {
        "months": _Query(f"FROM forecasts WHERE {_DEFAULT} ORDER BY release, model, month"),
        "totals": _Query(_totals),
        "inflow": _Query(f"FROM inflow_forecasts WHERE {LATEST} ORDER BY month_start"),
        "progress": _Query("FROM release_progress ORDER BY age_days"),
    },
    "backtest": {
        "scores": _Query("FROM backtest_scores ORDER BY origin_month, rank, model", needs_code=True),
        "releases": _Query(
            "SELECT t.*, released_on FROM backtest_totals AS t JOIN releases USING (release) "
            "WHERE model = 'succession' AND origin_month = 0 ORDER BY released_on, version_order"
        ),
        "scorecard": _Query(scorecard.query),
        "trust": _Query(
            "FROM track_records WHERE model IN ('succession', 'inflow') ORDER BY NOT is_headline, subject, days_before"
        ),
    },
}
