"""Ways to break a home: damaged files, and a failure or a kill at any one operation on the disk."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import pytest


class Killed(BaseException):
    """Stands for kill -9: no later operation reaches the disk, so no clean-up code has any effect."""


def flip_a_bit(path, share=1 / 3):
    content = bytearray(path.read_bytes())
    content[int(len(content) * share)] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "flip a bit": flip_a_bit,
    "cut off": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
    "empty": lambda path: path.write_bytes(b""),
    "delete": Path.unlink,
}
# DuckDB and Arrow write by themselves, but each of their files is then flushed by fsync.
_OPERATIONS = [(os, name) for name in ("replace", "rename", "link", "unlink", "rmdir", "fsync")]
_OPERATIONS += [(Path, name) for name in ("write_text", "write_bytes")]


@contextmanager
def disk_fault(at, kind):
    """Fail the operation numbered `at`: "once", from there on as a "full" disk does, or by a "kill".

    Gives a list that has the name of every operation tried.
    """
    tried = []

    def faulty(name, operation):
        def attempt(*arguments, **options):
            tried.append(name)
            if len(tried) > at and kind == "kill":
                raise Killed
            if len(tried) == at + 1 or (len(tried) > at and kind == "full" and name not in {"unlink", "rmdir"}):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return operation(*arguments, **options)

        return attempt

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in _OPERATIONS:
            patch.setattr(owner, name, faulty(name, getattr(owner, name)))
        try:
            yield tried
        except Killed:
            assert kind == "kill"
