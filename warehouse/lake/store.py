"""The Parquet lake: where its files are, its format version, and who may touch them when.

lake/format.json
lake/id                                     tells this lake's exported files from another's
lake/TABLE/project=NAME/STEP.ID.parquet     visible only while a manifest lists them; format 1 has no STEP
lake/_manifests/NAME/STEP.json              and the same again in lake/_manifest_copies/
lake/_steps/NAME/log.jsonl                  when each step ran
lake/_salts/NAME                            keys the project's pseudonyms
lake/_locks/, lake/_scratch/
"""

import json
import os
import resource
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from uuid import uuid4

from faultcast.base import atomic, checksums, locks
from faultcast.base.errors import DamagedError, FaultcastError
from faultcast.base.fingerprint import fingerprint
from faultcast.warehouse.lake.home_store import FOLDER, HomeStore
from faultcast.warehouse.lake.manifest import FORMAT, Batch, Manifest
from faultcast.warehouse.lake.manifest_store import FOLDERS, ManifestStore
from faultcast.warehouse.lake.trash import Trash
from faultcast.warehouse.schema import tables

# Beside the lake.
WAREHOUSE = "warehouse.duckdb"


class Lake:
    """All projects' Parquet files and manifests. Every path that it returns is ready to be read."""

    def __init__(self, root: Path, store: HomeStore = FOLDER) -> None:
        self.root, self._store = root, store
        self._marker = root / "format.json"
        self._format = self._read_format()
        if self._format > FORMAT:
            raise FaultcastError(
                f"The lake at {self.root} has format {self._format}, which is newer than this faultcast reads "
                f"({FORMAT}). Upgrade faultcast. Nothing was changed."
            )

    def _read_format(self) -> int:
        """Return the lake's format.

        A missing or damaged marker reads as 0, and is written again. Each manifest has its format too.
        """
        try:
            return int(json.loads(self._marker.read_bytes())["format"])
        except (FileNotFoundError, ValueError, TypeError, KeyError):
            return 0

    def mark_format(self) -> None:
        """Keep older versions of faultcast out. Call this before writing a manifest."""
        if self._format < FORMAT:
            atomic.write_text(self._marker, json.dumps({"format": FORMAT}) + "\n")
            self._format = FORMAT
        if not (self.root / "id").exists():
            atomic.write_text(self.root / "id", uuid4().hex)

    def identity(self) -> str:
        """Return what tells this lake from any other. It is empty for one that only an earlier format has written."""
        path = self.root / "id"
        return path.read_text(encoding="ascii", errors="ignore") if path.exists() else ""

    def projects(self) -> list[str]:
        """Return the projects that have stored anything, whether or not they still have a project file."""
        self._store.open_all()
        return sorted({path.parent.name for folder in FOLDERS for path in self.root.glob(f"{folder}/*/*.json")})

    @contextmanager
    def step(self, project: str, name: str, *, writes_tables: bool = True) -> Iterator["Step"]:
        """Hold one step of one project, as its only writer. If it `writes_tables`, being killed leaves a mark."""
        self.mark_format()
        lock = locks.marked if writes_tables else locks.exclusive
        with lock(self._step_lock(project, name), f"{project} {name}"), self.in_use(project):
            yield self.unlocked_step(project, name)

    def unlocked_step(self, project: str, name: str) -> "Step":
        """Return a step without taking its lock. The caller must hold that, or `idle`."""
        return Step(self, project, name, self.manifest_store(project).restore_from_copy(name) or Manifest())

    def interrupted_steps(self, project: str) -> list[str]:
        """Return the steps that were killed or ran out of memory, and have not run since."""
        paths = sorted((self.root / "_locks" / project).glob("*.lock"))
        return [path.stem for path in paths if locks.was_interrupted(path)]

    def in_use(self, project: str) -> AbstractContextManager[None]:
        """Keep `sweep` away from a project. Take this before reading its manifests."""
        return locks.shared(self._use_lock(project))

    @contextmanager
    def all_in_use(self, projects: Sequence[str]) -> Iterator[None]:
        """Take `in_use` for many projects. Each lock is an open file, so the limit on those is raised to fit."""
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < (needed := 2 * len(projects) + 1024):
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed if hard < 0 else min(needed, hard), hard))
        with ExitStack() as held:
            for project in projects:
                held.enter_context(self.in_use(project))
            yield

    def stamps(self, projects: Sequence[str]) -> dict[str, str | None]:
        """Return for each project a hash that changes whenever one of its files is touched, without reading any.

        It is None while a step is running, or has left its mark. A bucket's files are new on each disk, and have none.
        """
        if self._store.address:
            return dict.fromkeys(projects)
        table_folders = [f"{self.root}/{table}/project=" for table in tables() if (self.root / table).is_dir()]
        stamps: dict[str, str | None] = {}
        for project in projects:
            folders = [*map(str, self.manifest_store(project).folders), *(each + project for each in table_folders)]
            files = sorted((name, status.st_size, status.st_ctime_ns) for f in folders for name, status in _listing(f))
            is_marked = any(status.st_size for _, status in _listing(f"{self.root}/_locks/{project}"))
            stamps[project] = None if is_marked else fingerprint(files)
        return stamps

    def idle(self, project: str) -> AbstractContextManager[None]:
        """Wait for a project's steps to end and keep new ones from starting, so that its files can be moved."""
        self._store.fetch_project(project)
        return locks.exclusive(self._use_lock(project), project)

    def publishing(self) -> AbstractContextManager[None]:
        """Be the only writer of the warehouse."""
        return locks.exclusive(self.root / "_locks" / "_publish.lock", "publish")

    def manifest_store(self, project: str) -> ManifestStore:
        """Return the files behind a project's manifests."""
        self._store.open(project)
        return ManifestStore(self.root, project)

    def manifest(self, project: str, step: str) -> Manifest:
        """Return a step's manifest, which is empty if the step has never run."""
        return self.manifest_store(project).read(step) or Manifest()

    def manifests(self, project: str) -> dict[str, Manifest]:
        """Return a project's manifests by step."""
        return {step: self.manifest(project, step) for step in self.manifest_store(project).steps()}

    def paths(self, batches: Iterable[Batch]) -> list[Path]:
        """Return the batches' files, unchecked."""
        self._store.fetch(paths := [self.root / batch.file for batch in batches])
        return paths

    def damaged(self, batches: Iterable[Batch]) -> list[Batch]:
        """Return the batches whose files are missing or changed."""
        self.paths(batches := list(batches))
        return self.known_damaged(batches)

    def known_damaged(self, batches: Iterable[Batch]) -> list[Batch]:
        """Return the damaged batches among those at hand. It downloads nothing, so use it to decide what to skip."""
        files = ((batch, self.root / batch.file) for batch in batches)
        return [
            batch
            for batch, path in files
            if not (self._store.is_elsewhere(path) or checksums.is_intact(path, batch.checksum))
        ]

    def checked_paths(self, batches: Sequence[Batch]) -> list[Path]:
        """Return the batches' files. Raises DamagedError if one is missing or changed."""
        paths = self.paths(batches)
        for path in self.paths(self.known_damaged(batches)):
            raise DamagedError(
                f"{path} is missing or damaged. `faultcast run {path.parent.name.removeprefix('project=')}` makes it "
                "again if the sources can be read. Otherwise restore it from a backup."
            )
        return paths

    def files(self, project: str) -> list[Path]:
        """Return all of a project's Parquet files, listed in a manifest or not."""
        self._store.fetch_project(project)
        return self._files_at_hand(project)

    def _files_at_hand(self, project: str) -> list[Path]:
        folders = [f"{self.root}/{table}/project={project}" for table, _ in _listing(str(self.root))]
        return sorted(Path(each, name) for each in folders for name, _ in _listing(each) if name.endswith(".parquet"))

    def unlisted_files(self, project: str, step: str, table_names: Collection[str]) -> list[Path]:
        """Return the files of these tables that the step may have written and no manifest lists, the newest first."""
        self._store.open(project)
        folders = [self.root / table / f"project={project}" for table in table_names]
        found = {path for folder in folders for path in folder.glob("*.parquet") if writer_of(path) in {step, None}}
        if not found:
            return []
        for other in self.manifest_store(project).steps():
            try:
                found -= {self.root / file for file in self.manifest(project, other).files()}
            except DamagedError:
                continue
        return sorted(found, key=lambda path: path.stat().st_mtime_ns, reverse=True)

    def trash(self, project: str, days: int = 0) -> Trash:
        """Return a project's trash, which keeps new entries for so many days."""
        self._store.open(project)
        return Trash(self.root.parent / "trash" / project, days, self._store)

    def projects_in_trash(self) -> list[str]:
        """Return the projects that have a folder in the trash, removed ones included."""
        self._store.open_all()
        return sorted(path.name for path in self.root.parent.glob("trash/*") if path.is_dir())

    def warehouse(self) -> Path:
        """Return the path of the warehouse."""
        return self._fetched(self.root.parent / WAREHOUSE)

    def is_warehouse_at_hand(self) -> bool:
        """Say whether there is a warehouse that costs nothing to open."""
        return (self.root.parent / WAREHOUSE).exists()

    def warehouse_size_and_time(self) -> tuple[int, int] | None:
        """Return what tells one build of the warehouse from another, or None if there is no warehouse."""
        return self._store.size_and_time(self.root.parent / WAREHOUSE)

    def build_record_file(self) -> Path:
        """Return the path of the record of what the warehouse was built from."""
        return self._fetched(self.root / "published.json")

    def _fetched(self, path: Path) -> Path:
        self._store.fetch([path])
        return path

    def step_log(self, project: str) -> Path:
        """Return the path of a project's log of its steps."""
        self._store.open(project)
        return self.root / "_steps" / project / "log.jsonl"

    def scratch(self, project: str) -> Path:
        """Return a new name for a temporary file or folder."""
        folder = self.root / "_scratch" / project
        folder.mkdir(parents=True, exist_ok=True)
        return folder / uuid4().hex

    def sweep(self, project: str) -> None:
        """Delete replaced files and those of killed runs, unless some step may be using them.

        Records and past forecasts whose manifest is lost stay, for their step to find.
        """
        with locks.if_free(self._use_lock(project)) as is_idle:
            if not is_idle:
                return
            self.mark_format()
            self.manifest_store(project).tidy()
            manifests = self.manifests(project)
            listed = {self.root / file for manifest in manifests.values() for file in manifest.files()}
            listed_tables = {batch.table for manifest in manifests.values() for batch in manifest.batches}
            for path in set(self._files_at_hand(project)) - listed:
                table, writer = tables().get(path.parents[1].name), writer_of(path)
                if table is None:
                    continue
                has_manifest = writer in manifests if writer else table.name in listed_tables
                if has_manifest or not (table.is_raw or table.is_history):
                    path.unlink()
            shutil.rmtree(self.root / "_scratch" / project, ignore_errors=True)

    def delete(self, project: str) -> None:
        """Delete all of a project's files. The caller must hold `idle`."""
        # Each folder of manifests goes in one step, so that a kill leaves the project whole or gone.
        for folder in (each for each in self.manifest_store(project).folders if each.exists()):
            atomic.move_into_place(folder, self.scratch(project))
        others = self.root / "_scratch" / project, self.step_log(project).parent
        for folder in (*self.root.glob(f"*/project={project}"), *others):
            shutil.rmtree(folder, ignore_errors=True)
        for lock in (self.root / "_locks" / project).glob("*.lock"):
            lock.write_bytes(b"")

    def _step_lock(self, project: str, step: str) -> Path:
        return self.root / "_locks" / project / f"{step}.lock"

    def _use_lock(self, project: str) -> Path:
        return self.root / "_locks" / project / "_use.lock"


