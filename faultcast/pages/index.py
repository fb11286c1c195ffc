"""The page that compares the projects."""

from collections import defaultdict
from dataclasses import dataclass

from faultcast.answers.blocks import Text
from faultcast.answers.formats import format_band, format_count, truncate
from faultcast.answers.preface import look_back_text
from faultcast.answers.project_tables import past_days
from faultcast.answers.thresholds import POOR_COVERAGE
from faultcast.base.rows import Row
from faultcast.pages.templates import fill
from faultcast.warehouse.database import Connection, records

_HEADINGS = (
    "Defects in the last year",
    "Next release",
    "Likely range",
    "Past releases inside their range",
    "Open defects",
    "Median repair, days",
    "Notes on the data",
    "As of",
)
_WHOLE_MONTHS = """
WITH months AS (
    SELECT project, (date_trunc('month', observed_until) - to_months(back::INT))::DATE AS month
    FROM observation, range(1, 25) AS past(back) WHERE month >= observed_from
),
counts AS (
    SELECT project, date_trunc('month', day)::DATE AS month, sum(defects)::INT AS defects
    FROM daily_defects WHERE known_until IS NULL GROUP BY ALL
)
SELECT project, list(coalesce(defects, 0) ORDER BY month) FROM months LEFT JOIN counts USING (project, month) GROUP BY 1
"""


@dataclass(frozen=True)
class _Row:
    name: str
    alerts: list[tuple[str, str]]
    monthly: list[int]
    cells: list[Text]

    @property
    def sparkline(self) -> str:
        top, start = max(*self.monthly, 1), 96 - 4 * len(self.monthly)
        return " ".join(f"{start + 4 * n},{23 - 22 * count / top:.0f}" for n, count in enumerate(self.monthly, 1))


def render(connection: Connection, version: str) -> str:
    """Return the index as HTML, with the projects that need attention first.

    `version` is written into the page, to tell later whether it is out of date.
    """
    monthly, alerts = dict(connection.execute(_WHOLE_MONTHS).fetchall()), defaultdict(list)
    for row in records(connection, "FROM current_alerts ORDER BY kind, release, subject"):
        alerts[row["project"]].append((f"{row['kind']} {row['release'] or ''}".strip(), truncate(row["message"], 200)))
    for name, day in past_days(connection).items():
        alerts[name].append(("past day", look_back_text(day).text))
    rows = [
        _Row(row["project"], alerts[row["project"]], monthly.get(row["project"], []), _cells(row))
        for row in records(connection, "FROM project_overview ORDER BY project")
    ]
    rows.sort(key=lambda row: not row.alerts)
    return fill("index.html", ["templates/tables.js"], headings=_HEADINGS, rows=rows, version=version)


def _cells(row: Row) -> list[Text]:
    share, releases = row["cover80"], row["releases_replayed"]
    return [
        *(Text(format_count(row[name])) for name in ("defects_last_year", "next_expected")),
        Text(format_band(row, "next_p10", "next_p90")),
        Text("-") if share is None else Text(f"{share:.0%} of {releases}", share < POOR_COVERAGE),
        *(Text(format_count(row[name])) for name in ("open_defects", "median_repair_days")),
        Text(format_count(row["findings"] + row["rejects"]), row["rejects"] > 0),
        Text(str(row["as_of"] or "-")),
    ]
