"""How the version in beta compares with earlier ones, and how many field defects to expect of it."""

import math
from collections.abc import Iterator
from itertools import islice
from statistics import median

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.formats import about, format_band, format_count, format_percent, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.track_records import NOT_JUDGED, stored, warnings
from faultcast.base.rows import Row

DEFAULT_MODEL = "shrunk"
LABELS = {
    "ttff": "TTFF",
    "ttff_censored": "TTFF censored",
    "far": "FAR",
    "far_common": "FAR common",
    "ofr": "OFR",
    "mtbf": "MTBF",
    "avt": "AVT",
}
# The judged measures of a log, and those of daily totals, which are shown for each thousand.
_OF_A_LOG = {
    "ttff_censored": "Days to a user's first failure",
    "far_common": "Score for few distinct failures",
    "ofr": "Score for few users failing a day",
    "mtbf": "Days of use per failure",
}
_OF_TOTALS = {
    "crash_free": "Crashes per 1,000 sessions",
    "ofr": "Users who crash, per 1,000 a day",
    "mtbf": "Crashes per 1,000 daily users",
}
PAPERS = ("ttff", "far", "ofr", "mtbf", "avt")
LEGEND = Text(
    "TTFF is the day of a user's first failure, FAR rates how few distinct failures users meet, OFR how few users "
    "fail each day, MTBF is days of use per failure and AVT days of use per user. Higher is better, except that TTFF "
    "and FAR as the paper prints them can rise for a worse version, so they are not judged."
)


def current(tables: ProjectTables) -> Row | None:
    """Return the version in beta, if there is one."""
    query = "FROM beta_comparisons JOIN beta_versions USING (version) LEFT JOIN releases USING (release)"
    return next(iter(tables.rows(f"{query} WHERE is_current LIMIT 1")), None)


def has_totals(tables: ProjectTables) -> bool:
    """Say whether the usage source has daily totals, and no log of each user."""
    return bool(tables.rows("FROM usage_totals LIMIT 1"))


def forecasts(tables: ProjectTables) -> list[Row]:
    """Return the latest forecasts for the version in beta, the default model's first."""
    query = "FROM beta_forecasts WHERE as_of = ? ORDER BY model <> ?, horizon_months"
    return tables.rows(query, tables.observation["as_of"], DEFAULT_MODEL)


def expectation(tables: ProjectTables, beta: Row) -> Iterator[Block]:
    """Yield the one count of defects to expect: the tracker's forecast if there is one, and else the field test's."""
    query = "FROM readiness_forecasts, readiness WHERE as_of = ? AND release = ? AND months = 12 AND dimension = 'all'"
    own = [row for row in forecasts(tables) if row["model"] == DEFAULT_MODEL]
    if by_tracker := tables.rows(query, tables.observation["as_of"], beta["release"]):
        row = by_tracker[0]
        study = " The field test's own estimates are under --detail, for study." if own else ""
        yield Text(
            f"Expect {about(row['expected'], 'field defect')} in its release's first year (80% band "
            f"{format_band(row)}). That rests on the tracker, whose forecast has been tested on real projects.{study}"
        )
    elif own:
        row = min(own, key=lambda row: abs(row["horizon_months"] - 12))
        yield Text(
            f"From its field test, expect {about(row['expected'], 'field defect')} in the first "
            f"{row['horizon_months']} months (80% band {format_band(row)}). When each was hidden from the fit, "
            f"{format_percent(row['precision'])} of {row['versions']} earlier versions were predicted within "
            f"{format_percent(row['tolerance'])}, and that band held for {format_percent(row['cover80'])}."
        )
        yield from (warning for record in stored(tables, "beta") for warning in warnings(record))


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield the verdict on the version in beta, and the defects to expect of it."""
    if beta := current(tables):
        shipped = f" Its release shipped on {beta['released_on']}." if beta["released_on"] else ""
        users = f", by {plural(beta['users'], 'user')}" if beta["users"] else ""
        if users and has_totals(tables):
            users += " on its busiest day"
        yield Text(
            f"{beta['version']} has been in use for {plural(beta['age_days'], 'day')}{users}.{shipped} "
            f"{verdict_text(tables)}"
        )
        yield from _crash_rate(tables)
        yield from expectation(tables, beta)
    has_log = bool(tables.rows("FROM beta_versions LIMIT 1"))
    yield from (Caveat(note, is_warning=has_log and not has_totals(tables)) for note in tables.notes("beta"))


def _crash_rate(tables: ProjectTables) -> Iterator[Block]:
    """Yield the first of the measures of daily totals in a sentence, with the releases that it is set beside."""
    for row, earlier in islice(_metric_comparisons(tables), has_totals(tables)):
        others = ", ".join(f"{each['version']} had {_rate(each['per_1000'])}" for each in earlier)
        yield Text(
            f"{_OF_TOTALS[row['metric']]}: {_rate(row['per_1000'])}." + (f" Before it, {others}." * bool(others))
        )


def verdict(tables: ProjectTables) -> Row | None:
    """Return the verdict on the version in beta, if it could be judged."""
    return next(iter(tables.rows("FROM beta_verdicts WHERE verdict IS NOT NULL")), None)


def verdict_text(tables: ProjectTables) -> str:
    """Say on how many measures the beta is better or worse than earlier versions."""
    if not (row := verdict(tables)):
        return str(next((each["reason"] for each in tables.rows("FROM beta_verdicts")), NOT_JUDGED.text))
    count = row["earlier_versions"]
    typical = "the earlier version" if count == 1 else f"the median of {count} earlier versions"
    if not (found := [f"{word} on {row[word]}" for word in ("better", "worse") if row[word]]):
        return f"After the same number of days, it cannot be told from {typical}."
    return (
        f"Against {typical} after the same number of days, it is {' and '.join(found)} of {row['measures']} measures."
    )


def _metric_comparisons(tables: ProjectTables) -> Iterator[tuple[Row, list[Row]]]:
    """Yield the beta's row for each metric, with the earlier versions' rows. No failure is an endless MTBF."""
    rows = tables.rows(
        "SELECT * REPLACE (coalesce(value, 'inf') AS value) "
        "FROM beta_comparisons JOIN beta_versions USING (version) ORDER BY started_on DESC, version"
    )
    for metric in _OF_TOTALS if has_totals(tables) else _OF_A_LOG:
        own = [row for row in rows if row["metric"] == metric]
        yield from ((beta, [row for row in own if not row["is_current"]]) for beta in own if beta["is_current"])


def comparison(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of the beta's metrics against earlier versions' at the same age."""
    cells, is_totals = [], has_totals(tables)
    for row, earlier in _metric_comparisons(tables):
        figures = _of_totals(row, earlier) if is_totals else _of_a_log(row, earlier)
        beaten = f"{sum(each['value'] < row['value'] for each in earlier)} of {len(earlier)}"
        cells.append([*figures, beaten if row["verdict"] else "-", row["verdict"] or "-"])
    if cells:
        headings = [
            f"Measure, after {plural(row['window_days'], 'day')}",
            row["version"],
            "95% interval",
            "Earlier median",
        ]
        yield Grid([*headings, "Better than", "Verdict"], cells)
        yield Text("Lower is better." if is_totals else "Higher is better.")


