"""Tells whether a file still holds what was written to it. DuckDB would read some damaged files without complaint."""

import hashlib
import os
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


def content_digest(path: Path) -> str:
    """Return a hash of a file's content, or of the names and contents of the files in a folder but the hidden ones."""
    if path.is_file():
        return sha256_of(path)
    if not path.is_dir():
        raise FileNotFoundError(path)
    digest = hashlib.sha256()
    for file in sorted(path.rglob("*")):
        if file.is_file() and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts):
            digest.update(os.fsencode(file.relative_to(path)) + b"\0" + sha256_of(file).encode())
    return digest.hexdigest()


@lru_cache(maxsize=20_000)
def _crc(path: Path, _size: int, _changed: int) -> int:
    found = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            found = zlib.crc32(block, found)
    return found
