"""The folder or S3 prefix that an export writes to. Its files are named by their paths within it."""

import shutil
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq

from faultcast.base import atomic
from faultcast.base.errors import UsageError
from faultcast.storage.s3 import Bucket, checked_address

# A Parquet file ends in its metadata, the length of that in four bytes, and four more.
_TRAILER_BYTES = 8


class Destination(ABC):
    """Where Parquet files are exported to. `name` is its path or address, in one spelling."""

    name: str

    @staticmethod
    def at(location: str) -> "Destination":
        """Return the folder, or the place in a bucket, that a location names."""
        if "://" not in location:
            return FolderDestination(location)
        if location.startswith("s3://"):
            return BucketDestination(location)
        raise UsageError("An export goes to a folder, to s3://BUCKET/PREFIX, or to postgresql://USER@HOST/DATABASE.")

    def metadata(self, path: str) -> dict[bytes, bytes] | None:
        """Return a Parquet file's key-value metadata, or None if it cannot be read as Parquet."""
        with suppress(pa.ArrowInvalid):
            return dict(pq.read_metadata(self._footer(path)).metadata or {})
        return None

    @abstractmethod
    def sizes(self, folder: str) -> dict[str, int]:
        """Return the size of every file in a folder, at any depth."""

    @abstractmethod
    def write(self, source: Path, path: str) -> None:
        """Create or replace a file, so that a reader sees the old one or the new."""

    @abstractmethod
    def delete(self, path: str) -> None:
        """Delete a file."""

    @abstractmethod
    def _footer(self, path: str) -> Path | pa.BufferReader:
        """Return something from whose end a Parquet file's metadata can be read."""


class FolderDestination(Destination):
    """A local folder."""

    def __init__(self, location: str) -> None:
        self._root = Path(location).expanduser().resolve()
        self.name = str(self._root)
        if self._root.is_file():
            raise UsageError(f"{self.name} is a file. An export needs a folder.")

    def sizes(self, folder: str) -> dict[str, int]:
        """Return the size of every file in a folder, at any depth."""
        files = (path for path in (self._root / folder).rglob("*") if path.is_file())
        return {path.relative_to(self._root).as_posix(): path.stat().st_size for path in files}

    def write(self, source: Path, path: str) -> None:
        """Create or replace a file. Its draft lies outside the tables' folders, where no reader looks."""
        target, draft = self._root / path, self._root / f".faultcast-{uuid4().hex}.tmp"
        atomic.make_folder(target.parent)
        try:
            shutil.copyfile(source, draft)
            atomic.move_into_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)

    def delete(self, path: str) -> None:
        """Delete a file, and its folder if that leaves it empty."""
        (self._root / path).unlink()
        with suppress(OSError):
            (self._root / path).parent.rmdir()

    def _footer(self, path: str) -> Path:
        return self._root / path


class BucketDestination(Destination):
    """s3://BUCKET/PREFIX, whose keys, region and endpoint come from the usual AWS_ variables."""

    def __init__(self, location: str) -> None:
        self.name = checked_address(location)
        self._bucket = Bucket(self.name)

    def sizes(self, folder: str) -> dict[str, int]:
        """Return the size of every object under a folder."""
        return {key: about.size for key, about in self._bucket.listing(folder).items()}

    def write(self, source: Path, path: str) -> None:
        """Create or replace an object."""
        self._bucket.upload(source, path)

    def delete(self, path: str) -> None:
        """Delete an object."""
        self._bucket.delete([path])

    def _footer(self, path: str) -> pa.BufferReader:
        length = int.from_bytes(self._bucket.read_end(path, _TRAILER_BYTES)[:4], "little")
        return pa.BufferReader(self._bucket.read_end(path, length + _TRAILER_BYTES))
