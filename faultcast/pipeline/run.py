"""Every step for several projects. One failure stops only what depends on it."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial

from faultcast.core import messages
from faultcast.extractors.context import Period
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import held_message
from faultcast.pipeline.report import publish_and_index, report
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.pipeline.workers import Workers
from faultcast.questions import registry
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse.errors import UsageError

log = logging.getLogger("faultcast")

MAX_WORKERS = 4
_KILLED = "its process was killed, perhaps for lack of memory. FAULTCAST_MEMORY limits what a step's queries take."


@dataclass(frozen=True)
class Failure:
    """One step that failed, with the message and exit status for the user."""

    project: str
    step: str
    message: str
    exit_status: int


@dataclass(frozen=True)
class RunOptions:
    """A backfill gives the `period` of the reports to load. Without `read_sources`, the stored records are used."""

    as_of: date | None = None
    period: Period | None = None
    accept_deletions: bool = False
    read_sources: bool = True


def run(
    home: Home, names: Sequence[str] = (), options: RunOptions | None = None, workers: int | None = None
) -> list[Failure]:
    """Run the named projects, or all. Each failure is logged as it happens, and returned.

    Several projects run in worker processes, so that one that is killed stops no other. With 0 `workers`, all run in
    this process.
    """
    home.lake()
    names = [home.existing(name) for name in dict.fromkeys(names)] or home.projects()
    if not names:
        raise UsageError(
            f"There are no projects in {home.root}. Add one with `faultcast add`, or try `faultcast demo`."
        )
    workers = min(os.cpu_count() or 1, MAX_WORKERS) if workers is None else workers
    with Workers(min(workers, len(names)) if len(names) > 1 else 0) as pool:
        failures = _for_each(pool, "run", partial(prepare, home, options=options), names)
        with _attempt(failures, "", "publish"):
            publication = publish_and_index(home)
            log.info("%s %s", "Published" if publication.changed else "Nothing new for", home.warehouse)
            unexplained = publication.problems.keys() & set(names) - {failure.project for failure in failures}
            for name in sorted(unexplained):
                failures.append(Failure(name, "publish", held_message(name, publication.problems[name]), 1))
        broken = {each.project for each in failures if each.step in {"settings", "transform", "publish", "run"}}
        reportable = [name for name in names if not broken & {name, ""}]
        return failures + _for_each(pool, "report", partial(_report, home), reportable)


def prepare(home: Home, name: str, options: RunOptions | None = None) -> list[Failure]:
    """Run the steps that touch this project's files only."""
    options = options or RunOptions()
    failures: list[Failure] = []
    with _attempt(failures, name, "settings"):
        sources = load_project(home, name).sources()
        if not sources:
            raise UsageError(f"{home.project_file(name)} names no source. Give it one with `faultcast add`.")
    if failures:
        return failures
    if options.read_sources:
        for role in sources:
            with _attempt(failures, name, role):
                extract(home, name, role, options.period, accept_deletions=options.accept_deletions)
    with _attempt(failures, name, "transform"):
        transform(home, name, options.as_of)
        if options.read_sources:
            with _attempt(failures, name, "code"):
                enrich(home, name)
        with _attempt(failures, name, "metrics"):
            transform_metrics(home, name)
        for job in registry.jobs():
            with _attempt(failures, name, job):
                model(home, name, job, options.accept_deletions)
    return failures


def _report(home: Home, name: str) -> list[Failure]:
    failures: list[Failure] = []
    with _attempt(failures, name, "report"):
        report(home, name)
    return failures


def _for_each(
    pool: Workers, step: str, function: Callable[[str], list[Failure]], names: Sequence[str]
) -> list[Failure]:
    results = pool.map(function, names)
    for name in names:
        if name not in results:
            log.error("%s %s failed: %s", name, step, _KILLED)
            results[name] = [Failure(name, step, _KILLED, 1)]
    return [failure for name in names for failure in results[name]]


@contextmanager
def _attempt(failures: list[Failure], project: str, step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        message, exit_status = messages.describe_error(error)
        log.error("%s failed: %s", f"{project} {step}".strip(), message)
        failures.append(Failure(project, step, message, exit_status))
