"""Puts a project's report together: the answers first, then the charts, then the detail."""

from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from faultcast.answers import fits, outlook, predictors, quality, record
from faultcast.answers.blocks import Grid, Heading, Text, amount, band, plural
from faultcast.answers.outlook import DEFAULT_MODEL, PLANNED_MODEL, Outlook
from faultcast.answers.tables import ProjectTables, Record
from faultcast.report import charts
from faultcast.report import hotspots as hotspot_section
from faultcast.report import repairs as repair_section
from faultcast.report.parts import Fold, Pair, Part
from models.forecast.history import DAYS_PER_MONTH
from models.growth.fit import lifetime

# Charts are most of the time and size of a report. Older releases keep their tables.
MOST_CHARTED_RELEASES = 40
MOST_REJECTS = 20


def render(tables: ProjectTables) -> str:
    forecasts = Outlook.stored(tables)
    sections = {
        "In short": _in_short(tables, forecasts),
        "Forecasts": _forecasts(tables, forecasts),
        "Track record": _track_record(tables),
        "Repairs": repair_section.section(tables),
        "Hotspots": hotspot_section.section(tables),
        "From release to release": _changes(tables),
        "Each release": _releases(tables),
        "Data quality": _quality(tables),
    }
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    return environment.get_template("page.html").render(
        name=tables.name,
        as_of=tables.observation["as_of"],
        preface=list(outlook.preface(tables)),
        sections={title: parts for title, section in sections.items() if (parts := list(section))},
    )


def _in_short(tables: ProjectTables, forecasts: Outlook) -> Iterator[Part]:
    if not forecasts.totals:
        return
    for release in outlook.forecast_releases(tables):
        yield outlook.title(tables, release)
        yield from outlook.summary(tables, forecasts, release, DEFAULT_MODEL)
    yield Heading("All releases together")
    yield from outlook.inflow_summary(forecasts)
    yield Heading("How far to trust this")
    yield from record.track_record(tables, DEFAULT_MODEL)
    yield from record.inflow_record(tables)
    yield from quality.caution(tables)


def _forecasts(tables: ProjectTables, forecasts: Outlook) -> Iterator[Part]:
    if not forecasts.totals:
        return
    for release in outlook.forecast_releases(tables)[:MOST_CHARTED_RELEASES]:
        months = (forecasts.months_of(release, model) for model in (DEFAULT_MODEL, PLANNED_MODEL))
        yield outlook.title(tables, release)
        yield Pair(
            [charts.fan(release, _counts(tables, release)[-36:], *months)],
            [*outlook.monthly(forecasts, release, DEFAULT_MODEL)],
        )
    yield Heading("All releases together")
    yield Pair(
        [charts.by_calendar("All defects", _past_inflow(tables), forecasts.inflow, "month_start")],
        [*outlook.inflow_months(forecasts)],
    )


def _track_record(tables: ProjectTables) -> Iterator[Part]:
    rows = tables.rows(
        "FROM backtest_totals JOIN releases USING (release) WHERE model = ? AND origin_month = 0 AND is_scored "
        "ORDER BY released_on, version_order",
        DEFAULT_MODEL,
    )
    if rows:
        yield Text("Each past release was forecast again from only what was known at the time.")
        yield Pair(
            [charts.totals(rows), *record.by_origin(tables, DEFAULT_MODEL)],
            [*record.ranking(tables, 0, most=8)],
        )
        yield record.LEGEND


def _changes(tables: ProjectTables) -> Iterator[Part]:
    if changes := list(predictors.changes(tables, latest=12)):
        yield from changes
        yield from predictors.relations(tables, most=6)


def _releases(tables: ProjectTables) -> Iterator[Part]:
    releases = tables.rows(
        "FROM releases WHERE release IN (SELECT release FROM defect_counts WHERE defects IS NOT NULL) "
        "ORDER BY released_on DESC, version_order DESC"
    )
    yield from fits.best_curves(tables)
    for position, release in enumerate(releases):
        yield _release(tables, release, position)


def _release(tables: ProjectTables, release: Record, position: int) -> Fold:
    name = release["release"]
    counts, curves = _counts(tables, name), fits.curve_fits(tables, name)
    shown = counts[: max(12, len(lifetime(tuple(row["defects"] for row in counts))))]
    replay = "WHERE release = ? AND model = ? AND origin_month = 0"
    past = tables.rows(f"FROM backtest_months {replay} ORDER BY month", name, DEFAULT_MODEL)
    dated = f", shipped {release['released_on']}" if release["released_on"] else ""
    span = counts[:12] if dated else counts
    defects = plural(sum(row["defects"] or 0 for row in span), "field defect")
    summary = f"{name}{dated}: {defects} in {plural(len(span), 'month')}"
    for total in tables.rows(f"FROM backtest_totals {replay}", name, DEFAULT_MODEL):
        summary += f"; forecast {total['expected']:,.0f} ({band(total)})"
    parts: list[Part] = []
    if position < MOST_CHARTED_RELEASES:
        gap = (
            (release["superseded_on"] - release["released_on"]).days / DAYS_PER_MONTH if release["successor"] else None
        )
        parts.append(
            Pair(
                [charts.curves(name, shown, curves)],
                [charts.hindsight(name, counts[:12], past, gap)] if past else [],
            )
        )
    cells = [amount(row["defects"]) + "*" * (not row["complete"] and row["defects"] is not None) for row in shown]
    parts += [
        Grid(["Month", *(str(row["month"]) for row in shown)], [["Defects", *cells]]),
        *fits.fit_table(curves),
    ]
    if any(cell.endswith(("*", "-")) for cell in cells):
        parts.append(Text("A star marks a month observed in part, and a dash one not observed."))
    return Fold(summary, parts, is_open=position < 3)


def _quality(tables: ProjectTables) -> Iterator[Part]:
    found = list(quality.findings(tables, most_of_a_kind=20))
    yield from found
    if rejects := tables.rows("SELECT *, count(*) OVER () AS n FROM rejects LIMIT ?", MOST_REJECTS):
        yield Text(f"{plural(rejects[0]['n'], 'record')} could not be read. The table `rejects` has them all.", True)
        yield Grid(
            ["Source", "Position", "Cause"],
            [[row["source"], row["position"], row["cause"]] for row in rejects],
            3,
        )
    elif not found:
        yield Text("Every record was read, and no check found anything that would mislead a model.")


def _counts(tables: ProjectTables, release: str) -> list[Record]:
    return tables.rows("FROM defect_counts WHERE release = ? ORDER BY month", release)


def _past_inflow(tables: ProjectTables) -> list[Record]:
    """The last three years' whole months. Those that an outage touches are unknown."""
    return tables.rows(
        """
        WITH months AS (
            SELECT (date_trunc('month', observed_until) - to_months(back::INT))::DATE AS month_start, observed_from
            FROM observation, range(1, 37) AS past(back)
        )
        SELECT
            month_start,
            if(EXISTS (FROM outages WHERE starts_on <= last_day(month_start) AND ends_on >= month_start), NULL,
               (SELECT coalesce(sum(defects), 0) FROM daily_defects
                WHERE known_until IS NULL AND day BETWEEN month_start AND last_day(month_start))) AS defects
        FROM months WHERE month_start >= observed_from ORDER BY month_start
        """
    )
