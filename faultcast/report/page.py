"""Puts a project's report together: the answers first, then the charts, then the detail."""

from collections.abc import Iterator, Sequence

from faultcast.answers import beta, hotspots, outlook, predictors, quality, record, repairs
from faultcast.answers.blocks import Grid, Heading, Text, plural
from faultcast.answers.outlook import DEFAULT_MODEL, PLANNED_MODEL, Outlook
from faultcast.answers.tables import ProjectTables, Record
from faultcast.report import beta as beta_section
from faultcast.report import charts
from faultcast.report import hotspots as hotspot_section
from faultcast.report import releases as release_section
from faultcast.report import repairs as repair_section
from faultcast.report.parts import Cards, Fold, Pair, Part
from faultcast.report.templates import fill

MOST_REJECTS = 20
MOST_IN_SHORT = 6
# Each with the table that has rows once it can be answered.
_OTHER_QUESTIONS = (
    ("Repairs and the backlog", repairs.in_short, "repair_fits"),
    ("Hotspots", hotspots.in_short, "module_risk"),
    ("The version in beta", beta.summary, "beta_versions"),
)


def render(tables: ProjectTables, index: str, failing: Sequence[str]) -> str:
    """`failing` names the sources that could not be read at the last run."""
    forecasts = Outlook.stored(tables)
    sections = {
        "In short": _in_short(tables, forecasts),
        "Forecasts": _forecasts(tables, forecasts),
        "Track record": _track_record(tables),
        "Repairs": repair_section.section(tables),
        "Hotspots": hotspot_section.section(tables),
        "Beta": beta_section.section(tables),
        "From release to release": _changes(tables),
        "Each release": release_section.section(tables),
        "Data quality": _quality(tables),
    }
    return fill(
        "page.html",
        name=tables.name,
        index=index,
        as_of=tables.observation["as_of"],
        preface=[*outlook.preface(tables), *quality.failing(tables, failing)],
        sections={title: parts for title, section in sections.items() if (parts := list(section))},
    )


def _in_short(tables: ProjectTables, forecasts: Outlook) -> Iterator[Part]:
    releases = outlook.forecast_releases(tables) if forecasts.totals else []
    answers = {
        outlook.title(tables, release): [*outlook.summary(tables, forecasts, release, DEFAULT_MODEL)]
        for release in releases[:MOST_IN_SHORT]
    }
    if releases:
        answers[Heading("All releases together")] = [*outlook.inflow_summary(forecasts)]
        answers[Heading("How past forecasts did")] = [
            *record.track_record(tables, DEFAULT_MODEL),
            *record.inflow_record(tables),
        ]
    lacking: list[Part] = []
    for title, answer, table in _OTHER_QUESTIONS:
        if tables.rows(f"FROM {table} LIMIT 1"):
            answers[Heading(title)] = [*answer(tables)]
        else:
            lacking += [Text(f"{title}: {note.text}") for note in answer(tables) if isinstance(note, Text)]
    answers[Heading("The data")] = [*quality.in_words(tables)]
    yield Cards([[heading, *blocks] for heading, blocks in answers.items()])
    if lacking:
        yield Fold("What this project's sources cannot answer", lacking)


def _forecasts(tables: ProjectTables, forecasts: Outlook) -> Iterator[Part]:
    if not forecasts.totals:
        return
    for position, release in enumerate(outlook.forecast_releases(tables)[: release_section.MOST_CHARTED]):
        months = (forecasts.months_of(release, model) for model in (DEFAULT_MODEL, PLANNED_MODEL))
        yield outlook.title(tables, release)
        yield from outlook.summary(tables, forecasts, release, DEFAULT_MODEL) if position >= MOST_IN_SHORT else ()
        yield Pair(
            [charts.fan(release, release_section.counts_of(tables, release)[-36:], *months)],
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
        yield quality.ALL_WELL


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
