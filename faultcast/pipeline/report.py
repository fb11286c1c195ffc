"""Writes the projects' reports, and their index, from the published warehouse."""

import logging
from dataclasses import replace
from pathlib import Path

from faultcast.answers.tables import ProjectTables, open_warehouse
from faultcast.home import Home
from faultcast.pipeline.code_version import code_version
from warehouse import atomic
from warehouse.manifest import fingerprint
from warehouse.publish import published_state, published_version

log = logging.getLogger("faultcast")

STEP = "report"


def inputs_of(published: str | None) -> str:
    return fingerprint(published, code_version("faultcast/report", "faultcast/answers"))


def report(home: Home, name: str) -> Path:
    lake, path = home.lake(), home.report_file(home.existing(name))
    with lake.step(name, STEP) as step:
        version = published_version(lake, name)
        inputs = inputs_of(version)
        if not (version and path.exists() and step.is_current(inputs)):
            tables = ProjectTables(home, name)
            from faultcast.report.page import render

            atomic.write_text(path, render(tables, home.index_file.name))
            step.commit(replace(step.manifest, fingerprint=inputs))
            log.info("%s: wrote %s", name, path)
    return path


def index(home: Home) -> Path:
    lake, path = home.lake(), home.index_file
    with lake.publishing():
        version = inputs_of(published_state(lake))
        if not (path.exists() and version.encode() in path.read_bytes()):
            from faultcast.report.index import render

            with open_warehouse(home) as connection:
                atomic.write_text(path, render(connection, version))
    return path
