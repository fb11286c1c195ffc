"""How long a repair takes, and where the backlog is heading."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.caveats.hindsight import uses_todays_fields
from faultcast.answers.formats import about, format_band, format_count, format_percent, format_ratio, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.track_records import NOT_JUDGED, held, stored, warnings
from faultcast.base.rows import Row

MODELS = {"paced": "The default", "censored": "The censored fit alone", "grouped": "The paper's fit"}
_NO_RECORD = Text("These figures have no track record here: that takes two years of reports.", is_warning=True)
_SO_FAR = """
SELECT count(*) AS repairs, quantile_disc(days, 0.5) AS median_days, quantile_disc(days, 0.9) AS p90_days
FROM (
    SELECT epoch(ended_at - created_at) / 86400 AS days FROM repair_times
    WHERE outcome = 'repaired' AND NOT in_mass_closing
)
"""


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield in words how long repairs have taken, and apart from that what is estimated."""
    if not (fits := tables.rows("FROM repair_fits WHERE sliced_by = 'all' AND is_best AND method = 'censored'")):
        yield from map(Text, tables.notes("repair"))
        return
    (seen,) = tables.rows(_SO_FAR)
    (now,) = tables.rows("SELECT count(*) AS n, coalesce(sum(chance_90), 0) AS soon FROM open_defects")
    yield Text(
        f"So far: of {plural(seen['repairs'], 'repair')}, half took up to {_days(seen['median_days'])}, and nine in "
        f"ten up to {_days(seen['p90_days'])}. Still open: {plural(now['n'], 'defect')}."
    )
    yield Text(
        f"Estimated, allowing for those still open: {_usual_times(fits[0])} About "
        f"{format_percent(fits[0]['repaired_share'])} of defects will be repaired in the end, and {about(now['soon'])} "
        "of the open ones within 90 days."
    )
    last = backlog(tables)[-1]
    yield Text(f"Expect a backlog of {about(last['expected'])} on {last['month_end']} (80% band {format_band(last)}).")


def _usual_times(fit: Row) -> str:
    """Say how long half of the repairs will take, and nine in ten, as far as any defect is old enough to show that."""
    if _is_beyond_data(fit, "median_days"):
        return f"no defect is over {_days(fit['oldest_days'])} old, which is too soon to say how long repairs take."
    half = f"half of all repairs will be made within {_days(fit['median_days'])}"
    if _is_beyond_data(fit, "p90_days"):
        return f"{half}. Over a tenth may take longer than {_days(fit['oldest_days'])}, the oldest defect's age."
    return f"{half}, and nine in ten within {_days(fit['p90_days'])}."


def _days_if_seen(fit: Row, name: str) -> str:
    return f"over {format_count(fit['oldest_days'])}" if _is_beyond_data(fit, name) else format_count(fit.get(name))


def _is_beyond_data(fit: Row, name: str) -> bool:
    return bool(fit.get("oldest_days") and fit.get(name) and fit[name] > fit["oldest_days"])


def in_short(tables: ProjectTables) -> Iterator[Block]:
    """Yield the summary, and how often the backlog's band has held."""
    yield from summary(tables)
    if backlog(tables):
        yield from _backlog_record(tables)


def backlog(tables: ProjectTables) -> list[Row]:
    """Return the latest forecast of the backlog, by month."""
    return tables.rows("FROM backlog_forecasts WHERE as_of = ? ORDER BY month_end", tables.observation["as_of"])


def backlog_months(tables: ProjectTables) -> Grid:
    """Return that forecast as a table."""
    rows = [
        [str(r["month_end"]), format_count(r["expected"]), format_band(r), format_band(r, "p025", "p975")]
        for r in backlog(tables)
    ]
    return Grid(["Day", "Open", "80% band", "95% band"], rows)


