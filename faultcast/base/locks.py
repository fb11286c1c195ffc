"""The operating system's file locks, which die with their process."""

import errno
import fcntl
import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from faultcast.base.errors import is_out_of_memory

log = logging.getLogger("faultcast")


@contextmanager
def exclusive(path: Path, name: str | None = None) -> Iterator[None]:
    """Take the lock alone. With a `name`, having to wait is logged."""
    with _open(path) as file:
        if not _try_exclusive(file):
            if name:
                log.info("%s: waiting for another run to finish this step", name)
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def marked(path: Path, name: str) -> Iterator[None]:
    """Take the lock exclusively, and leave a mark in it if the holder is killed or runs out of memory."""
    with exclusive(path, name):
        path.write_text("running")
        keeps_mark = False
        try:
            yield
        except BaseException as error:
            keeps_mark = is_out_of_memory(error) or not isinstance(error, Exception)
            raise
        finally:
            if not keeps_mark:
                path.write_bytes(b"")


def was_interrupted(path: Path) -> bool:
    """Say whether a lock has the mark of `marked`, and nobody holds it."""
    if not path.stat().st_size:
        return False
    with if_free(path) as is_free:
        return is_free and path.stat().st_size > 0


@contextmanager
def shared(path: Path) -> Iterator[None]:
    """Take the lock together with other readers. It needs no right to write."""
    with _open(path) as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        yield


@contextmanager
def if_free(path: Path) -> Iterator[bool]:
    """Take the lock exclusively if nobody holds it, and say whether that worked."""
    with _open(path) as file:
        yield _try_exclusive(file)


def is_read_only(error: OSError) -> bool:
    """Say whether an error comes from writing where this user may only read, as in a mounted backup."""
    return error.errno in {errno.EROFS, errno.EACCES, errno.EPERM}


def _open(path: Path) -> IO[str]:
    """Open a lock's file. In a read-only home that lacks it, nobody holds it, and a private file stands in."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a+")
    except OSError as error:
        if not is_read_only(error):
            raise
    return path.open() if path.exists() else tempfile.TemporaryFile("a+")


def _try_exclusive(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
