"""The folder that holds everything. Nothing in it names the folder itself, so it can be moved or copied."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from faultcast.base.errors import UsageError
from faultcast.warehouse.lake.remote import LOCAL, HomeStore
from faultcast.warehouse.lake.step_log import logged
from faultcast.warehouse.lake.store import Lake, Step
from faultcast.warehouse.publishing.contents import NO_PROJECT_FILE, held_message

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
DEFAULTS = "_defaults"
_NAME_RULE = "up to 64 letters, digits, dots, hyphens and underscores, starting with a letter or digit"


class NoSuchProjectError(UsageError):
    """A project was named that the home does not have, or no longer has."""


@dataclass(frozen=True)
class Home:
    """The folder of the project files, the lake, the warehouse and the reports.

    A temporary home that looks back at a past day has the real one's folder as `stands_in_for`. For a home in
    a bucket, `root` is a temporary folder, to which `remote` brings each file when it is needed.
    """

    root: Path
    stands_in_for: Path | None = None
    remote: HomeStore = LOCAL

    @classmethod
    def at(cls, folder: str | Path | None = None) -> "Home":
        """Return the home in the folder given, else in $FAULTCAST_HOME, else in ./faultcast-data."""
        location = home_location(folder)
        if scheme := scheme_of(location):
            raise UsageError(
                f"A home is a folder or s3://BUCKET/PREFIX, and {scheme}: is not a scheme that it can have."
            )
        root = Path(location).expanduser().resolve()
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
    def request_times(self) -> Path:
        """Where this machine's processes note their last request to each host, so as to share its rate."""
        if not self.remote.address:
            return self.cache
        return Path(tempfile.gettempdir(), f"faultcast-{os.getuid()}")

    def mirrors(self, name: str) -> Path:
        """Return the folder under which a project's git mirror is kept."""
        return self.cache / "projects" / checked_name(name) if self.remote.address else self.cache

    def has(self, path: Path) -> bool:
        """Say whether one of the home's files exists, without bringing it."""
        return self.remote.waits(path) or path.exists()

    def fetched(self, path: Path) -> Path:
        """Return the path itself, once its file, or all that its folder holds, is on this disk."""
        self.remote.fetch([path])
        return path

    @property
    def trash(self) -> Path:
        """The folder of replaced and removed data."""
        return self.root / "trash"

    def lake(self) -> Lake:
        """Open the lake. Raises if a newer faultcast wrote it."""
        return Lake(self.root / "lake", self.remote)

    @contextmanager
    def step(self, project: str, name: str, *, writes_tables: bool = True) -> Iterator[Step]:
        """Hold one step of one project. Raises UsageError if the project was removed while this waited for it."""
        with self.lake().step(self.existing(project), name, writes_tables=writes_tables) as step:
            self.existing(project)
            with logged(step) if writes_tables else nullcontext():
                yield step

    def project_file(self, name: str) -> Path:
        """Return the path of a project's settings."""
        self.remote.open(checked_name(name))
        return self.root / "projects" / f"{name}.toml"

    @property
    def defaults_file(self) -> Path:
        """The file of the settings that all projects share."""
        return (self.stands_in_for or self.root) / "projects" / f"{DEFAULTS}.toml"

    def salt_file(self, name: str) -> Path:
        """Return the path of what keys a project's pseudonyms."""
        self.remote.open(checked_name(name))
        return self.root / "lake" / "_salts" / name

    def fits_file(self, name: str) -> Path:
        """Return the path of a project's remembered fits."""
        return self.cache / "fits" / f"{checked_name(name)}.txt"

    def replays_folder(self, name: str) -> Path:
        """Return where a project's replays wait until they are stored."""
        return self.cache / "replays" / checked_name(name)

    def outbox_file(self, name: str) -> Path:
        """Return the path of the record of which of a project's alerts have been sent."""
        self.remote.open(checked_name(name))
        return self.root / "outbox" / f"{name}.json"

    def report_file(self, name: str) -> Path:
        """Return the path of a project's report."""
        return self.root / "reports" / f"{checked_name(name)}.html"

    @property
    def index_file(self) -> Path:
        """The page that lists the projects. It is _index.html if a project is named index."""
        is_taken = "index" in map(str.lower, self._project_file_names())
        return self.root / "reports" / ("_index.html" if is_taken else "index.html")

    def projects(self) -> list[str]:
        """Return the projects' names, in order."""
        return [name for name in self._project_file_names() if re.fullmatch(NAME_PATTERN, name)]

    def chosen(self, names: Sequence[str] = ()) -> list[str]:
        """Return the named projects, or else all. Raises UsageError if one is missing, or if there are none."""
        self.lake()
        if chosen := [self.existing(name) for name in dict.fromkeys(names)] or self.projects():
            return chosen
        if not self.root.is_dir():
            advice = (
                "That folder does not exist. Check --home and FAULTCAST_HOME, or add a project with `faultcast add`."
            )
        elif stored := self.lake().projects():
            advice = f"Its lake has data of {', '.join(stored[:10])}. Is projects/ mounted? Nothing was changed."
        else:
            advice = "Add one with `faultcast add`, or try `faultcast demo`."
        raise UsageError(" ".join([f"There are no projects in {self.root}.", *self.strays().values(), advice]))

    def strays(self) -> dict[str, str]:
        """Return a message for each file in projects/ that is not read, since no project may have its name."""
        return {
            name: f"projects/{name}.toml is not read, because a project's name has only {_NAME_RULE}. "
            "Rename the file, or move it away."
            for name in self._project_file_names()
            if not re.fullmatch(NAME_PATTERN, name)
        }

    def unattended(self) -> dict[str, str]:
        """Return a message for all that looks like a project and is not run: stray files, and data with no file."""
        orphans = sorted(set(self.lake().projects()) - set(self.projects()))
        return self.strays() | {name: held_message(name, NO_PROJECT_FILE) for name in orphans}

    def _project_file_names(self) -> list[str]:
        folder = self.root / "projects"
        files = os.listdir(folder) if folder.is_dir() else []
        names = {file.removesuffix(".toml") for file in files if file.endswith(".toml")} | self.remote.project_names()
        return sorted(name for name in names if name != DEFAULTS and name and not name.startswith("."))

    def existing(self, name: str) -> str:
        """Return the name itself. Raises UsageError if there is no such project."""
        if checked_name(name) not in self.remote.project_names() and not self.project_file(name).exists():
            known = (
                f"It has: {', '.join(self.projects()[:50])}." if self.projects() else "Add one with `faultcast add`."
            )
            raise NoSuchProjectError(f"There is no project {name!r} in {self.root}. {known}")
        return name


def home_location(given: str | Path | None = None) -> str:
    """Return the folder or address given, else $FAULTCAST_HOME, else ./faultcast-data."""
    return str(given or os.environ.get("FAULTCAST_HOME") or "faultcast-data")


def scheme_of(location: str) -> str | None:
    """Return an address's scheme, or None for a path. A Path made of an address has lost one of its two slashes."""
    found = re.match(r"([A-Za-z][A-Za-z0-9+.-]+):/", location)
    return found[1].lower() if found else None


def is_address(name: str) -> bool:
    """Say whether what was given for a project's name is a repository's address."""
    return bool(re.match(r"(https?|ssh)://|[\w.-]+@[\w.-]+:|[\w-]+(\.[\w-]+)*\.[a-z]{2,}/[^/]", name))


def checked_name(name: str) -> str:
    """Return the name itself. Raises UsageError if no project may have it."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise UsageError(f"{name[:80]!r} cannot be a project name. Use {_NAME_RULE}.")
    return name
