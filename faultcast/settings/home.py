"""The folder that holds everything. Nothing in it names the folder itself, so it can be moved or copied."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.lake import Lake

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"


@dataclass(frozen=True)
class Home:
    """The folder of the project files, the lake, the warehouse and the reports."""

    root: Path

    @classmethod
    def at(cls, folder: str | Path | None = None) -> "Home":
        """Return the home in the folder given, else in $FAULTCAST_HOME, else in ./faultcast-data."""
        root = Path(folder or os.environ.get("FAULTCAST_HOME") or "faultcast-data").expanduser().resolve()
        if root.exists() and not root.is_dir():
            raise UsageError(f"The home {root} is not a folder. Give another with --home.")
        return cls(root)

    @property
    def warehouse(self) -> Path:
        """The DuckDB file."""
        return self.root / "warehouse.duckdb"

    @property
    def cache(self) -> Path:
        """The folder of git mirrors and the like, which is safe to delete."""
        return self.root / "cache"

    @property
    def trash(self) -> Path:
        """The folder of replaced and removed data."""
        return self.root / "trash"

    def lake(self) -> Lake:
        """Open the lake. Raises if a newer faultcast wrote it."""
        return Lake(self.root / "lake")

    def project_file(self, name: str) -> Path:
        """Return the path of a project's settings."""
        return self.root / "projects" / f"{checked_name(name)}.toml"

    def fits_file(self, name: str) -> Path:
        """Return the path of a project's remembered fits."""
        return self.cache / "fits" / f"{checked_name(name)}.txt"

    def outbox_file(self, name: str) -> Path:
        """Return the path of the record of which of a project's alerts have been sent."""
        return self.root / "outbox" / f"{checked_name(name)}.json"

    def report_file(self, name: str) -> Path:
        """Return the path of a project's report."""
        return self.root / "reports" / f"{checked_name(name)}.html"

    @property
    def index_file(self) -> Path:
        """The page that lists the projects. It is _index.html if a project is named index."""
        folder = self.root / "projects"
        is_taken = folder.is_dir() and "index.toml" in map(str.lower, os.listdir(folder))
        return self.root / "reports" / ("_index.html" if is_taken else "index.html")

    def projects(self) -> list[str]:
        """Return the projects' names, in order."""
        return sorted(path.stem for path in self.root.glob("projects/*.toml") if not path.name.startswith("."))

    def existing(self, name: str) -> str:
        """Return the name itself. Raises UsageError if there is no such project."""
        if not self.project_file(name).exists():
            known = f"It has: {', '.join(self.projects())}." if self.projects() else "Add one with `faultcast add`."
            raise UsageError(f"There is no project {name!r} in {self.root}. {known}")
        return name


def is_address(name: str) -> bool:
    """Say whether what was given for a project's name is a repository's address."""
    return bool(re.match(r"(https?|ssh)://|[\w.-]+@[\w.-]+:|[\w-]+(\.[\w-]+)*\.[a-z]{2,}/[^/]+/.", name))


def checked_name(name: str) -> str:
    """Return the name itself. Raises UsageError if no project may have it."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise UsageError(
            f"{name[:80]!r} cannot be a project name. Use up to 64 letters, digits, dots, hyphens and "
            "underscores, starting with a letter or digit."
        )
    return name
