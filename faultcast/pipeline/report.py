"""Writes the projects' reports, and their index, from the published warehouse."""

import logging
from dataclasses import replace
from functools import cache
from pathlib import Path

from faultcast import pages
from faultcast.answers.project_tables import ProjectTables, open_results
from faultcast.answers.source_faults import source_faults
from faultcast.base import atomic
from faultcast.base.code_version import code_version, files_version
from faultcast.base.fingerprint import fingerprint
from faultcast.pipeline.publish import publish
from faultcast.questions import registry
from faultcast.storage.home import Home
from faultcast.warehouse.publishing.build_record import published_state, published_version
from faultcast.warehouse.publishing.refresh import Publication

log = logging.getLogger("faultcast")

STEP = "report"


def inputs_of(home: Home, name: str) -> str:
    """Return a hash of all that a project's report depends on."""
    return fingerprint(published_version(home.lake(), name), source_faults(home, name), home.index_name, _code())


@cache
def _code() -> str:
    """Return a hash of the code that draws the pages, and of their templates and scripts."""
    modules = (f"{pages.__name__}.project_page", f"{pages.__name__}.index", *registry.page_modules())
    return fingerprint(code_version(*modules), files_version(Path(pages.__file__).parent))


def report(home: Home, name: str) -> None:
    """Write a project's report, if it is out of date."""
    with home.step(name, STEP, writes_tables=False) as step:
        inputs = inputs_of(home, name)
        if not (published_version(step.lake, name) and home.has_report(name) and step.is_current(inputs)):
            tables = ProjectTables(home, name, warns=False)
            from faultcast.pages.project_page import render

            home.write_report(name, render(tables, home.index_name))
            step.commit(replace(step.manifest, fingerprint=inputs))
            log.info("%s: wrote %s", name, home.report_location(name))


def status(home: Home, name: str) -> str:
    """Return a project's half-page status, as Markdown."""
    from faultcast.pages.status import render

    return render(ProjectTables(home, name, warns=False))


def index(home: Home) -> None:
    """Write the index of the projects, if it is out of date."""
    lake, path = home.lake(), home.index_file
    with lake.publishing():
        version = fingerprint(published_state(lake), _code())
        if not (path.exists() and version.encode() in path.read_bytes()):
            from faultcast.pages.index import render

            with open_results(home) as connection:
                atomic.write_text(path, render(connection, version))


def publish_and_index(home: Home, *, force: bool = False) -> Publication:
    """Publish the warehouse, and write the index of the projects from it."""
    publication = publish(home, force=force)
    index(home)
    return publication
