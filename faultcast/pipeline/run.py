"""Every step for several projects. One failure stops only what depends on it."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from graphlib import TopologicalSorter

from faultcast.base import messages
from faultcast.base.days import not_in_future
from faultcast.base.errors import UsageError
from faultcast.base.progress_display import showing_progress
from faultcast.extractors.context import Period, TokenOf, no_token
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.export.exporting import export_as_set
from faultcast.pipeline.extract import extract
from faultcast.pipeline.first_answer import tell_first_answer
from faultcast.pipeline.model import model
from faultcast.pipeline.project_size import is_large
from faultcast.pipeline.report import publish_and_index, report
from faultcast.pipeline.staleness import needs_modelling
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.pipeline.workers import Workers, worker_count
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home, NoSuchProjectError
from faultcast.storage.opening import in_own_checkout, run_and_commit
from faultcast.warehouse.lake.step_log import naming_run
from faultcast.warehouse.publishing.contents import held_message

log = logging.getLogger("faultcast")

# With more projects than this, their steps are not listed one by one.
MAX_PROJECTS_LOGGED = 5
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
    """A backfill gives the `period` of the reports to load. Without `read_sources`, the stored records are used.

    With `as_of`, the projects stand on that day until their next run, and their forecasts are marked as replays. With
    `answers_early`, a first run logs the tracker's answer before it measures the code.
    """

    as_of: date | None = None
    period: Period | None = None
    accept_deletions: bool = False
    read_sources: bool = True
    answers_early: bool = False


@naming_run()
def run(
    home: Home, names: Sequence[str] = (), options: RunOptions | None = None, workers: int | None = None
) -> list[Failure]:
    """Run the named projects, or all. Each failure is logged as it happens, and returned.

    Several projects run in worker processes, so that one that is killed stops no other. A large project that runs alone
    has the workers for its own steps. With 0 `workers`, all runs in this process.
    """
    names = home.chosen(names)
    if options and options.as_of:
        not_in_future(options.as_of, "--as-of")
    workers = worker_count(workers)
    log_level = logging.WARNING if len(names) > MAX_PROJECTS_LOGGED else logging.NOTSET
    with Workers(min(workers, len(names)) if len(names) > 1 else 0, log_level) as pool:
        own_workers = workers if len(names) == 1 and workers > 1 else 0
        home.commit()
        with showing_progress("projects"):
            failures = _for_each(pool, "run", partial(_prepare_and_commit, home, options, own_workers), names)
        with _attempt(failures, "", "publish"):
            publication = run_and_commit(home, publish_and_index)
            log.info("%s %s", "Published" if publication.changed else "Nothing new for", home.warehouse_location)
            unexplained = publication.problems.keys() & set(names) - {failure.project for failure in failures}
            for name in sorted(unexplained):
                failures.append(Failure(name, "publish", held_message(name, publication.problems[name]), 1))
        broken = {each.project for each in failures if each.step in {"settings", "transform", "publish", "run"}}
        reportable = [name for name in names if not broken & {name, ""} and home.project_file(name).exists()]
        with showing_progress("reports"):
            failures += _for_each(pool, "report", partial(write_report, home), reportable)
        with _attempt(failures, "", "report"):
            home.commit()
    if "" not in broken and not (options and options.as_of):
        with _attempt(failures, "", "export"):
            export_as_set(home, names)
    removed = {name for name in names if not home.project_file(name).exists()}
    for name in sorted(removed):
        log.warning("%s was removed or renamed during the run, so the rest of its work was left out", name)
    return [failure for failure in failures if failure.project not in removed]


def _prepare_and_commit(home: Home, options: RunOptions | None, workers: int, name: str) -> list[Failure]:
    """Prepare a project, and store its work as soon as it is done."""
    failures: list[Failure] = []
    with _attempt(failures, name, "run"):
        failures += in_own_checkout(home, partial(prepare, name=name, options=options, workers=workers))
    return failures


def prepare(home: Home, name: str, options: RunOptions | None = None, workers: int = 0) -> list[Failure]:
    """Run the steps that touch this project's files only. If it is large, `workers` of them run side by side."""
    options = options or RunOptions()
    failures = load(home, name, options, workers=workers)
    if any(failure.step in {"settings", "transform"} for failure in failures):
        return failures
    return failures + run_jobs(home, name, options.accept_deletions, workers)


