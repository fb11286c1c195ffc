"""The Python API for projects. `home` is as `--home`: by default $FAULTCAST_HOME, else ./faultcast-data."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faultcast.core.dates import as_day
from faultcast.core.plans import Plan
from faultcast.settings.home import Home, is_address
from faultcast.warehouse.errors import FaultcastError, UsageError

if TYPE_CHECKING:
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
    home: Location | None = None,
) -> dict[str, str]:
    """Create a project or give it more sources, as `faultcast add` does. Return what was found in each source.

    A source is an address or a path, or its settings, such as {"location": URL, "product": "Widget"}.
    In place of a name and a tracker, give a repository's address on a forge.
    """
    from faultcast.settings.adding import add as add_project
    from faultcast.settings.adding import add_address, source_sections

    given = {"tracker": tracker, "releases": releases, "counts": counts, "repo": repo, "usage": usage, "mail": mail}
    if is_address(name):
        if tracker:
            raise UsageError("Give either a repository's address, or a name with a tracker.")
        return add_address(Home.at(home), name, source_sections(given))[1]
    if not (sources := source_sections(given)):
        raise UsageError("Give at least one source: tracker, releases, counts, repo, mail or usage.")
    return add_project(Home.at(home), name, sources)


def run(
    *names: str, as_of: date | str | None = None, home: Location | None = None, accept_deletions: bool = False
) -> None:
    """Run the named projects, or all, in this process.

    If a step fails the others still run, and then FaultcastError is raised. `accept_deletions` lets a load remove many
    stored records.
    """
    from faultcast.pipeline.run import RunOptions
    from faultcast.pipeline.run import run as run_projects

    options = RunOptions(None if as_of is None else as_day(as_of), accept_deletions=accept_deletions)
    if failures := run_projects(Home.at(home), names, options, workers=0):
        raise FaultcastError("\n".join(f"{each.project} {each.step}: {each.message}".strip() for each in failures))


def plan(name: str, backlog: int | None = None, by: date | str | None = None, home: Location | None = None) -> Plan:
    """Return how many defects a month must be closed to have at most `backlog` open on the day `by`.

    With no goal, return what holds the backlog level in each of the next twelve months.
    """
    from faultcast.core.project_tables import ProjectTables
    from faultcast.questions.repair.plan import make_plan

    tables = ProjectTables(Home.at(home), name)
    with tables.connection:
        return make_plan(Home.at(home), tables, backlog, None if by is None else as_day(by))


def export(destination: Location, *names: str, home: Location | None = None) -> None:
    """Write the tables of the named projects, or all, as Parquet in a folder or at s3://BUCKET/PREFIX."""
    from faultcast.pipeline.export import export as export_tables

    export_tables(Home.at(home), str(destination), names)


def query(sql: str, *parameters: object, home: Location | None = None) -> "pa.Table":
    """Query the warehouse, read-only, with a parameter for each `?`. The result has `to_pandas` and `to_pylist`."""
    from faultcast.core.queries import run_query

    def fetch(connection: "Connection") -> "pa.Table":
        if (result := connection.sql(sql, params=parameters or None)) is None:
            raise UsageError("The query gives no rows.")
        return result.to_arrow_table()

    return run_query(Home.at(home), sql, fetch)
