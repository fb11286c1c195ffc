"""`faultcast forecast`."""

import logging
from collections.abc import Iterator
from datetime import date

from faultcast.answers import quality, track_records
from faultcast.answers.blocks import Block, Heading, more_with_detail
from faultcast.answers.doubts import OF_DEFECTS, OF_RELEASES, log_doubts
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.questions.forecast import answer, curves_answer, scope, track_record
from faultcast.questions.forecast.answer import DEFAULT_MODEL, PLANNED_MODEL, StoredForecasts
from faultcast.settings.home import Home
from faultcast.warehouse.schema import tables as declared

log = logging.getLogger("faultcast")

_SCORES = ("releases", "theil", "cover80")


def forecast_answer(
    home: Home,
    name: str,
    release: str | None = None,
    next_on: date | None = None,
    model: str | None = None,
    detail: bool = False,
) -> Iterator[Block]:
    """Yield the answer of `faultcast forecast`. Without `detail` it has the next release and the newest only."""
    tables, forecasts = _open(home, name, release, next_on, model)
    model, as_of = model or DEFAULT_MODEL, tables.observation["as_of"]
    yield Heading(f"{name}: defect forecast as of {as_of}" if forecasts.totals or forecasts.inflow else name)
    yield from preface(tables)
    yield from scope.missing(tables)
    if not forecasts.totals:
        if not release:
            yield from _all_releases(forecasts, True)
            yield from track_record.inflow_record(tables) if forecasts.inflow else ()
        yield from _curves_alone(tables, release, detail)
        return
    active = answer.forecast_releases(tables)
    if release and release not in active:
        yield from (*answer.inactive_release(tables, release), *answer.standing(tables, release))
        yield from curves_answer.fit_table(curves_answer.curve_fits(tables, release))
        return
    frequent = [] if release else [*scope.frequent_releases(tables)]
    if frequent:
        yield from (*frequent, *answer.inflow_summary(forecasts), *answer.first_month(forecasts, model))
        yield from (*answer.inflow_reasons(forecasts), *answer.inflow_months(forecasts)) if detail else ()
        yield Heading("Release by release")
        active = active[: scope.SHOWN_IF_FREQUENT]
    yield scope.question(tables)
    shown = [release] if release else _shown(active, detail, bool(frequent))
    for each in shown:
        yield answer.title(tables, each)
        yield from answer.summary(tables, forecasts, each, model, next_on)
        if detail or release or each == "next":
            yield from answer.reasons(forecasts, each, model)
        if release or (detail and not frequent):
            yield from answer.monthly(forecasts, each, model)
    for each in [] if release else sorted(answer.going_badly(tables).keys() - set(shown)):
        yield Heading(f"Release {each}")
        yield from answer.standing(tables, each)
    if not release and not frequent:
        yield from _all_releases(forecasts, detail)
    yield Heading("How far to trust this")
    if model == DEFAULT_MODEL and release in {None, "next"} and (detail or not frequent):
        yield from track_record.next_record(tables, every_lead=detail or bool(release))
    if model != DEFAULT_MODEL or release != "next":
        yield from track_record.track_record(tables, model)
    if model == DEFAULT_MODEL and release != "next" and forecasts.total_of("next", PLANNED_MODEL) and detail:
        yield from track_record.track_record(tables, PLANNED_MODEL)
    if not release and (detail or frequent):
        yield from track_record.inflow_record(tables)
    yield from quality.short_warning(tables)
    if not (detail or release):
        yield more_with_detail("every active release, and each month. With --by component, severity or team: where")


def _curves_alone(tables: ProjectTables, release: str | None, detail: bool) -> Iterator[Block]:
    """Yield the fitted curves where nothing is forecast. They are the whole answer only for counts without dates."""
    query = "SELECT DISTINCT release FROM curve_fits WHERE release = coalesce(?, release) ORDER BY 1"
    fitted = [row["release"] for row in tables.rows(query, release)]
    if release or detail or tables.observation["observed_until"] is None:
        for each in fitted:
            yield Heading(f"Growth curves of release {each}")
            yield from curves_answer.fit_table(curves_answer.curve_fits(tables, each))
    elif fitted:
        yield more_with_detail("the growth curves that were fitted to each release")


def _shown(active: list[str], detail: bool, ships_often: bool) -> list[str]:
    """Return the releases to describe, of `next` and the active ones."""
    if detail:
        return active
    # Where releases are weeks apart, the figure for the next one means little.
    return active[1:2] if ships_often else active[:2]


def _all_releases(forecasts: StoredForecasts, by_month: bool) -> Iterator[Block]:
    if forecasts.inflow:
        yield Heading("All releases together")
        yield from answer.inflow_summary(forecasts)
        if by_month:
            yield from answer.inflow_reasons(forecasts)
            yield from answer.inflow_months(forecasts)


def forecast_records(
    home: Home, name: str, release: str | None, next_on: date | None, model: str | None, kind: str
) -> tuple[list[Row], list[str]]:
    """Return the rows and their columns.

    Each has its model's record on this project: on release days, or for `next` 30 days before them.
    """
    tables, forecasts = _open(home, name, release, next_on, model)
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


def _open(
    home: Home, name: str, release: str | None, next_on: date | None, model: str | None
) -> tuple[ProjectTables, StoredForecasts]:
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
    """Worked out now, and not stored."""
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
