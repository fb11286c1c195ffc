"""Reaches a source's files where their user keeps them: on a disk, or as objects in a bucket. None is ever stored."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.base import addresses
from faultcast.base.checksums import content_digest
from faultcast.base.errors import FaultcastError, TransientError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.scratch import scratch_folder
from faultcast.storage import layout
from faultcast.storage.home import Home

if TYPE_CHECKING:
    from faultcast.storage.s3 import Bucket, Listed


def source_files(home: Home, location: str) -> "OnDisk | InBucket":
    """Return the file or folder at a location: an s3:// address, or a path that is absolute or from the home."""
    home = home.stands_in_for or home
    if not location.startswith("s3://"):
        path = home.file(Path(location).expanduser())
        if not home.store.address or path.exists() or not path.is_relative_to(home.root):
            return OnDisk(path, is_shared_home=bool(home.store.address))
        location = os.path.normpath(addresses.shown(path)).replace("s3:/", "s3://", 1)
    from faultcast.storage.s3 import Bucket, checked_address

    name, _, key = checked_address(location).removeprefix("s3://").partition("/")
    return InBucket(Bucket(f"s3://{name}", home.store.login), key)


@dataclass(frozen=True)
class OnDisk:
    """A file or folder on this machine. With `is_shared_home`, other machines work on the same home."""

    path: Path
    is_shared_home: bool

    def version(self) -> str | None:
        """Return a hash of the content, or None if it cannot be read."""
        with suppress(OSError):
            return content_digest(self.path)
        return None

    def size(self) -> int | None:
        """Return a file's size, or None for a folder."""
        return None if self.path.is_dir() else self.path.stat().st_size

    @contextmanager
    def at_hand(self) -> Iterator[Path]:
        """Give the path to read."""
        if self.is_shared_home and not self.path.exists():
            raise FaultcastError(
                f"{self.path} is not on this machine, {socket.gethostname()}, and a home keeps no copy of a source. "
                "Run where it is, or `faultcast add` it again at an address, an s3:// object or a shared path."
            )
        yield self.path


@dataclass(frozen=True)
class InBucket:
    """The one object with a key, or else all the objects under it."""

    bucket: "Bucket"
    key: str

    def version(self) -> str | None:
        """Return a hash of the objects' names and ETags, or None if there are none."""
        objects = self._objects()
        return fingerprint({key: about.etag for key, about in objects.items()}) if objects else None

    def size(self) -> int | None:
        """Return an object's size, or None for a folder."""
        about = self._objects().get(self.key)
        return about.size if about else None

    @contextmanager
    def at_hand(self) -> Iterator[Path]:
        """Give the path of a copy, which lasts as long as the block."""
        from faultcast.storage.s3 import side_by_side

        if not (objects := self._objects()):
            raise FaultcastError(
                f"{self.bucket.address}/{self.key} does not exist. Put it there, or `faultcast add` it where it is."
            )
        with scratch_folder() as folder:

            def download(key: str) -> None:
                (folder / key).parent.mkdir(parents=True, exist_ok=True)
                if not self.bucket.download(key, folder / key):
                    raise TransientError(f"{self.bucket.address}/{key} went while it was being read. Run this again.")
                os.utime(folder / key, (objects[key].modified, objects[key].modified))

            side_by_side(download, objects)
            layout.make_git_folders(folder, objects)
            addresses.show_as(folder, self.bucket.address)
            yield folder / self.key

    def _objects(self) -> dict[str, "Listed"]:
        about = self.bucket.head(self.key) if self.key else None
        return {self.key: about} if about else self.bucket.listing(self.key)


@dataclass(frozen=True)
class FrozenCopy:
    """A source that a lake of format 3 copied into its bucket. `is_behind` if its original, here, has changed since."""

    original: str
    is_behind: bool


def frozen_copy(home: Home, location: str) -> FrozenCopy | None:
    """Return what the home recorded of a source that is such a copy, or else None."""
    folder, *inside = location.split("/")
    if folder != "sources" or len(inside) < 3:
        return None
    try:
        origin = json.loads(home.file(layout.ORIGINS.of(inside[0])).read_bytes())[location]
    except (OSError, ValueError, KeyError):
        return None
    original = Path(origin["path"])
    is_here = origin["host"] == socket.gethostname() and original.exists()
    files = [path for path in (original, *original.rglob("*")) if path.is_file()] if is_here else []
    now = sorted([path.stat().st_size, path.stat().st_mtime_ns] for path in files)
    return FrozenCopy(f"{origin['host']}:{original}", is_here and now != sorted(origin["files"].values()))
