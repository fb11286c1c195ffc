"""Shows long work's progress: as a bar with an estimate on a terminal, and as an occasional line elsewhere."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from faultcast.base.messages import TerminalHandler, escape_controls
from faultcast.base.progress import listener

log = logging.getLogger("faultcast")

BAR_AFTER_SECONDS = 0.5
LINE_SECONDS = 15.0
_WITH_ESTIMATE = "{desc} {percentage:3.0f}%|{bar:24}| {remaining} left{postfix}"
_WITHOUT_ESTIMATE = "{desc} {elapsed}{postfix}"


@contextmanager
def showing_progress(label: str) -> Iterator[None]:
    """Show under this label what the work in the block tells `advance`."""
    display = _Display(label)
    token = listener.set(display.update)
    try:
        yield
    finally:
        listener.reset(token)
        if display.bar is not None:
            display.bar.close()


class _Display:
    def __init__(self, label: str) -> None:
        self._label, self._started = label, time.monotonic()
        self._has_bars = log.isEnabledFor(logging.INFO) and any(isinstance(h, TerminalHandler) for h in log.handlers)
        self._due = self._started + (BAR_AFTER_SECONDS if self._has_bars else LINE_SECONDS)
        self._share, self._text = 0.0, ""
        self.bar: Any = None

    def update(self, share: float | None, text: str) -> None:
        self._share, self._text = max(self._share, share or 0), text or self._text
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + (0.1 if self._has_bars else LINE_SECONDS)
        if self._has_bars:
            self._draw()
            return
        left = (now - self._started) * (1 / self._share - 1) if self._share else 0
        estimate = (
            f"{self._share:.0%} done, about {left / 60:,.0f} min left" if left >= 60 else f"{self._share:.0%} done"
        )
        parts = [self._text, estimate] if self._share else [self._text]
        log.info("%s: %s", self._label, "; ".join(filter(None, parts)))

    def _draw(self) -> None:
        if self.bar is None:
            from tqdm import tqdm

            self.bar = tqdm(desc=self._label, total=1, file=sys.stderr, leave=False, bar_format="{desc}")
            self.bar.start_t -= time.monotonic() - self._started
        self.bar.n, self.bar.bar_format = self._share, _WITH_ESTIMATE if self._share else _WITHOUT_ESTIMATE
        self.bar.set_postfix_str(escape_controls(self._text))
