"""Runs calls side by side in worker processes, so that a worker's death costs only its own call."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import Self, TypeVar

from faultcast.base import messages
from faultcast.base.cores import usable_cores
from faultcast.base.progress import advance
from faultcast.base.scratch import delete_scratch_folders, delete_scratch_folders_when_stopped
from faultcast.base.startup import tune_process
from faultcast.extractors.entry_points import has_other_packages

log = logging.getLogger("faultcast")

T = TypeVar("T")
MAX_WORKERS = 4


def worker_count(asked: int | None) -> int:
    """Return how many workers to use: those that were asked for, or else one for each core, up to a limit."""
    return min(usable_cores(), MAX_WORKERS) if asked is None else asked


class Workers:
    """Up to `count` worker processes. With a count of 0, the calls are made in this process."""

    def __init__(self, count: int, log_level: int = logging.NOTSET) -> None:
        self._count, self._log_level = count, max(log_level, log.getEffectiveLevel())
        self._pool: ProcessPoolExecutor | None = None
        self._other_children = set(multiprocessing.active_children())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def map(self, function: Callable[[str], T], names: Sequence[str]) -> dict[str, T]:
        """Return the function's result for each name. One whose worker is killed, even when alone, is left out."""
        if not self._count:
            results = {}
            for name in names:
                results[name] = function(name)
                advance(len(results), len(names), f"{len(results):,} of {len(names):,}")
            return results
        was_alone = self._count == 1 and len(names) == 1
        results = self._try(function, names)
        if was_alone or not (unfinished := [name for name in names if name not in results]):
            return results
        log.warning("A worker process was killed, perhaps for lack of memory. Going on one project at a time.")
        self._count = 1
        for name in unfinished:
            results |= self._try(function, [name])
        return {name: results[name] for name in names if name in results}

    def _try(self, function: Callable[[str], T], names: Sequence[str]) -> dict[str, T]:
        """Return the results of the calls that finish.

        One worker's death ends the pool, and with it every call that has not finished.
        """
        self._pool = self._pool or ProcessPoolExecutor(
            self._count, multiprocessing.get_context("spawn"), _start_worker, (self._log_level,)
        )
        futures: dict[str, Future[T]] = {}
        with suppress(BrokenExecutor):
            for name in names:
                futures[name] = self._pool.submit(function, name)
        results = {}
        for name, future in futures.items():
            with suppress(BrokenExecutor):
                results[name] = future.result()
                advance(len(results), len(names), f"{len(results):,} of {len(names):,}")
        if len(results) < len(names):
            self._stop()
        return results

    def _stop(self) -> None:
        if self._pool:
            # They are idle or unwanted by now, and would take a second to unload their libraries.
            for worker in set(multiprocessing.active_children()) - self._other_children:
                worker.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _start_worker(level: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and die with it so that no orphan keeps a lock."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            delete_scratch_folders()
            os._exit(1)

    tune_process(has_other_packages)
    delete_scratch_folders_when_stopped()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    messages.log_to_stderr(level, is_worker=True)
    threading.Thread(target=follow_parent, daemon=True).start()
