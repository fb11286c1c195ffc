"""The last lines of `faultcast run`: the main answer, what needs attention, and where the report is."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.formats import format_band, format_count, plural, truncate
from faultcast.answers.output import show_blocks
from faultcast.answers.project_tables import open_results, past_day_message, past_days
from faultcast.base.rows import Row
from faultcast.settings.home import Home
from faultcast.warehouse.database import Connection, records

MAX_PROJECTS, MAX_ALERTS = 3, 5
_RISKIEST = "AND model = 'combined' AND rank = 1"
_OWN = "WHERE list_contains(?::VARCHAR[], project)"


def show_summary(home: Home, names: Sequence[str]) -> None:
    """Print each project's main answer, or for many projects only how many need attention."""
    with open_results(home) as connection:
        projects = records(connection, f"FROM project_overview {_OWN} ORDER BY project", names)
        alerts = records(connection, f"FROM current_alerts {_OWN} ORDER BY project, kind", names)
        past = {name: Text(past_day_message(name, day), True) for name, day in past_days(connection).items()}
        if len(projects) > MAX_PROJECTS:
            troubled = len({alert["project"] for alert in alerts})
            heading = Heading(f"{plural(len(projects), 'project')}; {troubled or 'none'} of them with alerts")
            show_blocks(
                [
                    heading,
                    *[past[name] for name in names if name in past][:MAX_ALERTS],
                    *_alerts(alerts, with_names=True),
                ]
            )
            print(f"  Reports: {home.index_file}")
            return
        for row in projects:
            name = row["project"]
            own = [*_alerts([alert for alert in alerts if alert["project"] == name], with_names=False)]
            heading = Heading(name + (f", as of {row['as_of']}" if row["as_of"] else ""))
            notes = records(connection, "SELECT note FROM observation WHERE project = ? AND note NOTNULL", name)
            show_blocks(
                [
                    heading,
                    *(Text(each["note"]) for each in notes),
                    *([past[name]] if name in past else []),
                    *_answer(connection, row),
                    *(own or [Text("Nothing needs attention.")]),
                ]
            )
            if home.report_file(name).exists():
                print(f"  Report: {home.report_file(name)}")


def _answer(connection: Connection, row: Row) -> Iterator[Block]:
    def latest(table: str, rest: str) -> list[Row]:
        return records(connection, f"FROM {table} WHERE project = ? AND as_of = ? {rest}", row["project"], row["as_of"])

    months = latest("inflow_forecasts", "ORDER BY month_start LIMIT 1 OFFSET 1")
    parts = [f"{format_count(m['expected'])} defects in {m['month_start']:%B %Y} ({format_band(m)})" for m in months]
    if row["next_expected"] is not None:
        band = format_band(row, "next_p10", "next_p90")
        parts.append(f"{format_count(row['next_expected'])} against the next release in its first year ({band})")
    if parts:
        yield Text(f"Expect about {', and '.join(parts)}. The ranges are 80% bands.")
    else:
        yield from (Text(f"The riskiest module is {m['module']}.") for m in latest("module_risk", _RISKIEST))
    if count := row["findings"] + row["rejects"]:
        yield Text(f"The data has {plural(count, 'note')}: see `faultcast status {row['project']}`.")


def _alerts(alerts: Sequence[Row], with_names: bool) -> Iterator[Block]:
    for alert in alerts[:MAX_ALERTS]:
        yield Text(f"{alert['project']}: " * with_names + truncate(alert["message"], 290), is_warning=True)
    if len(alerts) > MAX_ALERTS:
        yield Text(f"`faultcast check` lists all {len(alerts):,} alerts.")
