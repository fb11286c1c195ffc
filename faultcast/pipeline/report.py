"""Writes the projects' reports, and their index, from the published warehouse."""

import logging
from dataclasses import replace
from pathlib import Path

from faultcast.answers.tables import ProjectTables, open_warehouse
from faultcast.home import Home
from faultcast.pipeline.code_version import code_version
from faultcast.pipeline.extract import step_name
from faultcast.settings.reading import load
from warehouse import atomic
from warehouse.errors import DamagedError, UsageError
from warehouse.manifest import fingerprint
from warehouse.publish import published_state, published_version

log = logging.getLogger("faultcast")

STEP = "report"


def inputs_of(home: Home, name: str) -> str:
    return fingerprint(published_version(home.lake(), name), _failing(home, name), home.index_file.name, _code())


def _failing(home: Home, name: str) -> list[str]:
    try:
        return [role for role in load(home, name).sources() if home.lake().manifest(name, step_name(role)).error]
    except UsageError:
        return ["the settings"]
    except DamagedError:
        return ["the stored files"]


def _code() -> str:
    return code_version("faultcast/report", "faultcast/answers")


def report(home: Home, name: str) -> Path:
    lake, path = home.lake(), home.report_file(home.existing(name))
    with lake.step(name, STEP, writes_tables=False) as step:
        inputs = inputs_of(home, name)
        if not (published_version(lake, name) and path.exists() and step.is_current(inputs)):
            tables = ProjectTables(home, name)
            from faultcast.report.page import render

            atomic.write_text(path, render(tables, home.index_file.name, _failing(home, name)))
            step.commit(replace(step.manifest, fingerprint=inputs))
            log.info("%s: wrote %s", name, path)
    return path


def index(home: Home) -> Path:
    lake, path = home.lake(), home.index_file
    with lake.publishing():
        version = fingerprint(published_state(lake), _code())
        if not (path.exists() and version.encode() in path.read_bytes()):
            from faultcast.report.index import render

            with open_warehouse(home) as connection:
                atomic.write_text(path, render(connection, version))
    return path
