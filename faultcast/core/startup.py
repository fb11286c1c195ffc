"""Settings for a process that is faultcast's alone, such as the command line's. The Python API never applies them."""

import atexit
import gc
import os
import sys
from importlib.abc import MetaPathFinder


class _WithoutPandas(MetaPathFinder):
    """Arrow and scikit-learn import pandas wherever it is installed, which takes a quarter of a second."""

    def find_spec(self, fullname: str, *_: object, **__: object) -> None:
        if fullname == "pandas":
            raise ModuleNotFoundError("faultcast's own processes do not use pandas", name=fullname)


def tune_process() -> None:
    """Spare the process the work that its libraries would do for nothing."""
    # Imports and rows make millions of objects and few cycles. Searching them often, and again at exit, is waste.
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
    # The matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.meta_path.insert(0, _WithoutPandas())