def load(home: Home, name: str, options: RunOptions, token_of: TokenOf = no_token, workers: int = 0) -> list[Failure]:
    """Read a project's sources, and build its tables."""
    failures: list[Failure] = []
    with _attempt(failures, name, "settings"):
        sources = list(load_project(home, name).sources())
        if not sources:
            raise UsageError(f"{home.project_file(name)} names no source. Give it one with `faultcast add`.")
    if failures:
        return failures
    if options.read_sources:
        # Later loads only bring what has changed, which is less work than starting a process.
        is_first = not home.lake().manifest_store(name).steps()
        is_shared = (
            workers
            and is_first
            and not home.is_remote
            and len(set(sources) - {"releases"}) > 1
            and is_large(home, name)
        )
        with Workers(workers if is_shared else 0) as pool:
            failures += _side_by_side(pool, name, partial(_extract, home, name, options, token_of), sources)
    with _attempt(failures, name, "transform"):
        transform(home, name, options.as_of)
        if options.answers_early:
            # Whatever fails here fails again in its own step, which reports it.
            with suppress(Exception):
                tell_first_answer(home, name)
        if options.read_sources:
            with _attempt(failures, name, "code"):
                enrich(home, name)
        with _attempt(failures, name, "metrics"):
            transform_metrics(home, name)
    return failures


def run_jobs(home: Home, name: str, accept_deletions: bool = False, workers: int = 0) -> list[Failure]:
    """Run a project's model jobs, each after those whose tables it reads."""
    failures: list[Failure] = []
    order = TopologicalSorter(registry.job_dependencies())
    order.prepare()
    is_shared = workers and is_large(home, name) and needs_modelling(home, name)
    with Workers(workers if is_shared else 0) as pool:
        while ready := order.get_ready():
            failures += _side_by_side(pool, name, partial(_model, home, name, accept_deletions), ready)
            order.done(*ready)
    return failures


def write_report(home: Home, name: str) -> list[Failure]:
    """Write a project's report, and return its failure if there is one."""
    failures: list[Failure] = []
    with _attempt(failures, name, "report"):
        report(home, name)
    return failures


def _extract(home: Home, name: str, options: RunOptions, token_of: TokenOf, role: str) -> list[Failure]:
    failures: list[Failure] = []
    with _attempt(failures, name, role):
        extract(home, name, role, options.period, token_of, options.accept_deletions)
    return failures


def _model(home: Home, name: str, accept_deletions: bool, job: str) -> list[Failure]:
    failures: list[Failure] = []
    with _attempt(failures, name, job):
        model(home, name, job, accept_deletions)
    return failures


def _side_by_side(
    pool: Workers, name: str, function: Callable[[str], list[Failure]], steps: Sequence[str]
) -> list[Failure]:
    with showing_progress(name):
        results = pool.map(function, steps)
    return [failure for step in steps for failure in (results[step] if step in results else [_killed(name, step)])]


def _killed(name: str, step: str) -> Failure:
    log.error("%s %s failed: %s", name, step, _KILLED)
    return Failure(name, step, _KILLED, 1)


def _for_each(
    pool: Workers, step: str, function: Callable[[str], list[Failure]], names: Sequence[str]
) -> list[Failure]:
    results = pool.map(function, names)
    return [failure for name in names for failure in (results[name] if name in results else [_killed(name, step)])]


@contextmanager
def _attempt(failures: list[Failure], project: str, step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        message, exit_status = messages.describe_error(error)
        if not isinstance(error, NoSuchProjectError):
            log.error("%s failed: %s", f"{project} {step}".strip(), message)
        failures.append(Failure(project, step, message, exit_status))
