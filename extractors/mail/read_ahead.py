"""Parses some of a folder's mboxes in other processes, while this one parses the rest and stores them all.

A helper only ever saves time: whatever it cannot read, or read before the file changed, is read again here.
"""

import gc
import pickle
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any, Self

from faultcast.base.cores import usable_cores
from faultcast.extractors.context import Context
from faultcast.extractors.mail import mbox
from faultcast.extractors.mail.archive import MAX_MESSAGE_BYTES, verified_content
from faultcast.extractors.mail.headers import MessageReader
from faultcast.extractors.records import Message

# Less than this in all is parsed before a helper has started. A larger file would have to be held in memory.
MIN_TOTAL_BYTES, MAX_FILE_BYTES = 16 << 20, 64 << 20
MAX_HELPERS = 3


def file_state(path: Path) -> list[int]:
    """Return what changes whenever a file does. Its size comes first."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


class ReadAhead:
    """Starts helpers on these files, which must then be asked for in the same order."""

    def __init__(self, paths: Mapping[str, Path], list_name: str, zone: str, salt: str) -> None:
        sizes = {volume: size for volume, path in paths.items() if (size := path.stat().st_size) <= MAX_FILE_BYTES}
        count = min(usable_cores() - 1, MAX_HELPERS) if sum(sizes.values()) >= MIN_TOTAL_BYTES else 0
        # Plain subprocesses, since the daemonic workers of Celery may not start multiprocessing's.
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        self._helpers = [
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, pipesize=1 << 20)
            for _ in range(count)
        ]
        # Each helper takes two files for each that this process takes.
        turns = [None, *self._helpers, *self._helpers]
        self._helper_of = {volume: turns[place % len(turns)] for place, volume in enumerate(sizes)}
        for helper in self._helpers:
            assert helper.stdin
            own = {volume: paths[volume] for volume, each in self._helper_of.items() if each is helper}
            with suppress(BrokenPipeError), helper.stdin:
                pickle.dump((own, list_name, zone, salt), helper.stdin)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            with helper:
                helper.kill()

    def messages(self, volume: str, state: list[int]) -> list[Message] | None:
        """Return a file's messages, or None if no helper has read it as it now is."""
        if (helper := self._helper_of.get(volume)) and helper.stdout:
            with suppress(EOFError, pickle.UnpicklingError):
                while (answer := pickle.load(helper.stdout))[0] != volume:
                    pass
                return [Message(*row) for row in answer[2]] if answer[1] == state else None
        return None


def _read(reader: MessageReader, volume: str, path: Path) -> tuple[list[int] | None, list[Any]]:
    values = attrgetter(*Message.__slots__)
    with suppress(Exception), path.open("rb") as file:
        state, raws = file_state(path), mbox.messages(verified_content(file, 4 * MAX_FILE_BYTES), MAX_MESSAGE_BYTES)
        found = [reader.from_bytes(raw, volume, position) for position, raw in enumerate(raws)]
        if all(found):
            return state, list(map(values, found))
    return None, []


def _help() -> None:
    gc.set_threshold(200_000)
    paths, list_name, zone, salt = pickle.load(sys.stdin.buffer)
    reader = MessageReader(list_name, zone, Context("", salt))
    for volume, path in paths.items():
        pickle.dump((volume, *_read(reader, volume, path)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _help()