def fit_table(fits: Sequence[Row]) -> Iterator[Block]:
    """Yield a table of fitted distributions, and how to read it."""
    rows = [
        [
            row["method"],
            row["distribution"] + (" *" if row["is_best"] else ""),
            *(_estimate(row, name) for name in ("mu", "sigma")),
            "-" if row.get("aic") is None else f"{row['aic']:,.1f}",
            format_count(row.get("mean_days")),
            *(_days_if_seen(row, name) for name in ("median_days", "p90_days")),
        ]
        for row in fits
    ]
    yield Grid(["Method", "Distribution", "mu (95%)", "sigma (95%)", "AIC", "Mean", "Median", "90%"], rows, 2)
    yield Text(
        "Times are in days, and a star marks a method's lowest AIC. grouped is the paper's fit to repaired defects "
        "alone, which leaves out those still waiting. A mean rests on the tail beyond the data: plan by the "
        "percentiles."
    )


def whole_fits(tables: ProjectTables) -> list[Row]:
    """Return the fits to all of the project's defects."""
    return tables.rows("FROM repair_fits WHERE sliced_by = 'all' ORDER BY method, aic NULLS LAST")


def slices(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of repair times by severity, component and year."""
    rows = tables.rows(
        "FROM repair_fits WHERE is_best AND method = 'censored' AND sliced_by <> 'all' "
        "ORDER BY sliced_by <> 'severity', sliced_by, if(sliced_by = 'year', slice, NULL), median_days"
    )
    cells = [
        [
            row["sliced_by"],
            row["slice"][:40],
            f"{row['defects']:,}",
            format_percent(row["repaired_share"]),
            _days_if_seen(row, "median_days"),
            _days_if_seen(row, "p90_days"),
        ]
        for row in rows
    ]
    if cells:
        yield Grid(["By", "Which", "Defects", "Repaired in the end", "Days for half", "Days for nine in ten"], cells, 2)
    else:
        yield Text("No severity, component or year has enough repairs for a fit of its own.")


def track_record(tables: ProjectTables) -> Iterator[Block]:
    """Yield how past forecasts of repairs and of the backlog did."""
    rows = tables.rows(
        "SELECT model, count(DISTINCT origin) AS years, sum(defects) AS defects, sum(expected) AS expected, "
        "sum(repaired) AS repaired, sum(squared_error) / sum(defects) AS brier FROM repair_backtests GROUP BY "
        "model ORDER BY brier"
    )
    if not rows:
        yield _NO_RECORD
        return
    yield Text(
        f"Replayed on 1 January of {plural(rows[0]['years'], 'year')}: which open defects are repaired within 90 days?"
    )
    cells = [
        [MODELS[r["model"]], format_count(r["expected"]), format_count(r["repaired"]), f"{r['brier']:.3f}"]
        for r in rows
    ]
    yield Grid(["Model", "Expected", "Repaired", "Brier score"], cells)
    yield from uses_todays_fields(tables, {"severity": "severities", "priority": "priorities"})
    yield from _backlog_record(tables)


def _backlog_record(tables: ProjectTables) -> list[Text]:
    if not (records := stored(tables, "backlog")):
        return [NOT_JUDGED]
    if records[0]["verdict"] == "untested":
        return [_NO_RECORD]
    return [Text(f"The backlog's 80% band held for {held(records[0])} months."), *warnings(records[0])]


def left_out(tables: ProjectTables) -> Iterator[Block]:
    """Yield how many defects ended in mass closings, or have no closing date."""
    (row,) = tables.rows(
        "SELECT count_if(in_mass_closing) AS swept, count_if(outcome = 'unknown') AS unknown FROM repair_times"
    )
    if row["swept"]:
        yield Text(
            f"{plural(row['swept'], 'defect')} ended in mass closings, and count only as having been open until then."
        )
    if row["unknown"]:
        yield Text(
            f"Left out, with no usable closing date: {plural(row['unknown'], 'closed defect')}. The replays count "
            "those as still open, since they may have been.",
            is_warning=True,
        )


def _days(value: float) -> str:
    return plural(round(value * 24), "hour") if value < 1 else f"{format_count(value)} days"


def _estimate(row: Row, name: str) -> str:
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    return format_ratio(row.get(name)) + ("" if low is None else f" ({low:.2f} to {high:.2f})")
