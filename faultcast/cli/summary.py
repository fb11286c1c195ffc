"""The last lines of `faultcast run`: the main answer, what needs attention, and where the report is."""

from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.caveats.doubts import OF_RELEASES, assumptions, doubts
from faultcast.answers.formats import plural, truncate
from faultcast.answers.output import show_blocks
from faultcast.answers.project_tables import open_results, past_day_message, past_days
from faultcast.base.rows import Row
from faultcast.questions import registry
from faultcast.questions.alerts import stored
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, records

MAX_PROJECTS, MAX_ALERTS = 3, 5
_PROJECTS = """
SELECT project, observation.as_of, note, findings + rejects AS notes
FROM project_overview JOIN observation USING (project) WHERE list_contains(?::VARCHAR[], project) ORDER BY project
"""


def show_summary(home: Home, names: Sequence[str]) -> None:
    """Print each project's main answer, or for many projects only how many need attention."""
    with open_results(home) as connection:
        projects = records(connection, _PROJECTS, names)
        alerts = [alert for alert in stored.current(connection) if alert["project"] in names]
        past = {name: Text(past_day_message(name, day), True) for name, day in past_days(connection).items()}
        if len(projects) > MAX_PROJECTS:
            troubled = len({alert["project"] for alert in alerts})
            heading = Heading(f"{plural(len(projects), 'project')}; {troubled or 'none'} of them with alerts")
            standing = [past[name] for name in names if name in past][:MAX_ALERTS]
            show_blocks([heading, *standing, *_alerts(alerts, with_names=True)])
            print(f"  Reports: {home.report_location()}")
            return
        for row in projects:
            name = row["project"]
            own = [alert for alert in alerts if alert["project"] == name]
            show_blocks(_answer(connection, row, past.get(name), own))
            if home.has_report(name):
                print(f"  Report: {home.report_location(name)}")


def _answer(connection: Connection, project: Row, past_day: Text | None, alerts: Sequence[Row]) -> Iterator[Block]:
    name = project["project"]
    yield Heading(f"{name}, as of {project['as_of']}" if project["as_of"] else name)
    if project["note"]:
        yield Text(project["note"])
    if past_day:
        yield past_day
    yield from (Text(doubt, is_warning=True) for doubt in doubts(connection, OF_RELEASES, name))
    yield from map(Text, assumptions(connection, name))
    yield from registry.summary(connection, name)
    if project["notes"]:
        yield Text(f"The data has {plural(project['notes'], 'note')}: see `faultcast status {name}`.")
    yield from _alerts(alerts, with_names=False) if alerts else [Text("Nothing needs attention.")]


def _alerts(alerts: Sequence[Row], with_names: bool) -> Iterator[Block]:
    for alert in alerts[:MAX_ALERTS]:
        message = truncate(alert["message"], 290)
        yield Text(f"{alert['project']}: {message}" if with_names else message, is_warning=True)
    if len(alerts) > MAX_ALERTS:
        yield Text(f"`faultcast check` lists all {len(alerts):,} alerts.")
