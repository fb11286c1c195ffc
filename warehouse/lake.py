"""The Parquet lake: where its files are, its format version, and who may touch them when.

lake/format.json
lake/TABLE/project=NAME/*.parquet     visible only while a manifest lists them
lake/_manifests/NAME/STEP.json
lake/_locks/, lake/_scratch/
"""

import json
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from uuid import uuid4

from warehouse import atomic, locks
from warehouse.errors import FaultcastError
from warehouse.manifest import Batch, Manifest

FORMAT = 1


class Lake:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._marker = root / "format.json"
        if self._marker.exists():
            self._check_format()

    def _check_format(self) -> None:
        try:
            found = int(json.loads(self._marker.read_text(encoding="utf-8"))["format"])
        except (ValueError, TypeError, KeyError) as error:
            raise FaultcastError(f"{self._marker} is damaged. Restore it from a backup.") from error
        if found > FORMAT:
            raise FaultcastError(
                f"The lake at {self.root} has format {found}, which is newer than this faultcast reads "
                f"({FORMAT}). Upgrade faultcast. Nothing was changed."
            )

    @contextmanager
    def step(self, project: str, name: str) -> Iterator["Step"]:
        """Hold one step of one project, as its only writer."""
        if not self._marker.exists():
            atomic.write_text(self._marker, json.dumps({"format": FORMAT}) + "\n")
        lock = self.root / "_locks" / project / f"{name}.lock"
        with locks.exclusive(lock, f"{project} {name}"), self.in_use(project):
            yield Step(self, project, name, self.manifest(project, name))

    def in_use(self, project: str) -> AbstractContextManager[None]:
        """Keep `sweep` away from a project. Take this before reading its manifests."""
        return locks.shared(self._use_lock(project))

    def publishing(self) -> AbstractContextManager[None]:
        return locks.exclusive(self.root / "_locks" / "_publish.lock", "publish")

    def manifest(self, project: str, step: str) -> Manifest:
        return Manifest.read(self.manifest_path(project, step))

    def manifests(self, project: str) -> dict[str, Manifest]:
        paths = sorted((self.root / "_manifests" / project).glob("*.json"))
        return {path.stem: Manifest.read(path) for path in paths}

    def manifest_path(self, project: str, step: str) -> Path:
        return self.root / "_manifests" / project / f"{step}.json"

    def paths(self, batches: Iterable[Batch]) -> list[Path]:
        return [self.root / batch.file for batch in batches]

    def damaged(self, batches: Iterable[Batch]) -> list[Batch]:
        """Those whose files are missing or changed. DuckDB would read some such files without complaint."""
        return [batch for batch in batches if not _is_whole(self.root / batch.file, batch.checksum)]

    def checked_paths(self, batches: Sequence[Batch]) -> list[Path]:
        for path in self.paths(self.damaged(batches)):
            raise FaultcastError(
                f"{path} is missing or damaged. `faultcast run {path.parent.name.removeprefix('project=')}` makes it "
                "again if the sources can be read. Otherwise restore it from a backup."
            )
        return self.paths(batches)

    def remove(self, project: str) -> None:
        """Waits for its steps to end. The manifests go first, and with them every row at once."""
        with locks.exclusive(self._use_lock(project), project):
            if (manifests := self.root / "_manifests" / project).exists():
                manifests.rename(self.scratch(project))
            for folder in (*self.root.glob(f"*/project={project}"), self.root / "_scratch" / project):
                shutil.rmtree(folder, ignore_errors=True)

    def scratch(self, project: str) -> Path:
        """A new name for DuckDB to spill to."""
        folder = self.root / "_scratch" / project
        folder.mkdir(parents=True, exist_ok=True)
        return folder / uuid4().hex

    def sweep(self, project: str) -> None:
        """Delete replaced files and those of killed runs, unless some step may be using them."""
        with locks.if_free(self._use_lock(project)) as idle:
            if not idle:
                return
            listed = {path for m in self.manifests(project).values() for path in self.paths(m.batches)}
            files = set(self.root.glob(f"*/project={project}/*.parquet"))
            drafts = set(self.root.glob(f"_manifests/{project}/.*.tmp"))
            for path in (files - listed) | drafts:
                path.unlink()
            shutil.rmtree(self.root / "_scratch" / project, ignore_errors=True)

    def _use_lock(self, project: str) -> Path:
        return self.root / "_locks" / project / "_use.lock"


@dataclass
class Step:
    """A step's right to write. Files stay invisible until `commit` stores a manifest that lists them."""

    lake: Lake
    project: str
    name: str
    manifest: Manifest

    def new_file(self, table: str) -> Path:
        folder = self.lake.root / table / f"project={self.project}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{uuid4().hex}.parquet"

    def seal(self, table: str, path: Path, rows: int, digest: str = "", partition: str = "") -> Batch:
        atomic.sync(path)
        atomic.sync(path.parent)
        file = path.relative_to(self.lake.root).as_posix()
        return Batch(table, file, rows, digest or path.stem, partition, _checksum(path))

    def commit(self, manifest: Manifest) -> None:
        manifest.write(self.lake.manifest_path(self.project, self.name))
        self.manifest = manifest

    def is_current(self, fingerprint: str) -> bool:
        """Whether the stored results came from these inputs, and are still there."""
        stored = self.manifest
        return stored.fingerprint == fingerprint and stored.error is None and not self.lake.damaged(stored.batches)


def _is_whole(path: Path, checksum: int | None) -> bool:
    return path.exists() and checksum in {None, _checksum(path)}


def _checksum(path: Path) -> int:
    status = path.stat()
    return _crc(path, status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=20_000)
def _crc(path: Path, _size: int, _changed: int) -> int:
    found = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            found = zlib.crc32(block, found)
    return found
