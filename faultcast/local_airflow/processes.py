"""Long-running children that can be stopped together with everything that they started."""

import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

GRACE_SECONDS = 15


class Children:
    """Child processes, which are all stopped when the `with` block ends."""

    def __init__(self, logs: Path, environment: Mapping[str, str]) -> None:
        self._logs, self._environment = logs, environment
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._descendants: set[psutil.Process] = set()

    def __enter__(self) -> "Children":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, name: str, command: Sequence[str]) -> "subprocess.Popen[bytes]":
        """Start a child in a session of its own, so that Ctrl-C reaches us alone and the stopping is in order."""
        with self.log(name).open("wb") as log:
            self.running[name] = subprocess.Popen(
                command, env=self._environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
        return self.running[name]

    def log(self, name: str) -> Path:
        """Return the file that has a child's output."""
        return self._logs / f"{name}.log"

    def ended(self) -> list[str]:
        """Return the children that have exited.

        It also notes the others' descendants, which could not be traced once a parent has died.
        """
        self._descendants = {process for process in self._descendants if process.is_running()}
        for child in self.running.values():
            with suppress(psutil.Error):
                if child.poll() is None:
                    self._descendants.update(psutil.Process(child.pid).children(recursive=True))
        return [name for name, child in self.running.items() if child.poll() is not None]

    def stop(self) -> None:
        """Ask the children to end, and then kill whatever is left of them."""
        self.ended()
        for child in self.running.values():
            child.terminate()
        for child in self.running.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(GRACE_SECONDS / len(self.running))
        self.ended()
        for process in self._descendants:
            with suppress(psutil.Error):
                process.kill()
        for child in self.running.values():
            child.kill()
            child.wait()
