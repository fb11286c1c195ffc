"""Python's garbage collector, in the processes that are faultcast's own."""

import atexit
import gc


def tune_collector() -> None:
    """Make the garbage collector run less often.

    Imports and rows make millions of objects and few cycles. Searching them often, and again at exit, is waste.
    """
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
