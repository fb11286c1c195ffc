"""Writes the projects' reports, and their index, from the published warehouse."""

import logging
from dataclasses import replace
from functools import cache
from pathlib import Path

from faultcast import pages
from faultcast.answers.project_tables import ProjectTables, open_results
from faultcast.base import atomic
from faultcast.base.code_version import code_version, files_version
from faultcast.base.errors import DamagedError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.pipeline.extract import step_name
from faultcast.pipeline.publish import publish
from faultcast.questions import registry
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse.publishing.refresh import Publication, published_state, published_version

log = logging.getLogger("faultcast")

STEP = "report"


def inputs_of(home: Home, name: str) -> str:
    """Return a hash of all that a project's report depends on."""
    return fingerprint(published_version(home.lake(), name), _failing(home, name), home.index_file.name, _code())


def _failing(home: Home, name: str) -> list[str]:
    try:
        return [
            role for role in load_project(home, name).sources() if home.lake().manifest(name, step_name(role)).error
        ]
    except UsageError:
        return ["the settings"]
    except DamagedError:
        return ["the stored files"]


@cache
def _code() -> str:
    """Return a hash of the code that draws the pages, and of their templates and scripts."""
    modules = (f"{pages.__name__}.project_page", f"{pages.__name__}.index", *registry.page_modules())
    return fingerprint(code_version(*modules), files_version(Path(pages.__file__).parent))


def report(home: Home, name: str) -> Path:
    """Write a project's report if it is out of date, and return its path."""
    lake, path = home.lake(), home.report_file(home.existing(name))
    with home.step(name, STEP, writes_tables=False) as step:
        inputs = inputs_of(home, name)
        if not (published_version(lake, name) and home.has(path) and step.is_current(inputs)):
            tables = ProjectTables(home, name, warns=False)
            from faultcast.pages.project_page import render

            atomic.write_text(path, render(tables, home.index_file.name, _failing(home, name)))
            step.commit(replace(step.manifest, fingerprint=inputs))
            log.info("%s: wrote %s", name, path)
    return path


def status(home: Home, name: str) -> str:
    """Return a project's half-page status, as Markdown."""
    from faultcast.pages.status import render

    return render(ProjectTables(home, name, warns=False), _failing(home, name))


def index(home: Home) -> Path:
    """Write the index of the projects if it is out of date, and return its path."""
    lake, path = home.lake(), home.fetched(home.index_file)
    with lake.publishing():
        version = fingerprint(published_state(lake), _code())
        if not (path.exists() and version.encode() in path.read_bytes()):
            from faultcast.pages.index import render

            with open_results(home) as connection:
                atomic.write_text(path, render(connection, version))
    return path


def publish_and_index(home: Home, *, force: bool = False) -> Publication:
    """Publish the warehouse, and write the index of the projects from it."""
    publication = publish(home, force=force)
    index(home)
    return publication
