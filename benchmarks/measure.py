"""Times commands as a user runs them."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

FAULTCAST = str(Path(sys.executable).with_name("faultcast"))


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(*command, repeats=1):
    """The median run's wall time, and the peak memory of its largest process."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{command} exited {process.returncode}")
        runs.append(Cost(time.perf_counter() - started, usage.ru_maxrss / 1024))
    return sorted(runs)[repeats // 2]


def faultcast(home, *words, repeats=1):
    return cost(FAULTCAST, "--quiet", "--home", home, *words, repeats=repeats)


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

    def _show(self, name, value, target, unit, holds):
        print(f"{name:58} {value:10,.2f} {unit:9} {target}{'' if holds else '  MISSED'}", flush=True)
        self.missed |= not holds
