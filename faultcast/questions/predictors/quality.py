"""Whether quality is getting better or worse, by four measures. For each of them, lower is better."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.caveats.origins import basis
from faultcast.answers.formats import format_percent
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.rows import Row
from faultcast.jobs.shipped_versions import read_versions
from faultcast.models.predictors.trend import RECENT_DAYS, Trend, Unit, trend

COLUMNS = (
    *("project", "as_of", "measure", "verdict", "recent", "earlier"),
    *("recent_from", "earlier_from", "public_low", "public_high", "reports_ratio"),
)
BETTER, WORSE, UNCLEAR = "better", "worse", "cannot be told"
# Every release's defects are counted to this age, so that young and old ones are alike.
AGE_DAYS = 90
_QUIET_RATIO = 0.8


@dataclass(frozen=True)
class Measure:
    """A measure's names and scale, its range on public projects, and whether fewer reports would lower it."""

    title: str
    short: str
    scale: int
    public: tuple[float, float]
    falls_with_reports: bool = False


# The ranges are from `python -m benchmarks.quality`.
MEASURES = {
    "introduced": Measure(
        "Defects brought in, per 1,000 changed lines",
        "the defects brought in",
        1000,
        (0.18, 1.2),
        falls_with_reports=True,
    ),
    "escaped": Measure(
        "Share of those that reached users, in %",
        "the share that reaches users",
        100,
        (17, 85),
        falls_with_reports=True,
    ),
    "regressions": Measure("Regressions, per 100 defects reported", "regressions", 100, (3, 14)),
    "days_to_ship": Measure("Mean days from report to shipped fix", "the time to ship a fix", 1, (33, 140)),
}
# These give the units of whole quarters, counted back from the last day observed.
_QUARTERS = """
SELECT last_day - ((last_day - day) // 92 * 92 + 91)::INTEGER AS first_day, sum(counted), count(*)
FROM ({}), (SELECT observed_from, (observed_until - INTERVAL 1 SECOND)::DATE AS last_day FROM observation)
WHERE day <= last_day AND first_day >= observed_from GROUP BY first_day
"""
_REGRESSIONS = "SELECT created_at::DATE AS day, (is_regression IS true)::INTEGER AS counted FROM issues WHERE is_defect"
# A fix counts when it ships, so slow ones are not missed. The few that took years count as one year.
_DAYS_TO_SHIP = f"""
SELECT shipped_on AS day, least(days_to_ship, {RECENT_DAYS}) AS counted FROM shipped_fixes WHERE days_to_ship >= 0
"""
_REPORTS_A_DAY = """
SELECT count(*) / greatest(least($until, min(observed_until)::DATE) - greatest($since, min(observed_from)::DATE), 1)
FROM issues, observation WHERE created_at >= $since AND created_at < $until
"""


def quality_rows(tables: ProjectTables) -> list[Row]:
    """Return a row of COLUMNS for each measure."""
    rows = []
    for name, units in _units(tables).items():
        measure, found = MEASURES[name], trend(units)
        row = dict.fromkeys(COLUMNS) | {"project": tables.name, "as_of": tables.observation["as_of"], "measure": name}
        row |= {"verdict": UNCLEAR, "public_low": measure.public[0], "public_high": measure.public[1]}
        rows.append(row | (_judged(tables, measure, found) if found else {}))
    return rows


def _units(tables: ProjectTables) -> dict[str, list[Unit]]:
    as_of = tables.observation["as_of"]
    lines = {row["version"]: row["added"] + row["deleted"] for row in tables.rows("FROM release_sizes")}
    grown = {
        n: each for n, each in read_versions(tables.connection).items() if each.day + AGE_DAYS <= as_of.toordinal()
    }
    found = {name: each.fixed_by(each.day + AGE_DAYS) for name, each in grown.items()}

    def quarters(query: str) -> list[Unit]:
        rows = tables.connection.execute(_QUARTERS.format(query)).fetchall()
        return [Unit(day.toordinal(), counted, exposure) for day, counted, exposure in rows]

    return {
        "introduced": [Unit(each.day, found[name], lines[name]) for name, each in grown.items()],
        "escaped": [Unit(each.day, each.escaped_by(each.day + AGE_DAYS), found[name]) for name, each in grown.items()],
        "regressions": quarters(_REGRESSIONS),
        "days_to_ship": quarters(_DAYS_TO_SHIP),
    }


def _judged(tables: ProjectTables, measure: Measure, found: Trend) -> Row:
    earlier_from, recent_from = date.fromordinal(found.earlier_from), date.fromordinal(found.recent_from)
    then, now = (
        tables.connection.execute(_REPORTS_A_DAY, {"since": since, "until": until}).fetchall()[0][0]
        for since, until in ((earlier_from, recent_from), (recent_from, date.max))
    )
    reports_ratio = (now or 0) / then if then else None
    # A fall is no gain if as many fewer reports of every kind came in.
    bar = min(reports_ratio, 1) if measure.falls_with_reports and reports_ratio is not None else 1
    return {
        "verdict": WORSE if found.lowest_ratio > 1 else BETTER if found.highest_ratio < bar else UNCLEAR,
        "recent": found.recent * measure.scale,
        "earlier": found.earlier * measure.scale,
        "recent_from": recent_from,
        "earlier_from": earlier_from,
        "reports_ratio": reports_ratio,
    }


def overall(rows: Sequence[Row]) -> tuple[str, str]:
    """Return the verdict of all the measures together, and the sentence that says it."""
    verdicts = {row["verdict"] for row in rows if row["recent"] is not None}
    if len(moved := verdicts - {UNCLEAR}) == 1:
        names = " and ".join(MEASURES[row["measure"]].short for row in rows if row["verdict"] in moved)
        return min(moved), f"Quality is getting {min(moved)}, going by {names}."
    why = "the measures disagree" if moved else "no measure has moved by more than chance would explain"
    why = why if verdicts else "there is too little history to compare"
    return UNCLEAR, f"Whether quality is getting better or worse cannot be told: {why}."


def quality_answer(tables: ProjectTables) -> Iterator[Block]:
    """Yield the verdict in a sentence, and the measures that it rests on."""
    verdict, sentence = overall(rows := quality_rows(tables))
    yield from (Text(sentence, is_warning=verdict == WORSE), *measures(tables, rows))


def measures(tables: ProjectTables, found: Sequence[Row]) -> Iterator[Block]:
    """Yield a table of the measures that have a figure, and what they allow for."""
    if not (rows := {row["measure"]: row for row in found if row["recent"] is not None}):
        return
    cells = [
        [
            MEASURES[name].title,
            row["verdict"],
            *(f"{row[period]:.3g}" for period in ("recent", "earlier")),
            f"{row['public_low']:g} to {row['public_high']:g}",
        ]
        for name, row in rows.items()
    ]
    yield Grid(["Measure", "Trend", "Last year", "Two years before", "Public projects"], cells, 2)
    notes = ["The trend sets about the last year beside the two years before it."]
    if "introduced" in rows:
        notes += [f"Releases are counted at {AGE_DAYS} days old, and younger ones are left out.", basis(tables)]
    ratios = [row["reports_ratio"] for row in rows.values() if row["reports_ratio"] is not None]
    if ratios and ratios[0] < _QUIET_RATIO:
        notes.append(f"Reports of every kind fell by {format_percent(1 - ratios[0])}, so such a fall does not count.")
    yield Caveat(" ".join(notes))
