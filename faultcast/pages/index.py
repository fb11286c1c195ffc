"""The page that compares the projects."""

from collections import defaultdict
from dataclasses import dataclass

from faultcast.answers.blocks import Text
from faultcast.answers.formats import format_count, truncate
from faultcast.answers.preface import look_back_text
from faultcast.answers.project_tables import past_days
from faultcast.base.rows import Row
from faultcast.pages.templates import fill
from faultcast.questions import registry
from faultcast.questions.alerts import stored
from faultcast.warehouse.database import Connection, records

# An alert's kind is its question's name, which is not always what is wrong.
_BADGES = {"ready": "hold"}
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
    def is_blind(self) -> bool:
        """Whether its figures are not today's, so that it may have alerts which nobody sees."""
        return any(kind.startswith(("source", "past day")) for kind, _ in self.alerts)

    @property
    def sparkline(self) -> str:
        top, start = max(*self.monthly, 1), 96 - 4 * len(self.monthly)
        return " ".join(f"{start + 4 * n},{23 - 22 * count / top:.0f}" for n, count in enumerate(self.monthly, 1))


def render(connection: Connection, version: str) -> str:
    """Return the index as HTML, with the projects that need attention first.

    `version` is written into the page, to tell later whether it is out of date.
    """
    monthly, alerts = dict(connection.execute(_WHOLE_MONTHS).fetchall()), defaultdict(list)
    severity: defaultdict[str, float] = defaultdict(float)
    for row in stored.current(connection):
        subject = truncate(row["release"] or row["subject"], 24)
        alerts[row["project"]].append(
            (f"{_BADGES.get(row['kind'], row['kind'])} {subject}".strip(), truncate(row["message"], 200))
        )
        severity[row["project"]] += row["severity"] or 0
    for name, day in past_days(connection).items():
        alerts[name].append(("past day", look_back_text(day).text))
    projects = records(connection, "FROM project_overview ORDER BY project")
    columns = {
        **registry.index_columns(connection),
        "Defects in the last year": {row["project"]: Text(format_count(row["defects_last_year"])) for row in projects},
        "Caveats": {row["project"]: _notes(row) for row in projects},
        "As of": {row["project"]: Text(str(row["as_of"] or "-")) for row in projects},
    }
    rows = [
        _Row(name, alerts[name], monthly.get(name, []), [cells.get(name, Text("-")) for cells in columns.values()])
        for name in (row["project"] for row in projects)
    ]
    rows.sort(key=lambda row: (not row.is_blind, -len(row.alerts), -severity[row.name]))
    return fill(
        "index.html",
        ["templates/address.js", "templates/tables.js"],
        headings=list(columns),
        rows=rows,
        version=version,
    )


def _notes(row: Row) -> Text:
    return Text(format_count(row["findings"] + row["rejects"]), is_warning=row["rejects"] > 0)