def _listing(folder: str) -> list[tuple[str, os.stat_result]]:
    try:
        with os.scandir(folder) as entries:
            return [(entry.name, entry.stat()) for entry in entries]
    except OSError:
        return []


def writer_of(path: Path) -> str | None:
    """Return the step that wrote a batch, by the file's name. Format 1's names do not say."""
    return path.stem.rpartition(".")[0] or None


@dataclass
class Step:
    """A step's right to write. Files stay invisible until `commit` stores a manifest that lists them."""

    lake: Lake
    project: str
    name: str
    manifest: Manifest

    @property
    def has_manifest(self) -> bool:
        """Whether the step has ever committed, and its manifest is still there."""
        return self.manifest.generation > 0

    def new_file(self, table: str) -> Path:
        """Return the path for a new batch. Its name says whose it is, should the manifest be lost."""
        folder = self.lake.root / table / f"project={self.project}"
        atomic.make_folder(folder)
        return folder / f"{self.name}.{uuid4().hex}.parquet"

    def finish_batch(self, table: str, path: Path, rows: int) -> Batch:
        """Flush a finished file to the disk, and return it as a batch."""
        atomic.sync(path)
        atomic.sync(path.parent)
        file = path.relative_to(self.lake.root).as_posix()
        return Batch(table, file, rows, digest=path.stem, checksum=checksums.checksum(path))

    def commit(self, manifest: Manifest) -> None:
        """Replace the step's manifest."""
        manifest = replace(manifest, generation=self.manifest.generation + 1)
        try:
            self.lake.manifest_store(self.project).write(self.name, manifest)
        except OSError:
            # The first copy may be in place, and then the commit has happened.
            self.manifest = self.lake.manifest(self.project, self.name)
            raise
        self.manifest = manifest

    def is_current(self, fingerprint: str) -> bool:
        """Say whether the stored results came from these inputs, and are still there."""
        stored = self.manifest
        return (
            stored.fingerprint == fingerprint and stored.error is None and not self.lake.known_damaged(stored.batches)
        )


class DraftStep(Step):
    """A step whose commits go to the draft inside its parent's manifest, where no reader sees them."""

    def __init__(self, parent: Step, manifest: Manifest) -> None:
        super().__init__(parent.lake, parent.project, parent.name, manifest)
        self._parent = parent

    def commit(self, manifest: Manifest) -> None:
        """Replace the draft."""
        self._parent.commit(replace(self._parent.manifest, draft=manifest))
        self.manifest = manifest
