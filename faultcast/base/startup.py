"""Settings that make a process faster. The Python API never applies them, since that process is the user's."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.abc import MetaPathFinder

# Imports and rows make millions of objects and few cycles. Searching them often, and again at exit, is waste.
_COLLECT_AFTER = (100_000, 10, 10)


class _WithoutPandas(MetaPathFinder):
    """Arrow and DuckDB import pandas wherever it is installed, which takes a quarter of a second."""

    def __init__(self, may_need_it: Callable[[], bool]) -> None:
        self._may_need_it = may_need_it

    def find_spec(self, fullname: str, *_: object, **__: object) -> None:
        if fullname == "pandas" and not self._may_need_it():
            raise ModuleNotFoundError("faultcast's own processes do not use pandas", name=fullname)


def tune_process(runs_other_packages: Callable[[], bool]) -> None:
    """Spare a process of faultcast's own the work that its libraries would do for nothing.

    pandas is kept out unless it `runs_other_packages`, which may use it. That is asked only when something imports it.
    """
    gc.set_threshold(*_COLLECT_AFTER)
    atexit.register(gc.freeze)
    # The matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.meta_path.insert(0, _WithoutPandas(runs_other_packages))


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Run the garbage collector less often for a while, in another program's process."""
    before = gc.get_threshold()
    gc.set_threshold(*_COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*before)
