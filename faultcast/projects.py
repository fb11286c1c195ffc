"""The Python API for projects. `home` is as `--home`: by default $FAULTCAST_HOME, else ./faultcast-data."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faultcast.home import Home
from warehouse.errors import FaultcastError, UsageError

if TYPE_CHECKING:
    import pyarrow as pa

    from warehouse.database import Connection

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
    """As `faultcast add`. Return what was found in each source.

    A source is an address or a path, or its settings, such as {"location": URL, "product": "Widget"}.
    """
    from faultcast.settings.adding import add as add_project

    lists = [mail] if isinstance(mail, str | Path | Mapping) else mail
    given = {"tracker": tracker, "releases": releases, "counts": counts, "repo": repo, "usage": usage}
    given |= {f"mail.{number}": each for number, each in enumerate(lists)}
    if not (sources := {role: _section(role, source) for role, source in given.items() if source}):
        raise UsageError("Give at least one source: tracker, releases, counts, repo, mail or usage.")
    return add_project(Home.at(home), name, sources)


def run(
    *names: str, as_of: date | str | None = None, home: Location | None = None, accept_deletions: bool = False
) -> None:
    """As `faultcast run`, in this process. If a step fails the others still run, and then FaultcastError is raised."""
    from faultcast.pipeline.run import RunOptions
    from faultcast.pipeline.run import run as run_projects

    options = RunOptions(None if as_of is None else as_day(as_of), accept_deletions=accept_deletions)
    if failures := run_projects(Home.at(home), names, options, workers=0):
        raise FaultcastError("\n".join(f"{each.project} {each.step}: {each.message}".strip() for each in failures))


def query(sql: str, *parameters: object, home: Location | None = None) -> "pa.Table":
    """Query the warehouse, read-only, with a parameter for each `?`. The result has `to_pandas` and `to_pylist`."""
    from faultcast.answers.queries import run_query

    def fetch(connection: "Connection") -> "pa.Table":
        if (result := connection.sql(sql, params=parameters or None)) is None:
            raise UsageError("The query gives no rows.")
        return result.to_arrow_table()

    return run_query(Home.at(home), sql, fetch)


def as_day(given: date | str) -> date:
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise UsageError(f"{given!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not 1970 <= day.year < 2200:
        raise UsageError(f"{day} is not between 1970 and 2199.")
    return day


def _section(role: str, source: SourceGiven) -> dict[str, Any]:
    section = dict(source) if isinstance(source, Mapping) else {"location": source}
    if "location" not in section:
        raise UsageError(f"The settings of {role} need a location.")
    return section | {"location": str(section["location"])}
