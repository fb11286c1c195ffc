"""Runs the extractors that need derived facts: the releases' tags, the days that hotspots looks at, and the fixes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from importlib import import_module

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context
from faultcast.extractors.source import is_remote
from faultcast.extractors.source_roles import step_name
from faultcast.pipeline.extract import context_of, run_extractor
from faultcast.settings.reading import at_hand, load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, working_database
from faultcast.warehouse.lake.queries import create_views
from faultcast.warehouse.loading.events import Event
from faultcast.warehouse.loading.source_update import SourceUpdate

MAX_YEARS = 16
_READS = ("releases", "observation", "commits", "file_changes", "fixes_to_trace")

Arguments = tuple[object, ...]


def _tags(connection: Connection, project: Project) -> Arguments:
    tags = dict(connection.execute("SELECT release, tag FROM releases WHERE tag NOTNULL").fetchall())
    return tags, _as_of(connection)


def _days(connection: Connection, project: Project) -> Arguments:
    """Return the day after as_of, a year before that, and each 1 January."""
    if not (as_of := _as_of(connection)):
        return ([],)
    today = as_of + timedelta(days=1)
    years = range(max(today.year - MAX_YEARS, 1971), today.year + 1)
    return (sorted({today, today - timedelta(days=365), *(date(year, 1, 1) for year in years)}),)


def _fixes(connection: Connection, project: Project) -> Arguments:
    """Return the fixes that blame is to trace, the newest first, and the commits that it is to pass over."""
    from faultcast.extractors.code.szz import Fix

    query = (
        "SELECT commit_id, fix.committed_at, list(path ORDER BY path) FROM fixes_to_trace AS fix "
        "JOIN file_changes USING (commit_id) WHERE is_product GROUP BY ALL ORDER BY 2 DESC, 1"
    )
    fixes = [Fix(*row) for row in connection.execute(query).fetchall()]
    return fixes, dict(connection.execute("SELECT commit_id, committed_at FROM commits WHERE is_reformat").fetchall())


def _as_of(connection: Connection) -> date | None:
    found: date | None = connection.execute("SELECT max(as_of) FROM observation").fetchall()[0][0]
    return found


# Each one's extractor, and what finds its arguments.
_ENRICHERS: dict[str, tuple[str, Callable[[Connection, Project], Arguments]]] = {
    "sizes": ("faultcast.extractors.code.sizes", _days),
    "code": ("faultcast.extractors.code.trees", _tags),
    "szz": ("faultcast.extractors.code.szz", _fixes),
}


def enrichers(project: Project) -> dict[str, str]:
    """Return the extractors of this kind that the project has switched on, each with its step's name."""
    wanted = {"sizes": True, "code": project.repo.measure, "szz": project.hotspots.szz} if project.repo else {}
    return {kind: f"enrich-{kind}" for kind, is_on in wanted.items() if is_on}


def enrich(home: Home, name: str) -> None:
    """Measure the project's code, and trace its fixes. A look at the past takes the tracings that there are.

    One that fails does not stop the others; the first failure is raised at the end.
    """
    project, failures = load_project(home, name), []
    for kind in (kind for kind in enrichers(project) if not (kind == "szz" and home.stands_in_for)):
        try:
            _enrich(home, name, project, kind)
        except Exception as error:
            failures.append(error)
    if failures:
        raise failures[0]


def _enrich(home: Home, name: str, project: Project, kind: str) -> None:
    assert project.repo
    lake, (module, find_arguments) = home.lake(), _ENRICHERS[kind]
    with home.step(name, enrichers(project)[kind]) as step:
        history, core = lake.manifest(name, step_name("repo")), lake.manifest(name, "transform-core")
        if history.error or not history.cursor:
            return
        with working_database() as connection:
            create_views(
                connection,
                lake,
                {table: core.batches_of(table) for table in _READS},
            )
            arguments = find_arguments(connection, project)
        inputs = fingerprint(arguments, history.cursor, project.repo.model_dump(), code_version(module))
        if step.is_current(inputs) and step.manifest.cursor.get("is_whole"):
            return
        source = project.repo

        def read(context: Context) -> Iterator[Event]:
            with at_hand(home, source) as readable:
                yield from import_module(module).extract(readable, context, *arguments)

        # The others tell by each record's revision what other code has made. A tracing's does not.
        origin = code_version(module) if kind == "szz" else ""
        update = SourceUpdate(step, home.lake().trash(name, project.storage.trash_days), inputs, origin)
        context = replace(
            context_of(home, name, kind, project.salt), cache=home.git_cache(name, is_remote(source.location))
        )
        run_extractor(home, update, context, read)
        step.commit(replace(step.manifest, cursor={"is_whole": not step.manifest.cursor.get("has_more")}))
