"""The rows that `faultcast forecast` prints as JSON or CSV."""

import logging
from datetime import date

from faultcast.answers import track_records
from faultcast.answers.caveats.doubts import OF_DEFECTS, OF_RELEASES, log_doubts
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, scope
from faultcast.questions.forecast.answer import DEFAULT_MODEL, PLANNED_MODEL
from faultcast.questions.forecast.asked import open_forecasts
from faultcast.storage.home import Home
from faultcast.warehouse.schema import tables as declared

log = logging.getLogger("faultcast")

_SCORES = ("releases", "theil", "cover80")


def forecast_records(
    home: Home, name: str, release: str | None, next_on: date | None, model: str | None, kind: str
) -> tuple[list[Row], list[str]]:
    """Return the rows and their columns.

    Each has its model's record on this project: on release days, or for `next` 30 days before them.
    """
    tables, forecasts = open_forecasts(home, name, release, next_on, model)
    table = {
        "months": "forecasts",
        "totals": "forecast_totals",
        "inflow": "inflow_forecasts",
        "progress": "release_progress",
    }[kind]
    columns = ["project", *(column.name for column in declared()[table].columns)]
    log_doubts(tables.connection, OF_DEFECTS if kind == "inflow" else OF_RELEASES)
    if kind == "progress":
        return tables.rows("FROM release_progress WHERE release = coalesce(?, release)", release), columns
    if kind == "inflow":
        return [row | {"project": name} for row in forecasts.inflow], columns
    for warning in scope.missing(tables):
        log.warning("%s", warning.text)
    models = {model} if model else {PLANNED_MODEL} if next_on else {DEFAULT_MODEL, PLANNED_MODEL}
    scores = {row["model"]: row for row in tables.rows("FROM backtest_scores WHERE origin_month = 0")}
    next_score = next(iter(tables.rows("FROM next_backtest_scores ORDER BY days_before")), {})
    verdicts = {row["model"]: row["verdict"] for row in track_records.stored(tables, "release")}
    next_verdict = next((row["verdict"] for row in track_records.stored(tables, "next")), None)
    going_badly = answer.going_badly(tables)

    def judgements(row: Row) -> Row:
        is_next = row["release"] == "next" and row["model"] in {DEFAULT_MODEL, PLANNED_MODEL}
        score = next_score if is_next else scores.get(row["model"], {})
        return {f"record_{name}": score.get(name) for name in _SCORES} | {
            "record_verdict": next_verdict if is_next else verdicts.get(row["model"], "untested"),
            "is_going_badly": row["release"] in going_badly,
        }

    rows = [
        row | {"project": name} | judgements(row)
        for row in (forecasts.months if kind == "months" else forecasts.totals)
        if row["model"] in models and release in {None, row["release"]}
    ]
    # The columns that came later are last, so that the others keep their places in CSV.
    columns = [name for name in columns if name != "is_replay"] + [f"record_{name}" for name in _SCORES]
    return rows, [*columns, "record_verdict", "is_going_badly", "is_replay"]
