"""The Python API for projects. `home` is as `--home`: by default $FAULTCAST_HOME, else ./faultcast-data."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faultcast.api.as_of import home_as_of
from faultcast.base.days import as_day
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.questions.repair.plan_types import DIMENSIONS, Plan
from faultcast.storage.home import is_address
from faultcast.storage.opening import opened

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from faultcast.warehouse.database import Connection

Location = str | Path
# A location, or a source's section of the project file.
SourceGiven = Location | Mapping[str, Any]


def add(
    name: str,
    *,
    tracker: SourceGiven | None = None,
    releases: SourceGiven | None = None,
    counts: SourceGiven | None = None,
    repo: SourceGiven | None = None,
    mail: SourceGiven | Sequence[SourceGiven] = (),
    usage: SourceGiven | None = None,
    pulls: SourceGiven | None = None,
    home: Location | None = None,
) -> dict[str, str]:
    """Create a project or give it more sources, as `faultcast add` does. Return what was found in each source.

    A source is an address or a path, or its settings, such as {"location": URL, "product": "Widget"}.
    In place of a name and a tracker, give a repository's address on a forge.
    """
    from faultcast.settings.adding import add as add_project
    from faultcast.settings.adding import add_address, source_sections

    given = {"tracker": tracker, "releases": releases, "counts": counts, "repo": repo, "usage": usage, "mail": mail}
    given["pulls"] = pulls
    if is_address(name):
        if tracker:
            raise UsageError("Give either a repository's address, or a name with a tracker.")
        with opened(home) as present:
            return add_address(present, name, source_sections(given))[1]
    if not (sources := source_sections(given)):
        raise UsageError("Give at least one source: tracker, releases, counts, repo, pulls, mail or usage.")
    with opened(home) as present:
        return add_project(present, name, sources)


def run(
    *names: str, as_of: date | str | None = None, home: Location | None = None, accept_deletions: bool = False
) -> None:
    """Run the named projects, or all, in this process.

    If a step fails the others still run, and then FaultcastError is raised. `accept_deletions` lets a load remove many
    stored records.
    """
    from faultcast.pipeline.run import RunOptions
    from faultcast.pipeline.run import run as run_projects

    options = RunOptions(_day(as_of), accept_deletions=accept_deletions)
    with opened(home) as present:
        failures = run_projects(present, names, options, workers=0)
    if failures:
        raise FaultcastError("\n".join(f"{each.project} {each.step}: {each.message}".strip() for each in failures))


def replay(
    name: str, since: date | str | None = None, until: date | str | None = None, home: Location | None = None
) -> list[date]:
    """Store what faultcast would have said on the first of each past month, as `faultcast replay` does.

    Return the days that were replayed.
    """
    from faultcast.pipeline.past.replay import replay as replay_months

    with opened(home) as present:
        return replay_months(present, name, _day(since), _day(until), workers=0).stored


def rename(name: str, new_name: str, home: Location | None = None) -> None:
    """Give a project another name, with its records, past forecasts, alerts and trash."""
    from faultcast.pipeline.admin.rename import rename as rename_project

    with opened(home) as present:
        rename_project(present, name, new_name)


def check(
    *names: str,
    kinds: Sequence[str] = (),
    release: str | None = None,
    max_age: int | None = None,
    as_of: date | str | None = None,
    home: Location | None = None,
    component: str | None = None,
    team: str | None = None,
) -> "pd.DataFrame":
    """Return what needs attention and what could not be looked at, as `faultcast check` does. It sends nothing.

    The gate passes if the frame is empty. Where the command fails with no row to show, this raises FaultcastError.
    """
    import pandas as pd

    from faultcast.pipeline.alerts import gate
    from faultcast.questions.alerts import stored

    asked = gate.Gate([kinds] if isinstance(kinds, str) else kinds, release, max_age, component, team)
    with opened(home) as present:
        outcome = gate.check(present, names, asked, _day(as_of))
    if outcome.errors:
        raise FaultcastError(f"The gate does not pass: {' '.join(outcome.errors)}")
    frame = pd.DataFrame(outcome.rows, columns=stored.columns())
    frame.attrs["notes"] = outcome.notes()
    return frame


def ready(
    name: str,
    release: str | None = None,
    on: date | str | None = None,
    *,
    max_blockers: int | None = None,
    max_serious: int | None = None,
    max_regressions: int | None = None,
    max_age: int | None = None,
    as_of: date | str | None = None,
    home: Location | None = None,
) -> "pd.DataFrame":
    """Return whether a release looks ready to ship, as one row. Its `passes` is where `faultcast ready` exits 0."""
    import pandas as pd

    from faultcast.answers.caveats.doubts import OF_RELEASES, assumptions, doubts
    from faultcast.pipeline.alerts.readiness import judged

    limits = {"max_blockers": max_blockers, "max_serious": max_serious, "max_regressions": max_regressions}
    with opened(home) as present, judged(present, name, release, _day(on), limits, max_age, _day(as_of)) as found:
        frame = pd.DataFrame([found.record()])
        frame.attrs["notes"] = [
            *found.doubts,
            *doubts(found.tables.connection, OF_RELEASES),
            *assumptions(found.tables.connection),
        ]
    return frame


def triage(
    name: str,
    *,
    component: str | None = None,
    team: str | None = None,
    since: date | str | None = None,
    as_of: date | str | None = None,
    home: Location | None = None,
) -> "pd.DataFrame":
    """Return the reports that need attention, with a row for each list that one is on, and its reason."""
    import pandas as pd

    from faultcast.answers.caveats.doubts import OF_DEFECTS
    from faultcast.answers.preface import preface
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.questions.triage import answer

    with opened(home) as present, home_as_of(present, name, as_of, "triage") as chosen:
        tables = ProjectTables(chosen, name)
        with tables.connection:
            frame = pd.DataFrame(answer.choose(tables, component, team, _day(since)).rows, columns=answer.COLUMNS)
            frame.attrs["notes"] = [
                each.text for each in (*preface(tables, False, OF_DEFECTS), *answer.unknowns(tables))
            ]
    return frame


def report(name: str, as_of: date | str | None = None, home: Location | None = None) -> Path:
    """Write a project's HTML report if it is out of date, and return its path. A past day's is temporary."""
    from faultcast.pipeline.past.looking_back import reports

    with opened(home) as present:
        return reports(present, [name], _day(as_of))[0]


def plan(
    name: str,
    backlog: int | None = None,
    by: date | str | None = None,
    home: Location | None = None,
    as_of: date | str | None = None,
    *,
    per: str | None = None,
    people: Mapping[str, float] | None = None,
) -> Plan:
    """Return how many defects a month must be closed to have at most `backlog` open on the day `by`.

    With no goal, return what holds the backlog level in each of the next twelve months. `per` divides the plan by
    component or team, as `by` also does if it is not a day, and `people` has how many work on each.
    """
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.questions.repair.plan import make_plan

    with opened(home) as present, home_as_of(present, name, as_of, "repair") as chosen:
        tables = ProjectTables(chosen, name)
        with tables.connection:
            day, dimension = (None, str(by)) if by in DIMENSIONS else (_day(by), per)
            return make_plan(chosen, tables, backlog, day, dimension, people)


def export(destination: Location, *names: str, home: Location | None = None, overwrite: bool = False) -> None:
    """Write the tables of the named projects, or all, to a folder, s3://BUCKET/PREFIX or postgresql://USER@HOST."""
    from faultcast.pipeline.export.exporting import export as export_tables

    with opened(home) as present:
        export_tables(present, str(destination), names, overwrite)


def query(sql: str, *parameters: object, home: Location | None = None) -> "pa.Table":
    """Query the warehouse, read-only, with a parameter for each `?`. The result has `to_pandas` and `to_pylist`."""
    from faultcast.answers.user_queries import run_query

    def fetch(connection: "Connection") -> "pa.Table":
        if (result := connection.sql(sql, params=parameters or None)) is None:
            raise UsageError("The query gives no rows.")
        return result.to_arrow_table()

    with opened(home) as present:
        return run_query(present, sql, fetch)


def _day(given: date | str | None) -> date | None:
    return None if given is None else as_day(given)
