"""What keeps a home's files. Only the lake and faultcast.storage talk to it."""

from collections.abc import Iterable
from pathlib import Path


class HomeStore:
    """A folder, which has all its files at hand. A bucket's Checkout overrides each method, to download and upload."""

    address: str | None = None

    def open(self, *projects: str) -> None:
        """Put these projects' settings, manifests and other small files on this disk."""

    def open_all(self) -> None:
        """Open every project, and those that have only data or trash."""

    def unopened_projects(self) -> set[str]:
        """Return the names of the project files that are not on this disk yet."""
        return set()

    def fetch(self, paths: Iterable[Path]) -> None:
        """Put these files, and all that these folders hold, on this disk."""

    def fetch_project(self, project: str) -> None:
        """Put all that a project has stored on this disk, its trash included."""

    def is_elsewhere(self, path: Path) -> bool:
        """Say whether a file is stored, and is not on this disk yet."""
        return False

    def size_and_time(self, path: Path) -> tuple[int, int] | None:
        """Return a file's size and its time in nanoseconds without fetching it, or None if there is no such file."""
        try:
            status = path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return None
        return status.st_size, status.st_mtime_ns

    def source_version(self, location: str) -> str | None:
        """Return what changes whenever a source's stored files do, if that can be told without fetching them."""
        return None

    def refresh_sources(self, project: str) -> None:
        """Bring up to date any copies that are kept of a project's sources."""

    def commit(self) -> None:
        """Store what has changed on this disk."""

    def start_over(self) -> None:
        """Forget all that was fetched, so that what is read next is the newest."""


FOLDER = HomeStore()
