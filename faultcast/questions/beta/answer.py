"""How the version in beta compares with earlier ones, and how many field defects to expect of it."""

from collections.abc import Iterator
from statistics import median

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import SIGNIFICANT, format_band, format_count, format_percent, plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.jobs.beta_comparisons import metric_comparisons
from faultcast.models.beta.verdict import JUDGED, compare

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


def forecasts(tables: ProjectTables) -> list[Row]:
    """Return the latest forecasts for the version in beta, the default model's first."""
    query = "FROM beta_forecasts WHERE as_of = ? ORDER BY model <> ?, horizon_months"
    return tables.rows(query, tables.observation["as_of"], DEFAULT_MODEL)


def summary(tables: ProjectTables) -> Iterator[Block]:
    """Yield the verdict on the version in beta, and the defects to expect of it."""
    if beta := current(tables):
        shipped = f" Its release shipped on {beta['released_on']}." if beta["released_on"] else ""
        yield Text(
            f"{beta['version']} has been in use for {plural(beta['age_days'], 'day')}, by "
            f"{plural(beta['users'], 'user')}.{shipped} {verdict(tables)}"
        )
    if rows := [row for row in forecasts(tables) if row["model"] == DEFAULT_MODEL]:
        row = min(rows, key=lambda row: abs(row["horizon_months"] - 12))
        yield Text(
            f"From its field test, expect about {plural(row['expected'], 'field defect')} in the first "
            f"{row['horizon_months']} months (80% band {format_band(row)}). Left out in turn, "
            f"{format_percent(row['precision'])} of "
            f"{row['versions']} earlier versions were predicted within "
            f"{format_percent(row['tolerance'])}, and that band "
            f"held for {format_percent(row['cover80'])}."
        )
        if not tables.rows("FROM beta_effects WHERE p_corrected <= ?", SIGNIFICANT):
            yield Text("No metric has yet predicted defects here by more than luck, so do not lean on this.", True)
    has_log = bool(tables.rows("FROM beta_versions LIMIT 1"))
    yield from (Text(note, is_warning=has_log) for note in tables.notes("beta"))


def _metric_comparisons(tables: ProjectTables) -> list[tuple[Row, list[Row]]]:
    return metric_comparisons(tables.connection, list(LABELS))


def _judged(tables: ProjectTables) -> list[tuple[Row, list[Row]]]:
    return [(row, earlier) for row, earlier in _metric_comparisons(tables) if row["metric"] in JUDGED and earlier]


def verdicts(tables: ProjectTables) -> list[str]:
    """Return how the beta compares with earlier versions on each measure that is judged."""
    return [compare(row, earlier) for row, earlier in _judged(tables)]


def verdict(tables: ProjectTables) -> str:
    """Say on how many measures the beta is better or worse than earlier versions."""
    if not (judged := _judged(tables)):
        return "There is no earlier version to compare it with."
    words = [compare(row, earlier) for row, earlier in judged]
    typical = "the earlier version" if len(judged[0][1]) == 1 else f"the median of {len(judged[0][1])} earlier versions"
    found = [f"{word} on {words.count(word)}" for word in ("better", "worse") if word in words]
    if not found:
        return f"After the same number of days, it cannot be told from {typical}."
    return f"Against {typical} after the same number of days, it is {' and '.join(found)} of {len(judged)} measures."


def comparison(tables: ProjectTables) -> Iterator[Block]:
    """Yield a table of the beta's metrics against earlier versions' at the same age."""
    cells = []
    for row, earlier in _metric_comparisons(tables):
        is_judged = row["metric"] in JUDGED and bool(earlier)
        cells.append(
            [
                LABELS[row["metric"]],
                _figure(row["value"]),
                f"{_figure(row['low'])} to {_figure(row['high'])}",
                _figure(median(each["value"] for each in earlier) if earlier else None),
                f"{sum(each['value'] < row['value'] for each in earlier)} of {len(earlier)}" if is_judged else "-",
                compare(row, earlier) if is_judged else "-",
            ]
        )
    if cells:
        headings = [f"First {plural(row['window_days'], 'day')}", row["version"], "95% interval", "Earlier median"]
        yield from (Grid([*headings, "Better than", "Verdict"], cells), LEGEND)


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
        yield Grid(["Model", "Months", "Defects", "80% band", "95% band", "Versions", "Precision", "Band held"], cells)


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
    return f"{value:.3f}" if value <= 1 else f"{value:,.2f}" if value < 100 else f"{value:,.0f}"
