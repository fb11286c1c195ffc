"""Every step for several projects. One failure stops only what depends on it."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from extractors.context import Period
from faultcast import messages
from faultcast.collector import tune_collector
from faultcast.home import Home
from faultcast.jobs.job import JOBS
from faultcast.pipeline.enrich import enrich
from faultcast.pipeline.extract import extract
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.pipeline.report import index, report
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.settings.reading import load
from warehouse.errors import UsageError

log = logging.getLogger("faultcast")

MOST_WORKERS = 4


@dataclass(frozen=True)
class Failure:
    project: str
    step: str
    message: str
    exit_status: int


def run(
    home: Home,
    names: Sequence[str] = (),
    as_of: date | None = None,
    workers: int | None = None,
    period: Period | None = None,
) -> list[Failure]:
    """Run the named projects, or all. Each failure is logged as it happens, and returned.

    A backfill gives the `period` of the reports to load.
    """
    home.lake()
    names = [home.existing(name) for name in dict.fromkeys(names)] or home.projects()
    if not names:
        raise UsageError(
            f"There are no projects in {home.root}. Add one with `faultcast add`, or try `faultcast demo`."
        )
    workers = min(workers or min(os.cpu_count() or 1, MOST_WORKERS), len(names))
    failures: list[Failure] = []
    with _mapper(workers) as each:
        for found in each(prepare, [(home, name, as_of, period) for name in names]):
            failures += found
        with _attempt(failures, "", "publish"):
            log.info("%s %s", "Published" if publish(home) else "Nothing new for", home.warehouse)
            index(home)
        broken = {failure.project for failure in failures if failure.step in {"settings", "transform", "publish"}}
        for found in each(_report, [(home, name) for name in names if not broken & {name, ""}]):
            failures += found
    return failures


def prepare(home: Home, name: str, as_of: date | None, period: Period | None = None) -> list[Failure]:
    """The steps that touch this project's files only."""
    failures: list[Failure] = []
    with _attempt(failures, name, "settings"):
        sources = load(home, name).sources()
        if not sources:
            raise UsageError(f"{home.project_file(name)} names no source. Give it one with `faultcast add`.")
    if failures:
        return failures
    for role in sources:
        with _attempt(failures, name, role):
            extract(home, name, role, period)
    with _attempt(failures, name, "transform"):
        transform(home, name, as_of)
        with _attempt(failures, name, "code"):
            enrich(home, name)
        with _attempt(failures, name, "metrics"):
            transform_metrics(home, name)
        for job in JOBS:
            with _attempt(failures, name, job):
                model(home, name, job)
    return failures


def _report(home: Home, name: str) -> list[Failure]:
    failures: list[Failure] = []
    with _attempt(failures, name, "report"):
        report(home, name)
    return failures


@contextmanager
def _attempt(failures: list[Failure], project: str, step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        message, exit_status = messages.explain(error)
        log.error("%s failed: %s", f"{project} {step}".strip(), message)
        failures.append(Failure(project, step, message, exit_status))


Mapper = Callable[[Callable[..., list[Failure]], Sequence[tuple[object, ...]]], Iterator[list[Failure]]]


@contextmanager
def _mapper(workers: int) -> Iterator[Mapper]:
    if workers == 1:
        yield lambda function, calls: (function(*arguments) for arguments in calls)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (log.getEffectiveLevel(),))

    def each(function: Callable[..., list[Failure]], calls: Sequence[tuple[object, ...]]) -> Iterator[list[Failure]]:
        done = 0
        try:
            for future in [pool.submit(function, *arguments) for arguments in calls]:
                yield future.result()
                done += 1
        except BrokenExecutor:
            log.warning("A worker process was killed, perhaps for lack of memory. Going on one project at a time.")
            yield from (function(*arguments) for arguments in calls[done:])

    try:
        yield each
    finally:
        # They are idle or unwanted by now, and would take a second to unload their libraries.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker(level: int) -> None:
    """A worker leaves Ctrl-C to its parent, and dies with it so that no orphan keeps a lock."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    tune_collector()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    messages.log_to_stderr(level)
    threading.Thread(target=follow_parent, daemon=True).start()
