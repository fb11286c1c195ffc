"""Runs `git log`, and splits its output into commits."""

import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, NamedTuple

from faultcast.base.cores import usable_cores
from faultcast.extractors.records import FileChange
from faultcast.extractors.vcs.git import Git, GitError, path_text

# Neighbouring commits share most of their files, so git reads a run of them much faster than scattered ones.
MIN_RUN, MAX_RUN = 200, 2000
MAX_PROCESSES = 4
_FORMAT = "--format=%H%x00%P%x00%ct%x00%at%x00%aN%x00%aE%x00%B"
_OPTIONS = (
    "--numstat -z -M -l1000 --root --diff-algorithm=myers --no-indent-heuristic --no-ext-diff --no-textconv --no-notes "
    "--no-color"
).split()
_FILE = re.compile(rb"\n*(\d{1,9}|-)\t(\d{1,9}|-)\t(.*)", re.DOTALL)


class LogEntry(NamedTuple):
    """One commit as git prints it."""

    commit_id: bytes
    parents: bytes
    committed: bytes
    authored: bytes
    name: bytes
    address: bytes
    message: bytes
    files: list[FileChange]


def entries(git: Git, commit_ids: Sequence[str]) -> Iterator[LogEntry]:
    """Yield these commits with their files, in order. Each core diffs a run of them, a little ahead of the reader."""
    cores = min(usable_cores(), MAX_PROCESSES)
    size = min(max(len(commit_ids) // (4 * cores), MIN_RUN), MAX_RUN)
    words = ("log", "--no-walk=unsorted", "--stdin", "--encoding=UTF-8", _FORMAT, *_OPTIONS)
    pool, waiting = ThreadPoolExecutor(cores), deque[Future[bytes]]()
    try:
        for start in range(0, len(commit_ids), size):
            waiting.append(pool.submit(git.run, *words, lines=commit_ids[start : start + size]))
            if len(waiting) > 2 * cores:
                yield from parse(io.BytesIO(waiting.popleft().result()))
        while waiting:
            yield from parse(io.BytesIO(waiting.popleft().result()))
    finally:
        pool.shutdown(cancel_futures=True)


def parse(output: IO[bytes]) -> Iterator[LogEntry]:
    """Split git log's output into commits.

    Fields end in NUL, which no message or path can hold. A file's field has tabs, and a hash has none.
    """
    fields = _fields(output)
    entry = None
    for field in fields:
        if b"\t" not in field:
            if entry:
                yield entry
            parents, committed, authored, name, address, message = (next(fields, b"") for _ in range(6))
            entry = LogEntry(field.strip(), parents, committed, authored, name, address, message, [])
            continue
        if not (entry and (found := _FILE.fullmatch(field))):
            raise GitError(f"git log printed {field[:80]!r}, which is not a file of a commit")
        added, deleted, path = found.groups()
        old_path = None
        if not path:
            old_path, path = path_text(next(fields, b"")), next(fields, b"")
        counts = (None, None) if b"-" in (added, deleted) else (int(added), int(deleted))
        entry.files.append(FileChange(path_text(path), old_path, *counts))
    if entry:
        yield entry


def _fields(output: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := output.read(1 << 15):
        *whole, rest = (rest + chunk).split(b"\0")
        yield from whole
