"""What keeps a home's files. Only the lake and faultcast.storage talk to it."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path


class HomeStore:
    """A folder, which has all its files at hand. A bucket's Checkout overrides each method, to download and upload."""

    address: str | None = None
    # How to reach a bucket, in place of the AWS_ variables.
    login: Mapping[str, str] | None = None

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

    def other_files(self, root: Path) -> list[str]:
        """Return the path from the home's folder of every file that may be a user's own."""

        def fail(error: OSError) -> None:
            raise error

        found = []
        for folder, folders, names in os.walk(root, onerror=fail):
            if Path(folder) == root:
                folders[:] = set(folders) - {"lake", "trash", "cache", "airflow"}
            links = [name for name in folders if Path(folder, name).is_symlink()]
            found += [Path(folder, name).relative_to(root).as_posix() for name in (*names, *links)]
        return found

    def is_empty(self, root: Path) -> bool:
        """Say whether there is nothing at all where the home is."""
        return not (root.exists() and any(root.iterdir()))

    def commit(self) -> None:
        """Store what has changed on this disk."""

    def start_over(self) -> None:
        """Forget all that was fetched, so that what is read next is the newest."""


FOLDER = HomeStore()
