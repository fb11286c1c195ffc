"""Times commands as a user runs them, and sets figures beside their targets."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

FAULTCAST = str(Path(sys.executable).with_name("faultcast"))
# A child starts with its parent's peak memory, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_maxrss / 1024, used.ru_utime + used.ru_stime)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    processor_seconds: float


def cost(*command, repeats=1):
    """The median run's wall time, and the peak memory of its largest process."""
    runs = []
    for _ in range(repeats):
        done = subprocess.run([sys.executable, "-c", _LAUNCHER, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr[-2000:]}")
        runs.append(Cost(*map(float, done.stdout.split())))
    return sorted(runs)[repeats // 2]


def faultcast(home, *words, repeats=1):
    return cost(FAULTCAST, "--quiet", "--home", home, *words, repeats=repeats)


def step(home, project, source):
    """One source's extraction, in a new process that is set up as the command line's is."""
    code = (
        "from faultcast.base.startup import tune_process; tune_process(bool); "
        "import sys; from faultcast.pipeline.extract import Home, extract; extract(Home.at(sys.argv[1]), *sys.argv[2:])"
    )
    return cost(sys.executable, "-c", code, home, project, source)


def peer(package):
    """A peer's command, which uv installs apart from faultcast before anything is timed."""
    where = ["uvx", "--quiet", "--from", package, "python", "-c", "import sys; print(sys.prefix)"]
    command = Path(subprocess.run(where, check=True, capture_output=True, text=True).stdout.strip(), "bin", package)
    subprocess.run([command, "--help"], capture_output=True)
    return lambda *words: cost(command, *words)


def in_parallel(work, items):
    """Return the result of `work` for each item, with one process to a core."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(partial(_on_one_thread, work), items))


def _on_one_thread(work, item):
    with threadpool_limits(1):
        return work(item)


class Targets:
    """Prints each figure beside its target. Leaving the block exits 1 if any was missed."""

    def __enter__(self):
        self.missed = False
        return self

    def __exit__(self, kind, *_):
        if kind is None:
            sys.exit(self.missed)

    def at_most(self, name, value, target, unit):
        self._show(name, value, f"at most {target:,g}", unit, value <= target)

    def at_least(self, name, value, target, unit):
        self._show(name, value, f"at least {target:,g}", unit, value >= target)

    def between(self, name, value, low, high):
        self._show(name, value, f"{low:g} to {high:g}", "", low <= value <= high)

    def _show(self, name, value, target, unit, is_met):
        print(
            f"{name:58} {value:10,.{3 if abs(value) < 1 else 2}f} {unit:9} {target}{'' if is_met else '  MISSED'}",
            flush=True,
        )
        self.missed |= not is_met
