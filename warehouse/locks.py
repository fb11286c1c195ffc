"""The operating system's file locks, which die with their process."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

log = logging.getLogger("faultcast")


@contextmanager
def exclusive(path: Path, name: str | None = None) -> Iterator[None]:
    with _open(path) as file:
        if not _try_exclusive(file):
            if name:
                log.info("%s: waiting for another run to finish this step", name)
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def shared(path: Path) -> Iterator[None]:
    with _open(path) as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        yield


@contextmanager
def if_free(path: Path) -> Iterator[bool]:
    """Take the lock exclusively if nobody holds it, and say whether that worked."""
    with _open(path) as file:
        yield _try_exclusive(file)


def _open(path: Path) -> TextIO:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("a+")


def _try_exclusive(file: TextIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
