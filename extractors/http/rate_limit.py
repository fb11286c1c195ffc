"""A polite rate for each host, shared by all the processes of one home."""

import os
import re
import time
from pathlib import Path

from faultcast.base import locks
from faultcast.extractors.http.origins import Origin

DEFAULT_RATE = 1.0
MAX_INTERVAL_SECONDS = 120.0


class RateLimiter:
    """Spaces out the requests to each host.

    `rate` is in requests a second. By default this machine's own servers are not slowed.
    """

    def __init__(self, folder: Path | None, rate: float | None) -> None:
        self._folder = folder
        self._rate = rate
        self._last: dict[str, float] = {}
        self.crawl_delays: dict[Origin, float] = {}

    def wait(self, origin: Origin) -> None:
        """Sleep until the next request to this host is due."""
        usual = 1 / self._rate if self._rate else 0.0 if origin.is_loopback else 1 / DEFAULT_RATE
        if not (interval := min(max(usual, self.crawl_delays.get(origin, 0)), MAX_INTERVAL_SECONDS)):
            return
        if self._folder is None:
            self._last[origin.host] = _after(self._last.get(origin.host, 0), interval)
            return
        # The file's modification time is that of the last request.
        stamp = self._folder / "hosts" / re.sub(r"[^\w.-]", "_", origin.host)
        with locks.exclusive(stamp):
            now = _after(stamp.stat().st_mtime, interval)
            os.utime(stamp, (now, now))


def _after(last: float, interval: float) -> float:
    time.sleep(min(max(last + interval - time.time(), 0), interval))
    return time.time()
