"""The folder or S3 prefix that an export writes to. Its files are named by their paths within it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from faultcast.base import atomic
from faultcast.base.errors import TransientError, UsageError


class Destination:
    """A local folder, or s3://BUCKET/PREFIX. S3 takes its keys, region and endpoint from the usual AWS_ variables."""

    def __init__(self, location: str) -> None:
        self.is_local = "://" not in location
        if self.is_local:
            self._root = str(Path(location).expanduser().resolve())
            self._files = fs.LocalFileSystem()
        elif location.startswith("s3://") and (root := location.removeprefix("s3://").strip("/")):
            if "@" in root.partition("/")[0] or "?" in root:
                raise UsageError("Give s3://BUCKET/PREFIX alone, with the keys and the endpoint in AWS_ variables.")
            endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
            region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
            self._root = root
            self._files = fs.S3FileSystem(
                endpoint_override=endpoint, region=region or ("us-east-1" if endpoint else None)
            )
        else:
            raise UsageError(
                "An export goes to a folder, to s3://BUCKET/PREFIX, or to postgresql://USER@HOST/DATABASE."
            )
        self.name = self._root if self.is_local else f"s3://{self._root}"
        if self.is_local and os.path.isfile(self._root):
            raise UsageError(f"{self.name} is a file. An export needs a folder.")

    def sizes(self, folder: str) -> dict[str, int]:
        """Return the size of every file in a folder, at any depth."""
        with self._errors():
            found = self._files.get_file_info(fs.FileSelector(f"{self._root}/{folder}", True, True))
        return {each.path[len(self._root) + 1 :]: each.size for each in found if each.is_file}

    def metadata(self, path: str) -> dict[bytes, bytes] | None:
        """Return a Parquet file's key-value metadata, or None if it cannot be read as Parquet."""
        with self._errors(), self._files.open_input_file(f"{self._root}/{path}") as file:
            with suppress(pa.ArrowInvalid):
                return dict(pq.read_metadata(file).metadata or {})
            return None

    def write(self, source: Path, path: str) -> None:
        """Create or replace a file, so that a reader sees the old one or the new."""
        if not self.is_local:
            with self._errors():
                fs.copy_files(str(source), f"{self._root}/{path}", fs.LocalFileSystem(), self._files)
            return
        # Outside the tables' folders, where no reader looks.
        target, draft = Path(self._root, path), Path(self._root, f".faultcast-{uuid4().hex}.tmp")
        atomic.make_folder(target.parent)
        try:
            shutil.copyfile(source, draft)
            atomic.move_into_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)

    def delete(self, path: str) -> None:
        """Delete a file, and its local folder if that leaves it empty."""
        with self._errors():
            self._files.delete_file(f"{self._root}/{path}")
        if self.is_local:
            with suppress(OSError):
                Path(self._root, path).parent.rmdir()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self.is_local:
                raise
            raise TransientError(
                f"{self.name}: {error}. Check the bucket, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION and, "
                "for a store other than Amazon's, AWS_ENDPOINT_URL."
            ) from None
