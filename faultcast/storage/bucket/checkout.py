"""A temporary folder that stands in for a home in a bucket, and gets each file when it is first needed."""

import os
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from uuid import uuid4

from faultcast.base import addresses, checksums, locks
from faultcast.storage import layout
from faultcast.storage.bucket import catalogue
from faultcast.storage.bucket.catalogue import Catalogue, Entry
from faultcast.storage.bucket.checking_in import check_in
from faultcast.storage.bucket.project_commit import listed_files
from faultcast.storage.home import DEFAULTS, NAME_PATTERN, Home
from faultcast.storage.layout import CHECKOUT_STATE as STATE
from faultcast.storage.s3 import Bucket, side_by_side
from faultcast.warehouse.lake.home_store import HomeStore


class Checkout(HomeStore):
    """The bucket at `address`, with `root` as its folder on this disk. Call `start_over` first.

    Each opened project's catalogue and settings are noted in that folder as they were read, so that worker processes
    see the same.
    """

    address: str

    def __init__(self, address: str, root: Path, login: Mapping[str, str] | None = None) -> None:
        self.address, self.root, self.login = address, root, login
        self._prefix = f"{root}/"
        self._catalogues: dict[str, Catalogue] = {}
        # The large files that this process has brought or stored. If one is missing, it was deleted.
        self.brought: set[str] = set()
        self._listed: set[str] | None = None
        self._are_all_open = False
        addresses.show_as(root, address)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker process keeps no memory between its calls, since the parent may start over.
        return type(self), (self.address, self.root, self.login)

    @cached_property
    def bucket(self) -> Bucket:
        """The store."""
        return Bucket(self.address, self.login)

    @property
    def home(self) -> Home:
        """The home that this stands for."""
        return Home(self.root, store=self)

    def start_over(self) -> None:
        """Forget all that was brought, and read the home's own catalogue and shared settings."""
        shutil.rmtree(self.root, ignore_errors=True)
        (self.root / STATE).mkdir(parents=True)
        self._catalogues, self.brought = {}, set()
        self._listed, self._are_all_open = None, False
        self._bring(layout.HOME)
        self._settings(DEFAULTS)
        files = (key.removeprefix("projects/") for key in self.bucket.listing("projects"))
        names = [file.removesuffix(".toml") for file in files if file.endswith(".toml") and "/" not in file]
        (self.root / STATE / "projects").write_text("\n".join(names), encoding="utf-8")

    def open(self, *projects: str) -> None:
        """Bring these projects' settings, manifests and other small files."""
        if new := [name for name in dict.fromkeys(projects) if name not in self._catalogues]:
            with locks.exclusive(self.root / STATE / "lock"):
                side_by_side(self._bring, new)

    def open_all(self) -> None:
        """Open every project, and those that have only data or trash."""
        if not self._are_all_open:
            names = {Path(key).name.removesuffix(catalogue.SUFFIX) for key in self.bucket.listing(catalogue.FOLDER)}
            self.open(*(name for name in sorted(names | self.unopened_projects()) if re.fullmatch(NAME_PATTERN, name)))
            self._are_all_open = True

    def opened(self) -> dict[str, Catalogue]:
        """Return the catalogues that this process or its workers have brought."""
        self.open(
            *(path.name.removesuffix(catalogue.SUFFIX) for path in self.root.glob(f"{STATE}/*{catalogue.SUFFIX}"))
        )
        return dict(self._catalogues)

    def opened_one(self, name: str) -> Catalogue:
        """Return the catalogue from which a project's files here were made."""
        self.open(name)
        return self._catalogues[name]

    def unopened_projects(self) -> set[str]:
        """Return the names of the project files that have not been brought yet."""
        if self._listed is None:
            self._listed = set((self.root / STATE / "projects").read_text(encoding="utf-8").splitlines())
        return self._listed - self._catalogues.keys()

    def is_elsewhere(self, path: Path) -> bool:
        """Say whether a file is stored, and has not been fetched yet."""
        file = self._relative(path)
        return bool(file and file not in self.brought and self._entry(file) and not os.path.exists(path))

    def size_and_time(self, path: Path) -> tuple[int, int] | None:
        """Return a file's size and its time in nanoseconds without fetching it, or None if there is no such file."""
        entry = self._entry(str(self._relative(path))) if self.is_elsewhere(path) else None
        return (entry.size, entry.modified) if entry else super().size_and_time(path)

    def fetch(self, paths: Iterable[Path]) -> None:
        """Download these files, and all that these folders hold."""
        wanted: dict[str, Entry] = {}
        for file in filter(None, map(self._relative, paths)):
            if entry := self._entry(file):
                wanted[file] = entry
            elif not file.endswith(".parquet"):
                owner = layout.HOME if file == layout.EXPORTS.of() else None
                inside = (self.opened_one(owner).files if owner else self._files_beside(f"{file}/any")).items()
                wanted |= {name: each for name, each in inside if name.startswith(f"{file}/")}
        self._download_all(wanted)

    def commit(self) -> None:
        """Upload what has changed here."""
        check_in(self)

    def fetch_project(self, project: str) -> None:
        """Bring all that a project has stored, its trash included."""
        self._download_all(self.opened_one(project).files)

    def other_files(self, root: Path) -> list[str]:
        """Return the keys of the objects that are neither catalogues nor listed in one."""
        self.open_all()
        own = {key for each in self._catalogues.values() for key in (catalogue.key_of(each.name), *each.keys())}
        return [key for key in self.bucket.listing("") if key not in own and not catalogue.is_own_key(key)]

    def is_empty(self, root: Path) -> bool:
        """Say whether the prefix has no object, whoever's."""
        return not self.bucket.listing("")

    def remember(self, stored: Catalogue) -> None:
        """Take a catalogue as what this folder was made from."""
        self._catalogues[stored.name] = stored
        (self.root / STATE / f"{stored.name}.etag").write_text(stored.etag or "")
        self._save(self.root / STATE / f"{stored.name}{catalogue.SUFFIX}", stored.to_bytes())

    def settings_as_read(self, name: str) -> tuple[bytes | None, str | None]:
        """Return a project file's content and ETag when it was brought, or Nones if there was none."""
        with suppress(FileNotFoundError):
            etag, _, content = (self.root / STATE / f"{name}.toml").read_bytes().partition(b"\n")
            return content, etag.decode()
        return None, None

    def forget_settings(self, name: str) -> None:
        """Note that the bucket no longer has a project's file."""
        (self.root / STATE / f"{name}.toml").unlink()

    def remember_settings(self, name: str, content: bytes, etag: str) -> None:
        """Take a project file as the one that the bucket has."""
        self._save(self.root / STATE / f"{name}.toml", etag.encode() + b"\n" + content)

    def _bring(self, name: str) -> None:
        """Read a catalogue, unless another process of this checkout has, and write out its small files."""
        saved, etag = self.root / STATE / f"{name}{catalogue.SUFFIX}", self.root / STATE / f"{name}.etag"
        if saved.exists():
            self._catalogues[name] = Catalogue.from_bytes(name, saved.read_bytes(), etag.read_text() or None)
            return
        content, tag = self.bucket.read(catalogue.key_of(name)) or (Catalogue(name).to_bytes(), None)
        stored = Catalogue.from_bytes(name, content, tag)
        for file, entry in stored.files.items():
            if entry.text is not None:
                self._save(self.root / file, entry.text.encode("latin-1"), entry.modified)
        if name != layout.HOME:
            self._settings(name)
            # A step looks on the disk for the batches whose manifest is lost.
            listed = listed_files(self.root, name) or set()
            for file in (file for file in stored.files if file not in listed and layout.place_of(file) is layout.BATCH):
                self._download(file, stored.files[file])
        etag.write_text(tag or "")
        self._save(saved, content)
        self._catalogues[name] = stored

    def _settings(self, name: str) -> None:
        if stored := self.bucket.read(file := layout.SETTINGS.of(name)):
            self._save(self.root / file, stored[0])
            self.remember_settings(name, *stored)

    def _relative(self, path: Path) -> str | None:
        text = os.path.normpath(path)
        return text.removeprefix(self._prefix) if text.startswith(self._prefix) else None

    def _files_beside(self, file: str) -> dict[str, Entry]:
        """Return the files of the catalogue that would list a file."""
        found = layout.locate(file, self.home.index_name if file == "reports/index.html" else "")
        return self.opened_one(found[1]).files if found else {}

    def _entry(self, file: str) -> Entry | None:
        entry = self._files_beside(file).get(file)
        return entry if entry and entry.key else None

    def _download_all(self, files: Mapping[str, Entry]) -> None:
        wanted = {file: entry for file, entry in files.items() if entry.key and file not in self.brought}
        side_by_side(lambda file: self._download(file, wanted[file]), wanted)
        layout.make_git_folders(self.root, wanted)

    def _download(self, file: str, entry: Entry) -> None:
        """Bring one file. One whose object is missing or damaged comes out empty, and is fixed as on a disk."""
        if not (path := self.root / file).exists():
            draft = self._draft_for(path)
            is_sound = self.bucket.download(str(entry.key), draft) and checksums.checksum(draft) == entry.checksum
            if is_sound:
                os.utime(draft, ns=(entry.modified, entry.modified))
            else:
                draft.write_bytes(b"")
            # Of two processes that bring one file, the first's stays, since it may be in use.
            with suppress(FileExistsError):
                os.link(draft, path)
            draft.unlink()
        self.brought.add(file)

    def _draft_for(self, path: Path) -> Path:
        path.parent.mkdir(parents=True, exist_ok=True)
        return self.root / STATE / f"{uuid4().hex}.tmp"

    @staticmethod
    def _save(path: Path, content: bytes, modified: int | None = None) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        if modified:
            os.utime(path, ns=(modified, modified))
