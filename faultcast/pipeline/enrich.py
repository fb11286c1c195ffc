"""Runs the extractor that needs derived facts: the source code's measures, at the releases' tags."""

from collections.abc import Iterator
from dataclasses import replace

from extractors.context import Context
from faultcast.home import Home
from faultcast.pipeline.code_version import code_version
from faultcast.pipeline.extract import load_step, step_name
from faultcast.settings.reading import load, located
from warehouse.database import connect
from warehouse.events import Event
from warehouse.manifest import fingerprint
from warehouse.reading import rows_query

CODE_STEP = "enrich-code"


def enrich(home: Home, name: str) -> None:
    project, lake = load(home, name), home.lake()
    if not (project.repo and project.repo.measure):
        return
    source = located(home, project.repo)
    with lake.step(name, CODE_STEP) as step:
        history, core = lake.manifest(name, step_name("repo")), lake.manifest(name, "transform-core")
        if history.error or not history.cursor:
            return
        with connect() as connection:
            releases, observation = (rows_query(lake, table, core.of(table)) for table in ("releases", "observation"))
            tags = dict(connection.execute(f"SELECT release, tag FROM ({releases}) WHERE tag NOTNULL").fetchall())
            ((as_of,),) = connection.execute(f"SELECT max(as_of) FROM ({observation})").fetchall()
        measurer = code_version("extractors/code")[:12]
        inputs = fingerprint(tags, as_of, history.cursor, project.repo.model_dump(), measurer)
        if step.is_current(inputs) and step.manifest.cursor.get("is_whole"):
            return

        def read(context: Context) -> Iterator[Event]:
            from extractors.code import trees

            return trees.extract(source, context, tags, as_of, measurer)

        load_step(step, inputs, Context(f"{name} code", project.salt, cache=home.cache), read)
        step.commit(replace(step.manifest, cursor={"is_whole": True}))
