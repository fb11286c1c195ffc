"""The folder that holds everything. Nothing in it names the folder itself, so it can be moved or copied."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.addresses import shown
from faultcast.base.errors import UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.storage import layout
from faultcast.warehouse.lake.home_store import FOLDER, HomeStore
from faultcast.warehouse.lake.step_log import logged
from faultcast.warehouse.lake.store import WAREHOUSE, Lake, Step
from faultcast.warehouse.publishing.contents import NO_PROJECT_FILE, held_message

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
DEFAULTS = "_defaults"
_NAME_RULE = "up to 64 letters, digits, dots, hyphens and underscores, starting with a letter or digit"


class NoSuchProjectError(UsageError):
    """A project was named that the home does not have, or no longer has."""


@dataclass(frozen=True)
class Home:
    """The folder of the project files, the lake, the warehouse and the reports.

    Every path that it returns is ready to be read. For a home in a bucket, `root` is a temporary folder, to which
    `store` downloads a file when its path is asked for. To learn only whether a large file exists, or where it is, use
    the `has_` and `_location` members, which download nothing.

    A temporary home that looks back at a past day has the real one as `stands_in_for`.
    """

    root: Path
    stands_in_for: "Home | None" = None
    store: HomeStore = FOLDER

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

    def file(self, path: str | Path) -> Path:
        """Return any file or folder by its path from the home."""
        self.store.fetch([self.root / path])
        return self.root / path

    def users_files(self) -> list[str]:
        """Return the files that the user has put in the home, such as exports, by their paths from it."""
        strays = {layout.SETTINGS.of(name) for name in self.strays()}
        return sorted(file for file in self.store.other_files(self.root) if file in strays or not layout.locate(file))

    def read_ahead(self, names: Iterable[str]) -> None:
        """Say that these projects are about to be read. That only saves time."""
        self.store.open(*names)

    def commit(self) -> None:
        """Make all changes so far lasting, and visible to other machines. Closing the home does that too."""
        self.store.commit()

    def reload(self) -> None:
        """See what other machines have stored meanwhile. Changes that were not committed may be lost."""
        self.store.start_over()

    @property
    def is_remote(self) -> bool:
        """Whether it is in a bucket, where files cost a download and a lock holds for one checkout only."""
        return bool(self.store.address)

    def is_empty(self) -> bool:
        """Say whether there is nothing where the home is, so that a copy can go there."""
        return self.store.is_empty(self.root)

    def lake(self) -> Lake:
        """Open the lake. Raises if a newer faultcast wrote it."""
        return Lake(self.root / "lake", self.store)

    @property
    def warehouse(self) -> Path:
        """The DuckDB file."""
        return self.file(WAREHOUSE)

    @property
    def warehouse_location(self) -> str:
        """The path or address of the DuckDB file, for messages."""
        return shown(self.root / WAREHOUSE)

    def has_warehouse(self) -> bool:
        """Say whether the warehouse has been built."""
        return bool(self.store.size_and_time(self.root / WAREHOUSE))

    @property
    def closed_notice(self) -> Path:
        """The file that says why the home refuses commands, while it does."""
        return self.root / layout.CLOSED.of()

    @property
    def removed_file(self) -> Path:
        """The list of the removed projects' trackers."""
        return self.root / layout.REMOVED.of()

    @property
    def exports(self) -> Path:
        """The folder of the records of what was exported."""
        return self.file(layout.EXPORTS.of())

    @property
    def cache(self) -> Path:
        """The folder of what is safe to delete."""
        return self.root / "cache"

    @property
    def request_times(self) -> Path:
        """Where this machine's processes note their last request to each host, so as to share its rate."""
        return Path(tempfile.gettempdir(), f"faultcast-{os.getuid()}") if self.store.address else self.cache

    @property
    def airflow_folder(self) -> Path:
        """Where a local Airflow keeps its database and logs, which must stay on this machine."""
        if not self.store.address:
            return self.root / "airflow"
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
        return state / "faultcast" / f"airflow-{fingerprint(self.store.address)[:12]}"

    def git_cache(self, name: str, is_address: bool) -> Path:
        """Return the folder for a project's mirror of an address, or its conversion of a local repository.

        A bucket keeps only mirrors.
        """
        return self.file(layout.MIRRORS.of(checked_name(name))) if self.store.address and is_address else self.cache

    def delete_caches(self, name: str) -> None:
        """Delete what the cache has of this project alone."""
        self.fits_file(name).unlink(missing_ok=True)
        for place in (layout.REPLAYS, layout.MIRRORS):
            shutil.rmtree(self.file(place.of(checked_name(name))), ignore_errors=True)

    @contextmanager
    def step(self, project: str, name: str, *, writes_tables: bool = True) -> Iterator[Step]:
        """Hold one step of one project. Raises UsageError if the project was removed while this waited for it."""
        with self.lake().step(self.existing(project), name, writes_tables=writes_tables) as step:
            self.existing(project)
            with logged(step) if writes_tables else nullcontext():
                yield step

    def project_file(self, name: str) -> Path:
        """Return the path of a project's settings."""
        return self._small_file(layout.SETTINGS, name)

    @property
    def defaults_file(self) -> Path:
        """The file of the settings that all projects share."""
        return (self.stands_in_for or self).root / layout.SETTINGS.of(DEFAULTS)

    def salt_file(self, name: str) -> Path:
        """Return the path of what keys a project's pseudonyms."""
        return (self.stands_in_for or self)._small_file(layout.SALT, name)

    def spare_salt_file(self, name: str) -> Path:
        """Return the path of the salt's second copy."""
        return (self.stands_in_for or self)._small_file(layout.SPARE_SALT, name)

    def outbox_file(self, name: str) -> Path:
        """Return the path of the record of which of a project's alerts have been sent."""
        return self._small_file(layout.OUTBOX, name)

    def _small_file(self, place: layout.Place, name: str) -> Path:
        self.store.open(checked_name(name))
        return self.root / place.of(name)

    def fits_file(self, name: str) -> Path:
        """Return the path of a project's remembered fits."""
        return self.file(layout.FITS.of(checked_name(name)))

    def replays_folder(self, name: str) -> Path:
        """Return where a project's replays wait until they are stored."""
        return self.file(layout.REPLAYS.of(checked_name(name)))

    def report_file(self, name: str) -> Path:
        """Return the path of a project's report."""
        return self.file(layout.REPORT.of(checked_name(name)))

    def report_location(self, name: str | None = None) -> str:
        """Return the path or address of a project's report, or else of the index, for messages."""
        return shown(self.root / (layout.REPORT.of(name) if name else f"reports/{self.index_name}"))

    def has_report(self, name: str) -> bool:
        """Say whether a project's report has been written."""
        return bool(self.store.size_and_time(self.root / layout.REPORT.of(checked_name(name))))

    def write_report(self, name: str, html: str) -> None:
        """Replace a project's report."""
        atomic.write_text(self._small_file(layout.REPORT, name), html)

    @property
    def index_name(self) -> str:
        """The name of the page that lists the projects. It is _index.html if a project is named index."""
        return "_index.html" if "index" in map(str.lower, self._project_file_names()) else "index.html"

    @property
    def index_file(self) -> Path:
        """The page that lists the projects."""
        return self.file(f"reports/{self.index_name}")

    def lasting_reports(self, names: Sequence[str], folder_prefix: str) -> list[Path]:
        """Return paths of these projects' reports that outlast this process.

        Where the home's folder is temporary, they are copies, with the index, in a new folder whose name starts so.
        """
        pages = [self.report_file(name) for name in names]
        if not (self.store.address or self.stands_in_for):
            return pages
        folder = tempfile.mkdtemp(prefix=folder_prefix)
        shutil.copy(self.index_file, folder)
        return [Path(shutil.copy(page, folder)) for page in pages]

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
        names = {
            file.removesuffix(".toml") for file in files if file.endswith(".toml")
        } | self.store.unopened_projects()
        return sorted(name for name in names if name != DEFAULTS and name and not name.startswith("."))

    def existing(self, name: str) -> str:
        """Return the name itself. Raises UsageError if there is no such project."""
        if checked_name(name) not in self.store.unopened_projects() and not self.project_file(name).exists():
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
