"""Where a home's files come from. Code that is about to read a file asks for it first."""

from collections.abc import Iterable
from pathlib import Path


class HomeStore:
    """A folder's, which has all its files already. faultcast.pipeline.bucket has a bucket's, which brings them."""

    address: str | None = None

    def open(self, *projects: str) -> None:
        """Bring these projects' settings, manifests and other small files."""

    def project_names(self) -> set[str]:
        """Return the names of the project files that have not been brought yet."""
        return set()

    def open_all(self) -> None:
        """Open every project, and those that have only data or trash."""

    def fetch(self, paths: Iterable[Path]) -> None:
        """Bring these files, and all that these folders hold."""

    def fetch_project(self, project: str) -> None:
        """Bring all that a project has stored, its trash included."""

    def waits(self, path: Path) -> bool:
        """Say whether a file is stored, and has not been brought yet."""
        return False

    def source_version(self, location: str) -> str | None:
        """Return what changes whenever a source's stored files do, if that can be told without bringing them."""
        return None

    def check_in(self) -> None:
        """Store what has changed here."""

    def start_over(self) -> None:
        """Forget all that was brought, so that what is read next is the newest."""


LOCAL = HomeStore()
