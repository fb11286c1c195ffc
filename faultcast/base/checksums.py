"""Tells whether a file still holds what was written to it. DuckDB would read some damaged files without complaint."""

import hashlib
import zlib
from functools import lru_cache
from pathlib import Path


def is_intact(path: Path, expected: int | None) -> bool:
    """Say whether the file exists and has the expected checksum, if one is known."""
    return path.exists() and expected in {None, checksum(path)}


def checksum(path: Path) -> int:
    """Return a file's CRC-32. It is remembered until the file changes."""
    status = path.stat()
    return _crc(path, status.st_size, status.st_ctime_ns)


def sha256_of(path: Path) -> str:
    """Return a file's SHA-256, by which a source is known to be the one that was loaded. It is never remembered."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=20_000)
def _crc(path: Path, _size: int, _changed: int) -> int:
    found = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            found = zlib.crc32(block, found)
    return found
