"""Gets the forecasts that `faultcast forecast` was asked for, and checks its options against them."""

from datetime import date

from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.questions.forecast.answer import PLANNED_MODEL, StoredForecasts
from faultcast.storage.home import Home


def open_forecasts(
    home: Home, name: str, release: str | None, next_on: date | None, model: str | None
) -> tuple[ProjectTables, StoredForecasts]:
    """Return a project's tables and forecasts. Raises UsageError if it has no such release or model."""
    tables = ProjectTables(home, name)
    query = "FROM releases WHERE released_on IS NOT NULL OR release IN (SELECT release FROM curve_fits)"
    releases = [*(row["release"] for row in tables.rows(f"{query} ORDER BY version_order")), "next"]
    if release and release not in releases:
        raise UsageError(f"{name} has no dated release {release!r}. It has: {', '.join(releases)}.")
    forecasts = StoredForecasts.stored(tables)
    if next_on and forecasts.totals:
        forecasts = _with_plan(tables, forecasts, next_on)
    models = sorted({row["model"] for row in (*forecasts.totals, *tables.rows("FROM forecast_refusals"))})
    if model and model not in models:
        raise UsageError(f"There is no forecast by {model!r}. The models are: {', '.join(models) or 'none'}.")
    return tables, forecasts


def _with_plan(tables: ProjectTables, stored: StoredForecasts, next_on: date) -> StoredForecasts:
    """Return the forecasts with the next release on a given day. They are worked out now, and not stored."""
    from faultcast.jobs.defect_history import read_history
    from faultcast.questions.forecast.jobs.forecast_rows import inflow_rows, joined, planned_rows

    history = read_history(tables.connection)
    assert history
    if next_on < history.today:
        raise UsageError(
            f"--next-release {next_on} is not after the forecast's date, {tables.observation['as_of']}. "
            "If that release has shipped, add it to the releases and run again."
        )
    rows = joined(planned_rows(history, [next_on]), inflow_rows(history, [next_on]))

    for table in ("forecasts", "forecast_totals", "inflow_forecasts"):
        rows[table] = [row | {"is_replay": tables.looks_back} for row in rows[table]]

    def unplanned(stored_rows: list[Row]) -> list[Row]:
        return [row for row in stored_rows if row["model"] not in {PLANNED_MODEL, "inflow"}]

    return StoredForecasts(
        months=unplanned(stored.months) + rows["forecasts"],
        totals=unplanned(stored.totals) + rows["forecast_totals"],
        inflow=rows["inflow_forecasts"],
        drivers=unplanned(stored.drivers) + rows["forecast_drivers"],
    )
