"""What is said on standard error. Tracker text passes through here, so it must not drive the terminal."""

import logging
import os
import re
import sys
import traceback

from faultcast.warehouse.errors import FaultcastError, is_out_of_memory

# Control characters, and those that reorder or break the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def escape_controls(text: str, keep: str = "") -> str:
    """Return text with its control characters written as escapes, except those in `keep`."""
    return _UNPRINTABLE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], text)


def describe_error(error: Exception) -> tuple[str, int]:
    """Return the message and exit status for any failure."""
    if os.environ.get("FAULTCAST_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, FaultcastError):
        return str(error), error.exit_status
    if is_out_of_memory(error):
        return "it ran out of memory. Use fewer --workers, or change FAULTCAST_MEMORY, a step's limit for queries.", 1
    if isinstance(error, OSError):
        return f"{error.strerror}: {error.filename}" if error.filename else str(error), 1
    if type(error).__module__.lstrip("_").startswith("duckdb"):
        return f"DuckDB says: {error}", 1
    return f"a fault in faultcast ({type(error).__name__}: {error}). Set FAULTCAST_DEBUG=1 for details.", 1


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        return prefix + escape_controls(record.getMessage(), keep="\n")


def log_to_stderr(level: int = logging.INFO) -> None:
    """Send faultcast's log to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    log = logging.getLogger("faultcast")
    log.handlers, log.propagate = [handler], False
    log.setLevel(level)
