"""Runs git. No address or name can be taken as an option or a command, and a repository is never written to."""

import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from faultcast.base.errors import FaultcastError, UsageError

# A repository's or user's own settings must neither run programs nor change what is counted.
_SETTINGS = (
    "core.fsmonitor=false core.hooksPath=/dev/null core.attributesFile=/dev/null log.showSignature=false "
    "diff.relative=false diff.orderFile=/dev/null gc.auto=0 maintenance.auto=false mailmap.blob=HEAD:.mailmap "
    "mailmap.file=/dev/null core.deltaBaseCacheLimit=96m core.packedGitLimit=256m core.packedGitWindowSize=32m "
    "http.lowSpeedLimit=1 http.lowSpeedTime=120"
).split()
_ENVIRONMENT = {
    "GIT_ALLOW_PROTOCOL": "file:git:http:https:ssh",
    "GIT_TERMINAL_PROMPT": "0",
    "GIT_OPTIONAL_LOCKS": "0",
    "GIT_NO_LAZY_FETCH": "1",
    "GIT_FLUSH": "0",
    "LC_ALL": "C",
}
_POINTS_ELSEWHERE = re.compile(r"GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|NAMESPACE)$")
# For --path-format, which older versions print back as if it were the answer.
MIN_VERSION = (2, 31)


class GitError(FaultcastError):
    """A git command failed."""


@dataclass(frozen=True)
class Git:
    """Runs git in one repository, with these further variables in its environment."""

    folder: Path
    variables: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    # A command that runs for longer is killed, and so fails.
    max_seconds: float | None = None

    def run(self, *words: str, lines: Iterable[str] = ()) -> bytes:
        """Run a command with `lines` as its input, and return its output."""
        with self.stream(*words, lines=lines) as output:
            return output.read()

    def text(self, *words: str, lines: Iterable[str] = ()) -> str:
        """Run a command, and return its output as trimmed text."""
        return self.run(*words, lines=lines).decode(errors="backslashreplace").strip()

    @contextmanager
    def stream(self, *words: str, lines: Iterable[str] = (), stdin: IO[bytes] | None = None) -> Iterator[IO[bytes]]:
        """Read the output to its end. git can print thousands of good commits and then fail, so leaving checks."""
        command = ["git", "-C", str(self.folder), *(word for each in _SETTINGS for word in ("-c", each)), *words]
        environment = {name: value for name, value in os.environ.items() if not _POINTS_ELSEWHERE.match(name)}
        # A folder inside some other repository must not pass for that one.
        environment |= _ENVIRONMENT | {"GIT_CEILING_DIRECTORIES": str(self.folder.resolve().parent), **self.variables}
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
            given.writelines(f"{line}\n".encode() for line in lines)
            given.seek(0)
            try:
                process = subprocess.Popen(
                    command,
                    stdin=stdin or given,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    env=environment,
                    pipesize=1 << 20,
                )
            except FileNotFoundError:
                raise UsageError("git is not installed. Install it, and run again.") from None
            with process:
                assert process.stdout
                timer = threading.Timer(self.max_seconds or 0, process.kill)
                try:
                    if self.max_seconds:
                        timer.start()
                    yield process.stdout
                except BaseException:
                    process.kill()
                    raise
                finally:
                    timer.cancel()
            if process.returncode:
                errors.seek(0)
                said = " ".join(errors.read().decode(errors="replace").split())[-500:]
                remedy = ". The repository lacks an object: clone it again" if "unable to read" in said else ""
                raise GitError(f"git {words[0]} failed: {said or f'exit status {process.returncode}'}{remedy}")

    def blobs(self, ids: Iterable[str], max_bytes: int) -> Iterator[tuple[bytes, int, int]]:
        """Yield each blob's first `max_bytes`, its size, and its count of lines. A missing one raises GitError."""
        with self.stream("cat-file", "--batch", "--buffer", lines=ids) as output:
            while heading := output.readline().split():
                if len(heading) != 3:
                    raise GitError(f"the repository lacks the object {heading[0].decode()}. Fetch it again.")
                size = int(heading[2])
                last = content = output.read(min(size, max_bytes))
                lines, left = content.count(b"\n"), size - len(content)
                while left and (last := output.read(min(left, 1 << 20))):
                    lines, left = lines + last.count(b"\n"), left - len(last)
                if not output.read(1):
                    return
                yield content, size, lines + bool(last and not last.endswith(b"\n"))


def path_text(path: bytes) -> str:
    """Return a path as it is stored. Bytes that are not UTF-8 are written as escapes, so no two paths become one."""
    return path.decode(errors="backslashreplace")


def check_version() -> None:
    """Raise UsageError if the installed git is too old."""
    said = Git(Path("/")).text("version")
    if (found := re.search(r"(\d+)\.(\d+)", said)) and (int(found[1]), int(found[2])) < MIN_VERSION:
        raise UsageError(f"git {MIN_VERSION[0]}.{MIN_VERSION[1]} or later is needed, and this is {said}.")