def _of_a_log(row: Row, earlier: list[Row]) -> list[str]:
    usual = median(each["value"] for each in earlier) if earlier else None
    interval = f"{_figure(row['low'])} to {_figure(row['high'])}"
    return [_OF_A_LOG[row["metric"]], _figure(row["value"]), interval, _figure(usual)]


def _of_totals(row: Row, earlier: list[Row]) -> list[str]:
    """Return a measure's cells as failures for each thousand."""

    def per_1000(end: float | None) -> float:
        if row["metric"] == "ofr":
            return max(float(row["per_1000"]) + 1000 * math.log(row["value"] / max(end or 0, 1e-9)), 0)
        return 0 if end is None else 1000 * (1 - end if row["metric"] == "crash_free" else 1 / end)

    usual = _rate(median(each["per_1000"] for each in earlier)) if earlier else "-"
    interval = f"{_rate(per_1000(row['high']))} to {_rate(per_1000(row['low']))}"
    return [_OF_TOTALS[row["metric"]], _rate(row["per_1000"]), interval, usual]


def _rate(value: float) -> str:
    """Return a rate to three significant digits, however small it is."""
    return f"{value:,.{max(2 - math.floor(math.log10(value)), 0)}f}" if value > 1e-9 else "0"


def prediction(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of each model's forecast and its record."""
    cells = [
        [
            row["model"],
            str(row["horizon_months"]),
            format_count(row["expected"]),
            format_band(row),
            format_band(row, "p025", "p975"),
            str(row["versions"]),
            format_percent(row["precision"]),
            format_percent(row["cover80"]),
        ]
        for row in forecasts(tables)
    ]
    if cells:
        yield Text("The field test's own estimates of the field defects:")
        yield Grid(["Model", "Months", "Defects", "80% band", "95% band", "Versions", "Precision", "Band held"], cells)
        yield from (warning for record in stored(tables, "beta") for warning in warnings(record))


def versions(tables: ProjectTables, latest: int) -> Iterator[Block]:
    """Yield a table of the latest versions in the log."""
    rows = tables.rows(
        "SELECT v.*, m.* EXCLUDE (project, version, users, failures) FROM beta_versions AS v JOIN beta_metrics AS m "
        "USING (version) WHERE window_days = 30 ORDER BY started_on DESC, version DESC LIMIT ?",
        latest,
    )
    metrics = PAPERS if any(row["has_use"] for row in rows) else ()
    cells = [
        [
            row["version"],
            str(row["started_on"]),
            *(format_count(row[name]) for name in ("users", "moved_on", "failures", "signatures")),
            *(_figure(row[name]) for name in metrics),
        ]
        for row in rows
    ]
    if cells:
        yield Text(
            "The latest versions, with their metrics over up to 30 days of use:" if metrics else "The latest versions:"
        )
        yield Grid(
            ["Version", "Began", "Users", "Moved on", "Failures", "Kinds", *(LABELS[name] for name in metrics)],
            cells,
            2,
        )
        yield from [LEGEND] if metrics else ()


def signatures(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of the beta's commonest failures."""
    if beta := current(tables) or next(iter(tables.rows("FROM beta_versions ORDER BY started_on DESC LIMIT 1")), None):
        query = "FROM beta_signatures WHERE version = ? ORDER BY users DESC, failures DESC, signature LIMIT 5"
        if rows := tables.rows(query, beta["version"]):
            cells = [
                [truncate(row["signature"], 70), format_count(row["users"]), format_count(row["failures"])]
                for row in rows
            ]
            yield Grid([f"Commonest failures of {beta['version']}", "Users", "Failures"], cells)


def _figure(value: float | None) -> str:
    if value is None or value == float("inf"):
        return "-"
    return (
        f"{value:.{4 if 0.995 < value < 1 else 3}f}"
        if value <= 1
        else f"{value:,.2f}"
        if value < 100
        else f"{value:,.0f}"
    )
