"""The forecasts in the list of projects, and at the end of a run."""

from faultcast.answers.blocks import Text
from faultcast.answers.formats import about, format_band, format_count
from faultcast.answers.track_records import held
from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection, records


def index_columns(connection: Connection) -> dict[str, dict[str, Text]]:
    """Return the cells of the list of projects, by heading and project."""
    forecasts = records(connection, "FROM project_overview WHERE next_expected IS NOT NULL")
    trust = records(connection, "FROM track_records WHERE is_headline AND verdict <> 'untested'")
    of_next = records(connection, "FROM track_records WHERE subject = 'next' ORDER BY days_before DESC")
    poor = {name for name, verdict in {row["project"]: row["verdict"] for row in of_next}.items() if verdict == "poor"}
    quarters = records(connection, "FROM slice_forecasts WHERE dimension = 'all' AND months = 3")
    return {
        "Coming quarter": {row["project"]: Text(format_count(row["expected"])) for row in quarters},
        "Next release, and its likely range": {row["project"]: _next_cell(row, poor) for row in forecasts},
        "Past forecasts inside their range": {row["project"]: _record_cell(row) for row in trust},
    }


def summary(connection: Connection, project: str) -> list[Text]:
    """Return one sentence on the coming month and the next release."""
    latest = "SEMI JOIN observation USING (project, as_of) WHERE project = ?"
    months = records(
        connection, f"FROM inflow_forecasts {latest} AND month_start > as_of ORDER BY month_start LIMIT 1", project
    )
    totals = records(
        connection, f"FROM forecast_totals {latest} AND release = 'next' AND model = 'succession'", project
    )
    parts = [f"{about(row['expected'], 'defect')} in {row['month_start']:%B %Y} ({format_band(row)})" for row in months]
    parts += [
        f"{about(row['expected'])} against the next release in its first year ({format_band(row)})" for row in totals
    ]
    return [Text(f"Expect {', and '.join(parts)}. The ranges are 80% bands.")] if parts else []


def _next_cell(row: Row, poor: set[str]) -> Text:
    text = f"{format_count(row['next_expected'])} ({format_band(row, 'next_p10', 'next_p90')})"
    return Text(f"{text}, poor record", is_warning=True) if row["project"] in poor else Text(text)


def _record_cell(record: Row) -> Text:
    unit = " months" if record["subject"] == "inflow" else ""
    doubt = {"poor": ", poor", "too_few": ", too few"}.get(record["verdict"], "")
    return Text(f"{held(record)}{unit}{doubt}", is_warning=bool(doubt))
