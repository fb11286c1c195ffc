"""What is said on standard error. Tracker text passes through here, so it must not drive the terminal."""

import logging
import os
import re
import sys
import traceback

from faultcast.base.addresses import shown
from faultcast.base.errors import FaultcastError, is_out_of_memory
from faultcast.base.mail_addresses import mask_message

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
        return f"DuckDB says: {mask_message(str(error))}", 1
    cause = mask_message(f"{type(error).__name__}: {error}")
    return f"a fault in faultcast ({cause}). Set FAULTCAST_DEBUG=1 for details.", 1


class _Formatter(logging.Formatter):
    def __init__(self, opening: str) -> None:
        super().__init__()
        self._opening = opening

    def format(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        return self._opening + prefix + escape_controls(shown(record.getMessage()), keep="\n")


class TerminalHandler(logging.Handler):
    """Writes to a terminal that may be showing progress bars, which move down to make room."""

    def emit(self, record: logging.LogRecord) -> None:
        """Write one line."""
        from tqdm import tqdm

        tqdm.write(self.format(record), file=sys.stderr)


def log_to_stderr(level: int = logging.INFO, is_worker: bool = False) -> None:
    """Send faultcast's log to standard error. Only the main process draws bars."""
    has_bars = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    handler = TerminalHandler() if has_bars and not is_worker else logging.StreamHandler(sys.stderr)
    # A worker's line first wipes the bar, which its parent draws again.
    handler.setFormatter(_Formatter("\r\x1b[K" if has_bars and is_worker else ""))
    log = logging.getLogger("faultcast")
    log.handlers, log.propagate = [handler], False
    log.setLevel(level)
