"""Temporary folders that hold a salt or records, and so must not outlive a process that is killed."""

import fcntl
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = "faultcast-checkout-"
_IN_USE: set[Path] = set()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a new private folder, and delete it afterwards, with any that killed processes have left."""
    _delete_abandoned()
    while True:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
        with _locked(folder) as is_held:
            # Another process may have taken it for abandoned before it was locked.
            if not (is_held and folder.exists()):
                continue
            _IN_USE.add(folder)
            try:
                yield folder
            finally:
                _IN_USE.discard(folder)
                shutil.rmtree(folder, ignore_errors=True)
                _delete_abandoned()
            return


def delete_scratch_folders() -> None:
    """Delete this process's folders, as it is about to end without leaving their blocks."""
    for folder in list(_IN_USE):
        shutil.rmtree(folder, ignore_errors=True)


def delete_scratch_folders_when_stopped() -> None:
    """Have SIGTERM and SIGHUP delete this process's folders before they end it."""

    def stop(number: int, _: object) -> None:
        delete_scratch_folders()
        signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, stop)


def _delete_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with _locked(folder) as is_held:
            if is_held:
                shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Lock a folder unless it is gone, another user's or in use, and say whether that worked."""
    descriptor, is_held = None, False
    with suppress(FileNotFoundError, NotADirectoryError, PermissionError, BlockingIOError):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        is_held = os.fstat(descriptor).st_uid == os.geteuid()
    try:
        yield is_held
    finally:
        if descriptor is not None:
            os.close(descriptor)
